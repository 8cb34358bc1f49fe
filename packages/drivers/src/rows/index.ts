import type { Stored } from '@mortise/core';
import type { GeneratedKey, TableName, WriteSteps } from '@mortise/sql';
import type { Executor } from '../database';
import type { RowDelete, RowInsert, RowUpdate } from '../row-writes';

async function run<T>(tx: Executor, steps: WriteSteps<T>): Promise<T> {
  let next = steps.next();
  while (!next.done) {
    const step = next.value;
    next = steps.next(
      'paramLists' in step
        ? { rows: [], results: await tx.writeEach(step.sql, step.paramLists) }
        : { rows: await tx.rows(step), results: [] },
    );
  }
  return next.value;
}

/** Inserts rows. Gives the keys that the database generated, in the order of the rows; otherwise nothing. */
export function insertRows(tx: Executor, insert: RowInsert): Promise<Stored[]> {
  return run(tx, tx.dialect.rowWriter.insert(insert));
}

/** Makes the keys that are generated from now on come after `greatest`, for rows that `insertRows` does not write. */
export async function reserveKey(tx: Executor, table: TableName, key: GeneratedKey, greatest: Stored): Promise<void> {
  const query = tx.dialect.rowWriter.reserveKey(table, key, greatest);
  if (query) await tx.rows(query);
}

/** Updates rows, locking them in the order given. Gives the number that matched. */
export function updateRows(tx: Executor, update: RowUpdate): Promise<number> {
  return run(tx, tx.dialect.rowWriter.update(update));
}

/** Deletes rows. Gives the number deleted, which on MySQL leaves out those that a cascade reached first. */
export function deleteRows(tx: Executor, removal: RowDelete): Promise<number> {
  return run(tx, tx.dialect.rowWriter.delete(removal));
}
