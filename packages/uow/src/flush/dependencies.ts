import type { BelongsToMetadata, ColumnMetadata, TableMetadata } from '@mortise/core';
import type { Capabilities } from '@mortise/sql';
import type { Identity } from '../session/keys';
import { type Cell, identityOfCells, RowChange } from './row-change';
import type { Edge } from './sort';

/**
 * Why one row must be written before another.
 * - `needs`: `to` refers to `from`, which is inserted.
 * - `lets go`: `from` stops referring to `to`, which is deleted.
 * - `frees`: `from` gives up a unique value that `to` takes.
 */
export type Dependency = Edge &
  (
    | { readonly kind: 'needs' | 'lets go'; readonly reference: BelongsToMetadata }
    | { readonly kind: 'frees'; readonly columns: readonly ColumnMetadata[] }
  );

function writesAny({ action, columns }: RowChange, wanted: readonly ColumnMetadata[]): boolean {
  return action !== 'update' || wanted.some((column) => columns.includes(column));
}

/** Finds the rows of one action by key. A table's are indexed when they are first asked for. */
function finder(
  tables: ReadonlyMap<TableMetadata, RowChange[]>,
  action: RowChange['action'],
): (row: readonly Cell[], reference: BelongsToMetadata) => RowChange | undefined {
  const indexes = new Map<TableMetadata, Map<Identity | undefined, RowChange>>();
  return (row, { columns, target: { table } }) => {
    let index = indexes.get(table);
    if (!index) {
      const changes = tables.get(table)?.filter((change) => change.action === action) ?? [];
      indexes.set(
        table,
        (index = new Map(changes.map((change) => [identityOfCells(change.row, table.primaryKey), change]))),
      );
    }
    return index.size === 0 ? undefined : index.get(identityOfCells(row, columns));
  };
}

function addUniqueEdges(edges: Dependency[], table: TableMetadata, changes: readonly RowChange[]): void {
  if (changes.every(({ action }) => action === 'insert')) return;
  for (const columns of [
    table.primaryKey,
    ...table.indexes.filter(({ unique }) => unique).map((index) => index.columns),
  ]) {
    const freed = new Map<Identity | undefined, RowChange>();
    for (const change of changes) {
      if (change.before && writesAny(change, columns)) freed.set(identityOfCells(change.before, columns), change);
    }
    freed.delete(undefined);
    for (const change of freed.size > 0 ? changes : []) {
      const holder = change.action === 'delete' ? undefined : freed.get(identityOfCells(change.row, columns));
      if (holder && holder !== change) edges.push({ kind: 'frees', from: holder.node, to: change.node, columns });
    }
  }
}

/** Every dependency between the rows of a flush. It goes by values, so a reference given by key counts like any other. */
export function findDependencies(rows: readonly RowChange[], { deletesSelfReference }: Capabilities): Dependency[] {
  const tables = new Map<TableMetadata, RowChange[]>();
  for (const change of rows) if (!tables.get(change.table)?.push(change)) tables.set(change.table, [change]);
  const inserted = finder(tables, 'insert');
  const deleted = finder(tables, 'delete');
  const edges: Dependency[] = [];

  for (const change of rows) {
    const { row, before, node } = change;
    for (const reference of change.state.model.meta.references) {
      const { columns } = reference;
      if (!writesAny(change, columns)) continue;
      if (change.action !== 'delete') {
        const cell = row[columns[0].index];
        const isDirect = cell instanceof RowChange && cell.table === reference.target.table;
        const target = isDirect ? cell : inserted(row, reference);
        // A row can refer to itself as it is inserted, if its key is known.
        if (target && (target !== change || isDirect))
          edges.push({ kind: 'needs', from: target.node, to: node, reference });
      }
      const former = before && deleted(before, reference);
      if (former && (former !== change || (!deletesSelfReference && reference.ownColumns.length > 0))) {
        edges.push({ kind: 'lets go', from: node, to: former.node, reference });
      }
    }
  }
  for (const [table, changes] of tables) addUniqueEdges(edges, table, changes);
  return edges;
}
