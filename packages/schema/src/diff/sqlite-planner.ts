import { SchemaError } from '@mortise/core';
import { REBUILT, type SqliteDdl } from '../ddl/sqlite-ddl';
import { type Column, columnOf, type Table } from '../model/model';
import { losing, safe, type SchemaStep } from '../step';
import { literalValue } from '../text/literals';
import { knownType } from '../types/known-type';
import { sqliteAffinity } from '../types/type-name';
import type { Rename } from './change';
import { asAdded, type Delta, fillNote, lossOfChange, lossOfDrop, missingFrom } from './delta';
import { Planner, type Work } from './planner';

const differs = <T>(a: readonly T[], b: readonly T[]): boolean => a.length !== b.length || missingFrom(a, b).length > 0;

/** Whether ADD COLUMN takes a column on a table that has rows. */
function isAddable(column: Column): boolean {
  return (
    !column.autoIncrement &&
    !column.generated &&
    (column.default === undefined || literalValue(column.default, 'sqlite') !== undefined)
  );
}

/** SQLite adds, drops and renames columns in place. For any other change the table is rebuilt. */
export class SqlitePlanner extends Planner<SqliteDdl> {
  protected changeTables({ created, dropped, deltas }: Work): SchemaStep[] {
    const { ddl } = this;
    const steps = [
      ...deltas.flatMap(({ before, after }) =>
        missingFrom(after.indexes, before.indexes)
          .filter((index) => !index.isConstraint)
          .map((index) => safe(`DROP INDEX ${ddl.quote(index.name)}`)),
      ),
      ...ddl.createTables(created).map(safe),
      ...deltas.flatMap((delta) => this.#alter(delta)),
      // Dropped in place, even after a rebuild, because then SQLite refuses to break a view or a trigger.
      ...deltas.flatMap(({ before, dropped }) =>
        dropped
          .toReversed()
          .map((column) =>
            losing(ddl.alter(before, `DROP COLUMN ${ddl.quote(column.name)}`), lossOfDrop(before, column)),
          ),
      ),
      ...dropped.map((table) => this.dropTable(table)),
    ];
    if (dropped.length === 0 && !deltas.some(needsRebuild)) return steps;
    // Mortise sets this itself before its transaction begins. The steps say it too, for whoever runs them by hand.
    return [safe('PRAGMA foreign_keys = OFF'), ...steps, safe('PRAGMA foreign_keys = ON')];
  }

  protected override rename(rename: Rename): string[] {
    if (rename.kind === 'column' || rename.from.name.toLowerCase() !== rename.to.name.toLowerCase())
      return super.rename(rename);
    // To SQLite the new name is taken, by this very table.
    return [...super.rename({ ...rename, to: REBUILT }), ...super.rename({ ...rename, from: REBUILT })];
  }

  #alter(delta: Delta): SchemaStep[] {
    const { ddl } = this;
    const { before, after } = delta;
    const added = delta.added.filter(isAddable).map(asAdded);
    const steps = added.map((column) => safe(ddl.add(after, `COLUMN ${ddl.column(column)}`)));
    if (needsRebuild(delta))
      return [...steps, ...this.#rebuild(delta, { ...before, columns: [...before.columns, ...added] })];
    return [
      ...steps,
      ...missingFrom(before.indexes, after.indexes).map((index) => safe(ddl.createIndex(after, index))),
    ];
  }

  #rebuild(delta: Delta, source: Table): SchemaStep[] {
    const { ddl } = this;
    const { after } = delta;
    if (after.unrebuildable !== undefined) {
      throw new SchemaError(
        `SQLite can make this change to ${after.name} only by rebuilding it, which would lose its clause ${after.unrebuildable}. Write the migration by hand.`,
        'UNSUPPORTED_CHANGE',
      );
    }
    const doomed = delta.dropped.map(({ name, type }): Column => ({
      name,
      type,
      nullable: true,
      autoIncrement: false,
    }));
    const rebuilt = { ...after, columns: [...after.columns, ...doomed] };
    const copied = rebuilt.columns.filter((column) => !column.generated && columnOf(source, column.name));
    const values = copied.map((column) => this.#converted(columnOf(source, column.name)!, column));
    const [table, scratch] = [ddl.qualified(after), ddl.qualified(REBUILT)];

    const losses = [...delta.altered, ...delta.recomputed].flatMap(
      (change) => lossOfChange(after, change, 'sqlite') ?? [],
    );
    const copy = losing(
      `INSERT INTO ${scratch} (${ddl.list(copied.map(({ name }) => name))})\nSELECT ${values.join(', ')} FROM ${table}`,
      losses.join('; ') || undefined,
    );
    const note =
      copy.note ??
      fillNote(
        after,
        copied.filter((column) => !column.nullable && !column.autoIncrement && columnOf(source, column.name)!.nullable),
      );
    const keepsCount = [source, after].every(({ columns }) =>
      columns.some((column) => column.autoIncrement && !column.reusesKeys),
    );
    return [
      safe(ddl.tableStatement(rebuilt, REBUILT)),
      // The highest key ever given out, so that those of deleted rows are not given out again.
      ...(keepsCount
        ? [
            safe(
              `INSERT INTO sqlite_sequence (name, seq) SELECT ${ddl.text(REBUILT.name)}, seq FROM sqlite_sequence WHERE name = ${ddl.text(after.name)}`,
            ),
          ]
        : []),
      note === undefined ? copy : { ...copy, note },
      ...[
        `DROP TABLE ${table}`,
        // Otherwise the rename would check the views and triggers that use the table, at the moment when it is missing.
        'PRAGMA legacy_alter_table = ON',
        `ALTER TABLE ${scratch} RENAME TO ${table}`,
        'PRAGMA legacy_alter_table = OFF',
        ...ddl.createTable(after).slice(1),
        ...(after.triggers ?? []),
      ].map(safe),
    ];
  }

  /** A value in the form that its new type is kept in. SQLite itself would copy it as it is. */
  #converted(before: Column, after: Column): string {
    const value = this.ddl.quote(after.name);
    const [from, to] = [before, after].map((column) => knownType(column, 'sqlite'));
    if (before.type === after.type || !from || !to) return value;
    if (to.base === 'datetime') return `coalesce(strftime('%Y-%m-%d %H:%M:%f', ${value}, 'auto'), ${value})`;
    if (to.base === 'date') return `coalesce(date(${value}), ${value})`;
    const isNumber = ['integer', 'bigint', 'float', 'decimal'].includes(from.base);
    if (!isNumber || to.scale === undefined || sqliteAffinity(after.type) !== 'TEXT') return value;
    const scale = from.base === 'decimal' || from.base === 'float' ? from.scale : 0;
    if (
      scale === undefined ||
      scale > to.scale ||
      (from.base === 'decimal' && sqliteAffinity(before.type) !== 'TEXT')
    ) {
      return `iif(${value} IS NULL, NULL, printf('%.${to.scale}f', ${value}))`;
    }
    return scale === to.scale ? value : `${value} || '${scale === 0 ? '.' : ''}${'0'.repeat(to.scale - scale)}'`;
  }
}

function needsRebuild({ before, after, added, altered, recomputed, keyChanges }: Delta): boolean {
  const constraints = (table: Table): unknown[] => [
    ...table.indexes.filter((index) => index.isConstraint),
    ...table.checks,
    ...table.foreignKeys,
  ];
  return (
    keyChanges ||
    altered.length + recomputed.length > 0 ||
    added.some((column) => !isAddable(column) || asAdded(column) !== column) ||
    differs(constraints(before), constraints(after))
  );
}
