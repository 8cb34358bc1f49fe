import type { ColumnMetadata, TableMetadata } from '@mortise/core';
import type { Runtime } from '../runtime';
import { compareCells } from '../session/keys';
import { breakCycles, cycleError } from './cycles';
import { findDependencies } from './dependencies';
import { type RowChange, settled } from './row-change';
import { sortIntoBatches } from './sort';

/** Rows of one table that one statement could write. `clear` and `patch` are the updates that break a cycle. */
export interface Step {
  readonly kind: 'insert' | 'update' | 'delete' | 'clear' | 'patch';
  readonly table: TableMetadata;
  readonly columns: readonly ColumnMetadata[];
  readonly changes: readonly RowChange[];
}

/** Changes to one table, in the order of their keys. */
export function inKeyOrder(changes: readonly RowChange[]): RowChange[] {
  const { primaryKey } = changes[0].table;
  return changes.toSorted((a, b) => {
    let order = 0;
    for (let i = 0; order === 0 && i < primaryKey.length; i++) {
      const { index } = primaryKey[i];
      order = compareCells(settled(a.row[index]), settled(b.row[index]));
    }
    return order;
  });
}

/**
 * Numbers the rows so that those that can share a statement have one number, and lower numbers go first where the
 * dependencies leave a choice: table by table from the parents down, inserts before updates; then deletes, from the
 * children up. Deletes come last so that no cascade in the database reaches a row that is being moved away.
 */
function groupsOf(rows: readonly RowChange[], ranks: ReadonlyMap<TableMetadata, number>): number[] {
  const shapes = new Map<readonly ColumnMetadata[], number>();
  const byName = new Map<string, number>();
  return rows.map(({ action, table, columns, state }) => {
    let shape = shapes.get(columns);
    if (shape === undefined) {
      const name = columns.map(({ index }) => index).join();
      shapes.set(columns, (shape = byName.get(name) ?? byName.size));
      byName.set(name, shape);
    }
    const rank = ranks.get(table)!;
    const { autoIncrement } = state.model;
    // Given keys go first, or a generated one could take one of them.
    const place = action === 'update' ? 2 : Number(autoIncrement !== undefined && !columns.includes(autoIncrement));
    const turn = action === 'delete' ? 4 * ranks.size - rank : 3 * rank + place;
    return turn * (rows.length + 1) + shape;
  });
}

function cycleSteps(
  rows: readonly RowChange[],
  kind: 'clear' | 'patch',
  ranks: ReadonlyMap<TableMetadata, number>,
): Step[] {
  const steps = new Map<string, Step & { changes: RowChange[] }>();
  for (const change of rows) {
    const { table } = change;
    const columns = kind === 'clear' ? change.cleared : change.deferred;
    if (columns.length === 0) continue;
    const name = `${ranks.get(table)}:${columns.map(({ index }) => index).join()}`;
    if (!steps.get(name)?.changes.push(change)) steps.set(name, { kind, table, columns, changes: [change] });
  }
  return [...steps.values()].sort((a, b) => ranks.get(a.table)! - ranks.get(b.table)!);
}

/** Orders the rows of a flush into statements. It does no I/O, and throws a `FlushCycleError` when no order exists. */
export function planSteps(rows: readonly RowChange[], { dialect, tableRanks }: Runtime): Step[] {
  let edges = findDependencies(rows, dialect.capabilities);
  let batches = sortIntoBatches(groupsOf(rows, tableRanks), edges);
  const hasCycles = !batches;
  if (!batches) {
    edges = breakCycles(rows, edges);
    batches = sortIntoBatches(groupsOf(rows, tableRanks), edges);
    if (!batches) throw cycleError(rows, edges);
  }

  const steps: Step[] = [];
  for (const batch of batches) {
    const { action, table, columns } = rows[batch[0]];
    if (action === 'update' && columns.length === 0) continue;
    // Generated keys ascend in the order the entities were scheduled.
    steps.push({ kind: action, table, columns, changes: batch.sort((a, b) => a - b).map((node) => rows[node]) });
  }
  return hasCycles
    ? [...cycleSteps(rows, 'clear', tableRanks), ...steps, ...cycleSteps(rows, 'patch', tableRanks)]
    : steps;
}
