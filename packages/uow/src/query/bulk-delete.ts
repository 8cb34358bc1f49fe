import { QueryError, type Stored } from '@mortise/core';
import type { Condition, DeleteNode, RunOptions } from '@mortise/sql';
import { keysCondition } from '../load/select';
import { assignStored } from './bookkeeping';
import { type Change, runBulk, updating } from './bulk-write';
import type { QueryState } from './plan';

/** Deletes rows for good, after their links: a schema that the mapping did not create may have no cascade for those. */
function removal({ session, entity }: QueryState, where: Condition): Change {
  const sides = new Map<string, (keys: Stored[][]) => DeleteNode>();
  for (const { junction, entity: owner, target, ownerColumns, targetColumns } of session.runtime.junctions) {
    for (const [side, columns] of [
      [owner, ownerColumns],
      [target, targetColumns],
    ] as const) {
      if (side.table !== entity.table) continue;
      const name = JSON.stringify([junction.schema, junction.name, columns.map((column) => column.name)]);
      sides.set(name, (keys) => ({
        kind: 'delete',
        table: junction,
        where: keysCondition(columns, junction.name, keys),
      }));
    }
  }
  return {
    where,
    unlink: sides.size === 0 ? undefined : (keys) => [...sides.values()].map((unlink) => unlink(keys)),
    write: (rows) => ({ kind: 'delete', table: entity.table, where: rows }),
  };
}

export function bulkDelete(state: QueryState, force: boolean, options?: RunOptions): Promise<number> {
  const { entity } = state;
  return runBulk(state, 'delete()', options, (plan) => {
    if (force || !entity.deletedAt) return removal(state, plan.where());
    if (state.withDeleted === 'only') {
      throw new QueryError(
        `These ${entity.name} rows are soft-deleted already. To remove them for good, call delete({ force: true }).`,
      );
    }
    const now = Date.now();
    // A row that is deleted already keeps the time of its deletion.
    return updating(entity, plan.where('hidden'), [assignStored(entity.deletedAt.column, now)], now);
  });
}

export function bulkRestore(state: QueryState, options?: RunOptions): Promise<number> {
  const { entity } = state;
  return runBulk(state, 'restore()', options, (plan) =>
    updating(entity, plan.where('only'), [assignStored(entity.deletedAt!.column, null)]),
  );
}
