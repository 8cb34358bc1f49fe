import type { ColumnMetadata, EntityMetadata, Stored } from '@mortise/core';
import { chunkRows, type Condition, type Dialect, type InsertNode } from '@mortise/sql';
import { roleColumns, withBookkeeping } from './bookkeeping';
import type { UpsertRow } from './upsert-rows';

const STATEMENT_ROWS = 1000;
const STATEMENT_BYTES = 2 ** 20;

/** What one call of `upsert` is to do. */
export interface Upsert {
  readonly entity: EntityMetadata;
  /** The unique key that rows are matched on. */
  readonly on: readonly ColumnMetadata[];
  /** The columns that an existing row may take; `undefined` for all that are given. */
  readonly update: readonly ColumnMetadata[] | undefined;
  readonly rows: readonly UpsertRow[];
  /** What an existing row must meet to be changed. */
  readonly visible: Condition | undefined;
  readonly now: number;
}

/** The columns that an existing row takes from this one. It always keeps its key and the time of its creation. */
function takenColumns({ entity, on, update }: Upsert, { given }: UpsertRow): ColumnMetadata[] {
  const kept = [...on, ...entity.table.primaryKey, ...roleColumns(entity, 'createdAt')];
  return entity.table.columns.filter(
    (column) => given.has(column) && !kept.includes(column) && (update?.includes(column) ?? true),
  );
}

/** One statement for each batch of rows that give the same properties, since what a row leaves out must stay as it is. */
export function upsertStatements(upsert: Upsert, { capabilities }: Dialect): InsertNode[] {
  const { entity, on, visible, now } = upsert;
  const { table } = entity;
  const shapes = new Map<string, UpsertRow[]>();
  for (const row of upsert.rows) {
    const shape = table.columns
      .map((column) => Number(row.given.has(column)) + Number(row.inserted.has(column)))
      .join('');
    (shapes.get(shape) ?? shapes.set(shape, []).get(shape)!).push(row);
  }
  return [...shapes.values()].flatMap((rows) => {
    const columns = table.columns.filter((column) => rows[0].inserted.has(column));
    const take = takenColumns(upsert, rows[0]).map(({ name }) => name);
    const changes = take.length > 0 && { set: withBookkeeping(entity, [], now, take), where: visible };
    const onConflict = { columns: on.map(({ name }) => name), take, ...changes };
    // Half of the parameters are left for the filters.
    const most = Math.min(STATEMENT_ROWS, Math.floor(capabilities.maxParameters / 2 / columns.length));
    const cells = rows.map((row): Stored[] => columns.map((column) => row.inserted.get(column)!));
    return chunkRows(cells, most, STATEMENT_BYTES).map((chunk): InsertNode => ({
      kind: 'insert',
      table,
      columns: columns.map(({ name }) => name),
      source: chunk.map((row) => row.map((value, i) => ({ kind: 'value', value, type: columns[i].type }))),
      onConflict,
    }));
  });
}
