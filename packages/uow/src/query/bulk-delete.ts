import { type EntityMetadata, QueryError, type Stored } from '@mortise/core';
import type { DeleteNode, RunOptions } from '@mortise/sql';
import { keysCondition } from '../load/select';
import { assignStored } from './bookkeeping';
import { runBulk, type Step, updating } from './bulk-write';
import type { QueryState } from './plan';
import { deletionColumns } from './visibility';

/** Deletes rows for good, after their links: a schema that the mapping did not create may have no cascade for those. */
function removal({ session, entity }: QueryState): Step {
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
    unlink: sides.size === 0 ? undefined : (keys) => [...sides.values()].map((unlink) => unlink(keys)),
    write: (where) => ({ kind: 'delete', table: entity.table, where }),
  };
}

/** Sets each `@DeletedAt` column of a hierarchy, in the rows of the classes that have it. */
function stamping(entity: EntityMetadata, isDeleted: boolean): Step[] {
  const now = Date.now();
  return [...deletionColumns(entity)].map(([column, classes]) => ({
    classes: classes.length < entity.family.length ? classes : undefined,
    write: updating(entity, [assignStored(column, isDeleted ? now : null)], now),
  }));
}

export function bulkDelete(state: QueryState, force: boolean, options?: RunOptions): Promise<number> {
  const { entity } = state;
  return runBulk(state, 'delete()', options, (plan) => {
    const soft = force ? [] : stamping(entity, true);
    if (soft.length === 0) return { where: plan.where(), steps: [removal(state)] };
    if (state.withDeleted === 'only') {
      throw new QueryError(
        `These ${entity.name} rows are soft-deleted already. To remove them for good, call delete({ force: true }).`,
      );
    }
    const classes = entity.family.filter((member) => !member.deletedAt);
    // A row that is deleted already keeps the time of its deletion.
    return {
      where: plan.where('hidden'),
      steps: classes.length > 0 ? [...soft, { ...removal(state), classes }] : soft,
    };
  });
}

export function bulkRestore(state: QueryState, options?: RunOptions): Promise<number> {
  return runBulk(state, 'restore()', options, (plan) => ({
    where: plan.where('only'),
    steps: stamping(state.entity, false),
  }));
}
