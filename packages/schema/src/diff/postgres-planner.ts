import type { PostgresDdl } from '../ddl/postgres-ddl';
import { type Column, type EnumType, type ForeignKey, type Index, keyOf, type Table } from '../model/model';
import { derivedName } from '../model/names';
import { safe, type SchemaStep } from '../step';
import { mentions } from '../text/tokens';
import { knownType } from '../types/known-type';
import { parseType } from '../types/type-name';
import type { Changes } from './change';
import type { ColumnChange, Delta } from './delta';
import { ServerPlanner } from './server-planner';

const NUMBERS = ['integer', 'bigint', 'float', 'decimal'];

export class PostgresPlanner extends ServerPlanner<PostgresDdl> {
  protected override prepare({ enumTypes, newSchemas, newSequences }: Changes): SchemaStep[] {
    const { ddl } = this;
    return [
      ...enumTypes.flatMap(({ before, after }) => (before && after ? this.#addValues(before, after) : [])),
      ...newSchemas.map((schema) => safe(ddl.createSchema(schema))),
      ...enumTypes.flatMap(({ before, after }) => (before ? [] : safe(ddl.createEnum(after!)))),
      ...newSequences.map((sequence) => safe(ddl.createSequence(sequence))),
    ];
  }

  protected override finish({ enumTypes, tables, others }: Changes): SchemaStep[] {
    const remaining = [...tables.flatMap(({ after }) => after ?? []), ...others];
    return enumTypes.flatMap(({ before, after }) => {
      if (!after) return safe(`DROP TYPE ${this.ddl.qualified(before!)}`);
      return before?.values.some((value) => !after.values.includes(value))
        ? this.#replaceEnum(after, remaining).map(safe)
        : [];
    });
  }

  /** A new value cannot be used in the transaction that adds it, so each is committed first. */
  #addValues(before: EnumType, after: EnumType): SchemaStep[] {
    const { ddl } = this;
    return after.values.flatMap((value, i) => {
      if (before.values.includes(value)) return [];
      const next = after.values.slice(i).find((other) => before.values.includes(other));
      const place = next === undefined ? '' : ` BEFORE ${ddl.text(next)}`;
      return {
        ...safe(`ALTER TYPE ${ddl.qualified(after)} ADD VALUE IF NOT EXISTS ${ddl.text(value)}${place}`),
        outsideTransaction: true,
      };
    });
  }

  /** PostgreSQL cannot take a value out of an enum, so its columns move to a new type. That fails if a row has the value. */
  #replaceEnum(type: EnumType, tables: readonly Table[]): string[] {
    const { ddl } = this;
    const old = { ...type, name: derivedName(type.name, 'before', 'change') };
    const isUser = ({ enumType }: Column): boolean =>
      enumType?.name === type.name && (keyOf(enumType) === keyOf(type) || enumType.schema === type.home);
    const moves = tables.map((table) => {
      const columns = table.columns.filter(isUser);
      const names = columns.map(({ name }) => name);
      const checks = table.checks.filter((check) => mentions(check.expression, names, 'postgres'));
      const indexes = table.indexes.filter(
        (index) => index.isSpecial && index.columns.some((name) => names.includes(name)),
      );
      return [
        ...checks.map((check) => this.dropCheck(table, check)),
        ...indexes.map((index) => this.dropIndex(table, index)),
        ...columns.map((column) => this.#alter(table, column, this.#retype(column, column))),
        ...indexes.map((index) => ddl.createIndex(table, index)),
        ...checks.map((check) => ddl.add(table, ddl.check(check))),
      ];
    });
    return [
      `ALTER TYPE ${ddl.qualified(type)} RENAME TO ${ddl.quote(old.name)}`,
      ddl.createEnum(type),
      ...moves.flat(),
      `DROP TYPE ${ddl.qualified(old)}`,
    ];
  }

  protected dropForeignKey(table: Table, key: ForeignKey): string {
    return this.#dropConstraint(table, key.name!);
  }

  protected dropIndex(table: Table, { name, isConstraint }: Index): string {
    return isConstraint
      ? this.#dropConstraint(table, name)
      : `DROP INDEX ${this.ddl.qualified({ name, schema: table.schema })}`;
  }

  protected dropPrimaryKey({ before }: Delta): string {
    return this.#dropConstraint(before, primaryKeyName(before));
  }

  protected override addPrimaryKey(delta: Delta): string {
    return super.addPrimaryKey({ ...delta, after: { ...delta.after, primaryKeyName: primaryKeyName(delta.after) } });
  }

  protected alterColumn({ after: table }: Delta, { before, after }: ColumnChange): string[] {
    const [wasIdentity, isIdentity] = [before, after].map(
      (column) => column.autoIncrement && column.default === undefined,
    );
    const isRetyped = before.type !== after.type || before.collation !== after.collation;
    // A serial column's sequence lives on when its default is taken away, so putting the default back is enough.
    const defaults =
      before.default === after.default
        ? []
        : [after.default === undefined ? 'DROP DEFAULT' : `SET DEFAULT ${after.default}`];
    const actions = [
      ...(before.generated && !after.generated ? ['DROP EXPRESSION'] : []),
      ...(wasIdentity && !isIdentity ? ['DROP IDENTITY'] : []),
      ...(isRetyped ? this.#retype(before, after) : defaults),
      ...(before.nullable === after.nullable ? [] : [after.nullable ? 'DROP NOT NULL' : 'SET NOT NULL']),
    ];
    const statements = actions.length > 0 ? [this.#alter(table, after, actions)] : [];
    if (isIdentity && !wasIdentity)
      statements.push(this.#alter(table, after, ['ADD GENERATED BY DEFAULT AS IDENTITY']));
    return [...statements, ...this.#tendSequence(table, before, after)];
  }

  /** A sequence that a column starts to use must go on from its values, and a serial's must be as wide as the column. */
  #tendSequence(table: Table, before: Column, after: Column): string[] {
    const { ddl } = this;
    if (!after.autoIncrement) return [];
    if (before.autoIncrement && before.default === after.default) {
      const isSerial = after.sequence?.owned && after.default !== undefined;
      return isSerial && before.type !== after.type
        ? [`ALTER SEQUENCE ${ddl.qualified(after.sequence!)} AS ${after.type}`]
        : [];
    }
    const sequence =
      after.default === undefined
        ? `pg_get_serial_sequence(${ddl.text(ddl.qualified(table))}, ${ddl.text(after.name)})`
        : ddl.text(ddl.qualified(after.sequence!));
    const next = `greatest(max(${ddl.quote(after.name)}) + 1, nextval(${sequence}))`;
    return [`SELECT setval(${sequence}, ${next}, false) FROM ${ddl.qualified(table)}`];
  }

  /** The old default goes first, since it may have no meaning in the new type. */
  #retype(before: Column, after: Column): string[] {
    const using = this.#conversion(before, after);
    return [
      ...(before.default === undefined ? [] : ['DROP DEFAULT']),
      `TYPE ${after.type}${after.collation ? ` COLLATE ${after.collation}` : ''}${using ? ` USING ${using}` : ''}`,
      ...(after.default === undefined ? [] : [`SET DEFAULT ${after.default}`]),
    ];
  }

  /** No cast to a sized type is written: a cast cuts long text silently, where a plain change of type refuses it. */
  #conversion(before: Column, after: Column): string | undefined {
    const column = this.ddl.quote(after.name);
    const [from, to] = [before, after].map((side) => knownType(side, 'postgres'));
    const [wasZoned, isZoned] = [before, after].map(({ type }) => parseType(type, 'postgres').name === 'timestamptz');
    if (from && to && from.array === to.array) {
      const isMoment = [from, to].every(({ base }) => base === 'datetime' || base === 'date');
      // Mortise keeps zoneless moments in UTC, whatever zone the session has.
      if (isMoment && wasZoned !== isZoned && !to.array)
        return `${column}${wasZoned ? '' : '::timestamp'} AT TIME ZONE 'UTC'`;
      if (isMoment || to.base === 'string' || to.base === 'text') return undefined;
      if (NUMBERS.includes(from.base) && NUMBERS.includes(to.base)) return undefined;
      if (from.base === 'boolean' && NUMBERS.includes(to.base) && !to.array) return `${column}::integer`;
      if (to.base === 'boolean' && NUMBERS.includes(from.base) && !to.array) return `${column} <> 0`;
    }
    return `${column}::text::${after.type}`;
  }

  #alter(table: Table, column: Column, actions: readonly string[]): string {
    return this.ddl.alter(table, ...actions.map((action) => `ALTER COLUMN ${this.ddl.quote(column.name)} ${action}`));
  }

  #dropConstraint(table: Table, name: string): string {
    return this.ddl.alter(table, `DROP CONSTRAINT ${this.ddl.quote(name)}`);
  }
}

function primaryKeyName(table: Table): string {
  return table.primaryKeyName ?? derivedName(table.name, 'primary', 'key');
}
