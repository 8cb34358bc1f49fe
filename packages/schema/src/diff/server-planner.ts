import type { Ddl } from '../ddl/ddl';
import { type Check, type Column, type ForeignKey, type Index, keyOf, type Table } from '../model/model';
import { losing, safe, type SchemaStep } from '../step';
import { mentions } from '../text/tokens';
import { asAdded, type ColumnChange, type Delta, fillNote, lossOfChange, lossOfDrop, missingFrom } from './delta';
import { Planner, type Work } from './planner';

/** The parts to drop and to add: those on one side only, and those that must make way for a while. */
function turnover<T>(before: readonly T[], after: readonly T[], isInTheWay: (part: T) => boolean): [T[], T[]] {
  const staying = before.filter((part) => after.includes(part) && !isInTheWay(part));
  return [missingFrom(staying, before), missingFrom(staying, after)];
}

/** Alters tables in place, in phases that keep every constraint valid at every step. */
export abstract class ServerPlanner<D extends Ddl> extends Planner<D> {
  protected abstract dropForeignKey(table: Table, key: ForeignKey): string;
  protected abstract dropIndex(table: Table, index: Index): string;
  protected abstract dropPrimaryKey(delta: Delta): string;
  /** The first statement is the one that changes the type. */
  protected abstract alterColumn(delta: Delta, change: ColumnChange): string[];

  protected dropCheck(table: Table, check: Check): string {
    return this.ddl.alter(table, `DROP CONSTRAINT ${this.ddl.quote(check.name!)}`);
  }

  protected addPrimaryKey({ after }: Delta): string {
    return this.ddl.add(after, this.ddl.primaryKey(after));
  }

  protected addColumn(delta: Delta, column: Column): string[] {
    return [this.ddl.add(delta.after, `COLUMN ${this.ddl.column(column)}`)];
  }

  protected changeTables({ created, dropped, deltas }: Work): SchemaStep[] {
    const { ddl } = this;
    const byName = new Map(deltas.map((delta) => [keyOf(delta.after), delta]));
    const plans = deltas.map((delta) => this.#plan(delta, byName));
    const addKeys = (table: Table, keys: readonly ForeignKey[]): SchemaStep[] =>
      keys.map((key) => safe(ddl.add(table, ddl.foreignKey(key))));
    const dropKeys = (table: Table, keys: readonly ForeignKey[]): SchemaStep[] =>
      keys.map((key) => safe(this.dropForeignKey(table, key)));
    // Old columns go last, so that a data step can be put where both the old and the new exist.
    return [
      ...plans.flatMap(({ table, keys }) => dropKeys(table, keys[0])),
      ...dropped.flatMap((table) => dropKeys(table, table.foreignKeys)),
      ...plans.flatMap(({ loosen }) => loosen),
      ...created.flatMap((table) => ddl.createTable(table).map(safe)),
      ...plans.flatMap(({ reshape }) => reshape),
      ...created.flatMap((table) => addKeys(table, table.foreignKeys)),
      ...plans.flatMap(({ table, keys }) => addKeys(table, keys[1])),
      ...deltas.flatMap(({ before, dropped }) =>
        dropped
          .filter((column) => !column.generated)
          .map((column) => this.#dropColumn(before, column, lossOfDrop(before, column))),
      ),
      ...dropped.map((table) => this.dropTable(table)),
    ];
  }

  #plan(
    delta: Delta,
    all: ReadonlyMap<string, Delta>,
  ): { table: Table; keys: [ForeignKey[], ForeignKey[]]; loosen: SchemaStep[]; reshape: SchemaStep[] } {
    const { ddl } = this;
    const dialect = ddl.dialect.name;
    const { before, after, disturbed, keyChanges } = delta;
    const recomputed = delta.recomputed.map((change) => change.after.name);
    const indexes = turnover(before.indexes, after.indexes, (index) =>
      index.columns.some((name) => recomputed.includes(name)),
    );
    const checks = turnover(before.checks, after.checks, (check) => mentions(check.expression, disturbed, dialect));
    // MySQL keeps the index that a foreign key uses for as long as the key is there.
    const vanishing = [
      ...indexes[0].map((index) => index.columns[0]),
      ...(keyChanges ? before.primaryKey.slice(0, 1) : []),
    ];
    const keys = turnover(before.foreignKeys, after.foreignKeys, (key) => {
      const target = all.get(keyOf(key.target));
      return (
        key.columns.some((name) => disturbed.includes(name)) ||
        (dialect === 'mysql' && vanishing.includes(key.columns[0])) ||
        (target !== undefined &&
          (target.keyChanges || key.targetColumns.some((name) => target.disturbed.includes(name))))
      );
    });

    const generated = (columns: readonly Column[]): Column[] => columns.filter((column) => column.generated);
    const loosen = [
      ...checks[0].map((check) => safe(this.dropCheck(before, check))),
      ...indexes[0].map((index) => safe(this.dropIndex(before, index))),
      ...(keyChanges && before.primaryKey.length > 0 ? [safe(this.dropPrimaryKey(delta))] : []),
      ...generated(delta.dropped)
        .toReversed()
        .map((column) => this.#dropColumn(before, column, undefined)),
      ...delta.recomputed
        .toReversed()
        .map((change) => this.#dropColumn(before, change.before, lossOfChange(before, change, dialect))),
    ];
    const added = delta.added.filter((column) => !column.generated);
    const required = added
      .map((column) => ({ before: asAdded(column), after: column }))
      .filter((change) => change.before !== change.after);
    const reshape = [
      ...added.flatMap((column) => this.addColumn(delta, asAdded(column))).map(safe),
      ...[...delta.altered, ...required].flatMap((change) => this.#alter(delta, change)),
      ...[...delta.recomputed.map((change) => change.after), ...generated(delta.added)]
        .flatMap((column) => this.addColumn(delta, column))
        .map(safe),
      ...(keyChanges && after.primaryKey.length > 0 ? [safe(this.addPrimaryKey(delta))] : []),
      ...indexes[1].map((index) => safe(ddl.createIndex(after, index))),
      ...checks[1].map((check) => safe(ddl.add(after, ddl.check(check)))),
    ];
    return { table: after, keys, loosen, reshape };
  }

  #alter(delta: Delta, change: ColumnChange): SchemaStep[] {
    const [sql, ...rest] = this.alterColumn(delta, change);
    if (sql === undefined) return [];
    const step = losing(sql, lossOfChange(delta.after, change, this.ddl.dialect.name));
    const note =
      step.note ?? fillNote(delta.after, change.before.nullable && !change.after.nullable ? [change.after] : []);
    return [note === undefined ? step : { ...step, note }, ...rest.map(safe)];
  }

  #dropColumn(table: Table, column: Column, loss: string | undefined): SchemaStep {
    return losing(this.ddl.alter(table, `DROP COLUMN ${this.ddl.quote(column.name)}`), loss);
  }
}
