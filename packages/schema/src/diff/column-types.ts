import type { Ddl } from '../ddl/ddl';
import { type Catalog, type Column, columnOf, keyOf, resolve, type Table } from '../model/model';
import { knownType } from '../types/known-type';
import { parseType, sameType, sqliteAffinity } from '../types/type-name';
import type { Aligned } from './alignment';

/** The parts of a column that make up its type. */
export type Typing = Pick<Column, 'type' | 'collation' | 'enumType' | 'underlyingType'>;

const typingOf = ({ type, collation, enumType, underlyingType }: Typing): Typing => ({
  type,
  collation,
  enumType,
  underlyingType,
});

/** Decides the type that each mapped column ends up with. A column that only holds a reference follows its target. */
export class ColumnTypes {
  readonly #tables: ReadonlyMap<string, Aligned>;

  constructor(
    tables: readonly Aligned[],
    private readonly catalog: Catalog,
    private readonly ddl: Ddl,
  ) {
    this.#tables = new Map(tables.map((table) => [keyOf(table.wanted), table]));
  }

  of(table: Aligned, name: string): Typing {
    const existing = table.existing && columnOf(table.existing, name);
    const wanted = this.#followed(table, name) ?? columnOf(table.wanted, name)!;
    if (existing && this.#keeps(table, existing, wanted)) return typingOf(existing);
    const type = isStrict(table.existing) && this.ddl.dialect.name === 'sqlite' ? strictType(wanted.type) : wanted.type;
    return {
      ...typingOf(wanted),
      ...(existing && !wanted.collation && this.#keptCollation(existing, wanted)),
      type: this.#keptCharset(existing, wanted, type),
    };
  }

  isRetyped(table: Aligned, name: string): boolean {
    const existing = table.existing && columnOf(table.existing, name);
    return (
      existing !== undefined &&
      columnOf(table.wanted, name) !== undefined &&
      this.of(table, name).type !== existing.type
    );
  }

  /** The type of the key that a reference's column points at. A foreign key that is there already is left to work as it does. */
  #followed(table: Aligned, name: string): Typing | undefined {
    const source = table.sources.get(name);
    if (table.source.entity?.family.some((entity) => entity.fields.some((field) => field.column === source)))
      return undefined;
    const key = table.wanted.foreignKeys.find(({ columns }) => columns.includes(name));
    const target = key && this.#tables.get(keyOf(key.target))!;
    if (!target) return undefined;
    const targetName = key.targetColumns[key.columns.indexOf(name)];
    const isLinked = table.existing?.foreignKeys.some(
      (other) =>
        keyOf(other.target) === keyOf(key.target) && other.targetColumns[other.columns.indexOf(name)] === targetName,
    );
    if (isLinked && !this.isRetyped(target, targetName)) return columnOf(table.existing!, name);
    // SQLite's row id is always INTEGER, which does not say whether the key is a bigint.
    if (this.ddl.dialect.name === 'sqlite' || !target.existing) return undefined;
    const typing = this.of(target, targetName);
    return { ...typing, collation: typing.collation ?? this.#inheritedCollation(target.existing, table, typing) };
  }

  /** MySQL links only text of one collation, and a column that names none has that of its table. */
  #inheritedCollation(target: Table, table: Aligned, typing: Typing): string | undefined {
    const [theirs, ours] = [target, table.existing ?? table.wanted].map(
      ({ options }) => /COLLATE=(\w+)/.exec(options ?? '')?.[1],
    );
    return this.#isText(typing) && theirs !== ours ? theirs : undefined;
  }

  #keeps(table: Aligned, existing: Column, wanted: Typing): boolean {
    const dialect = this.ddl.dialect.name;
    if (existing.underlyingType !== undefined || !knownType(existing, dialect)) return true;
    if (dialect === 'sqlite') {
      if (isStrict(table.existing)) return sqliteAffinity(existing.type) === strictType(wanted.type);
      if (columnOf(table.wanted, existing.name)!.autoIncrement) return existing.type.toUpperCase() === 'INTEGER';
    }
    if (!existing.enumType || !wanted.enumType) return sameType(existing.type, wanted.type, dialect);
    const [a, b] = [existing, wanted].map(({ type }) => parseType(type, dialect).array);
    return a === b && resolve(this.catalog.enumTypes, wanted.enumType) === existing.enumType;
  }

  #isText(typing: Typing): boolean {
    const type = knownType(typing, this.ddl.dialect.name);
    return type !== undefined && !typing.enumType && ['string', 'text', 'enum'].includes(type.base);
  }

  #keptCollation(existing: Column, wanted: Typing): Pick<Column, 'collation'> | undefined {
    return this.#isText(wanted) && !/\bcollate\b/i.test(wanted.type) ? { collation: existing.collation } : undefined;
  }

  /** MySQL would otherwise convert the text to the character set of its table. */
  #keptCharset(existing: Column | undefined, wanted: Typing, type: string): string {
    const charset = existing && / CHARACTER SET \w+$/.exec(existing.type)?.[0];
    return charset && this.#isText(wanted) && !/\b(charset|character set|collate)\b/i.test(type)
      ? type + charset
      : type;
  }
}

function isStrict(table: Table | undefined): boolean {
  return /\bstrict\b/i.test(table?.options ?? '');
}

/** SQLite's STRICT tables take only the names of the affinities. */
function strictType(type: string): string {
  return sqliteAffinity(type).replace('NUMERIC', 'INTEGER');
}
