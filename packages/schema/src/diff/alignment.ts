import { type ColumnMetadata, SchemaError, type TableMetadata } from '@mortise/core';
import type { Ddl } from '../ddl/ddl';
import { mappedTables } from '../model/from-mapping';
import { type Catalog, keyOf, labelOf, type ObjectName, resolve, type Table } from '../model/model';
import { derivedName, NamePool } from '../model/names';
import { foldName, replaceColumns } from '../text/tokens';
import type { Rename } from './change';
import { match } from './match';

/** A mapped table beside the existing one that it stands for. */
export interface Aligned {
  readonly source: TableMetadata;
  readonly existing: Table | undefined;
  /** What the mapping asks for, in the names that the database has now. */
  readonly wanted: Table;
  /** The mapped column behind each of `wanted`. */
  readonly sources: ReadonlyMap<string, ColumnMetadata>;
  /** The renames of columns that are due, from and to, in order. */
  readonly columnRenames: readonly (readonly [string, string])[];
  readonly newName: string | undefined;
}

/** A table with other names for some columns. */
function withColumnNames(table: Table, names: ReadonlyMap<string, string>, ddl: Ddl): Table {
  const changed = new Map([...names].filter(([from, to]) => from !== to).map(([from, to]) => [from, ddl.quote(to)]));
  if (changed.size === 0) return table;
  const list = (columns: readonly string[]): string[] => columns.map((name) => names.get(name) ?? name);
  const rewrite = <T extends { expression: string }>(item: T): T => ({
    ...item,
    expression: replaceColumns(item.expression, changed, ddl.dialect.name),
  });
  return {
    ...table,
    columns: table.columns.map((column) => ({
      ...column,
      name: names.get(column.name) ?? column.name,
      generated: column.generated && rewrite(column.generated),
    })),
    primaryKey: list(table.primaryKey),
    indexes: table.indexes.map((index) => ({ ...index, columns: list(index.columns) })),
    checks: table.checks.map(rewrite),
    foreignKeys: table.foreignKeys.map((key) => ({ ...key, columns: list(key.columns) })),
  };
}

/** The name that each mapped column has until the renames, and those renames. */
function alignColumns(
  source: TableMetadata,
  existing: Table | undefined,
  ddl: Ddl,
): { names: Map<string, string>; renames: [string, string][] } {
  const fold = (name: string): string => foldName(name, ddl.dialect.name);
  const find = (_: unknown, name: string): { name: string } | undefined =>
    existing?.columns.find((column) => fold(column.name) === fold(name));
  const matching = match(source.columns, (column) => column.renamedFrom, find);
  const pool = new NamePool([...source.columns, ...(existing?.columns ?? [])].map(({ name }) => name));
  // A new column whose name is still taken waits under another.
  const waiting = source.columns.filter((column) => !matching.existing.has(column) && find(column, column.name));
  const names = new Map(
    source.columns.map((column) => [
      column.name,
      matching.existing.get(column)?.name ?? (waiting.includes(column) ? pool.take(column.name) : column.name),
    ]),
  );
  return { names, renames: [...matching.renamed, ...waiting].map(({ name }) => [names.get(name)!, name]) };
}

/** Finds the existing table and columns that each mapped one stands for. Tables to rename are in a workable order. */
export function align(tables: readonly TableMetadata[], catalog: Catalog, ddl: Ddl): Aligned[] {
  const sources = tables.filter((table) => !table.isView);
  const mapped = mappedTables(sources, ddl);
  const find = (source: TableMetadata, name: string): Table | undefined =>
    resolve(catalog.tables, { name, schema: source.schema }, catalog.foldsTableNames);
  const matching = match(sources, (source) => source.renamedFrom, find);
  const pool = new NamePool([...sources, ...catalog.tables].map(({ name }) => name));

  const drafts = sources.map((source, i) => {
    const existing = matching.existing.get(source);
    if (existing?.isView) {
      throw new SchemaError(
        `${labelOf(source)} is a view in the database, but is mapped as a table. Give its entity { view: true }.`,
        'UNSUPPORTED_CHANGE',
      );
    }
    const isWaiting = !existing && find(source, source.name) !== undefined;
    const place: ObjectName = existing
      ? { name: existing.name, schema: existing.schema, home: existing.home }
      : { name: isWaiting ? pool.take(source.name) : source.name, schema: mapped[i].schema };
    const turn = matching.renamed.indexOf(source);
    const newName = isWaiting || turn >= 0 ? source.name : undefined;
    return {
      source,
      existing,
      place,
      newName,
      turn: turn < 0 ? sources.length : turn,
      table: mapped[i],
      ...alignColumns(source, existing, ddl),
    };
  });

  const byName = new Map(drafts.map((draft) => [keyOf(draft.table), draft]));
  return drafts
    .toSorted((a, b) => a.turn - b.turn)
    .map(({ source, existing, place, newName, table, names, renames }) => {
      const translated = withColumnNames(table, names, ddl);
      const foreignKeys = translated.foreignKeys.map((key) => {
        const target = byName.get(keyOf(key.target))!;
        return {
          ...key,
          target: target.place,
          targetColumns: key.targetColumns.map((name) => target.names.get(name)!),
        };
      });
      return {
        source,
        existing,
        wanted: { ...translated, ...place, foreignKeys },
        sources: new Map(source.columns.map((column) => [names.get(column.name)!, column])),
        columnRenames: renames,
        newName,
      };
    });
}

/** The renames that bring tables, as they are after every other change, to their mapped names. */
export function renamesOf(tables: readonly (readonly [Aligned, Table])[], ddl: Ddl): Rename[] {
  return tables.flatMap(([{ columnRenames, newName, sources }, table]) => {
    const renames: Rename[] = [];
    let before = table;
    for (const [from, to] of columnRenames) {
      const after = withColumnNames(before, new Map([[from, to]]), ddl);
      renames.push({ kind: 'column', from, to, before, after });
      before = after;
    }
    const { name, schema, home } = table;
    if (newName !== undefined)
      renames.push({ kind: 'table', from: { name, schema, home }, to: { name: newName, schema, home } });

    // A key's sequence is found by its name, so the name follows those of the table and the column.
    for (const column of ddl.dialect.name === 'postgres' ? table.columns : []) {
      const source = sources.get(column.name);
      if (!source?.autoIncrement || source.sequence !== undefined) continue;
      const [from, to] = [derivedName(name, column.name, 'seq'), derivedName(newName ?? name, source.name, 'seq')];
      if (from !== to && (column.sequence?.name ?? from) === from) {
        renames.push({ kind: 'sequence', from: { name: from, schema }, to: { name: to, schema } });
      }
    }
    return renames;
  });
}
