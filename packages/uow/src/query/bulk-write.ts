import { type EntityMetadata, QueryError, type Stored } from '@mortise/core';
import type { Assignment, Condition, DeleteNode, RunOptions, UpdateNode } from '@mortise/sql';
import { keysCondition, selectColumns } from '../load/select';
import { withBookkeeping } from './bookkeeping';
import { isSliced, Plan, type QueryState } from './plan';
import { refuseView } from './written-values';

/** Keeps a list of keys well inside the smallest packet that MySQL allows by default. */
const KEYS_PER_STATEMENT = 50_000;

/** What a bulk write does. */
export interface Change {
  /** The rows that it is for. */
  readonly where: Condition;
  /** The junction rows that have to go first. */
  readonly unlink?: (keys: Stored[][]) => DeleteNode[];
  readonly write: (rows: Condition) => UpdateNode | DeleteNode;
}

export function updating(
  entity: EntityMetadata,
  where: Condition,
  set: readonly Assignment[],
  now = Date.now(),
): Change {
  const all = withBookkeeping(entity, set, now);
  return { where, write: (rows) => ({ kind: 'update', table: entity.table, set: all, where: rows }) };
}

/** Whether a filter lets every row through by saying nothing, as `{}` and `or({}, …)` do. */
function saysNothing(condition: Condition | undefined): boolean {
  if (condition?.kind === 'and') return condition.conditions.every(saysNothing);
  return condition?.kind === 'or' ? condition.conditions.some(saysNothing) : condition === undefined;
}

/**
 * Finds and locks the rows, and then writes by their keys. One statement cannot do when there is a limit, and several
 * cannot share a condition, since the first may change what it matches.
 */
function writeByKeys(plan: Plan, { where, unlink, write }: Change, options: RunOptions | undefined): Promise<number> {
  const { session, entity } = plan.state;
  const { dialect } = session.runtime;
  const { primaryKey, name } = entity.table;
  const select = plan.select(selectColumns(primaryKey, name), true, where);
  const locking = dialect.compile({ ...select, lock: { mode: 'update', wait: select.lock?.wait } });
  const readers = primaryKey.map(({ type }) => dialect.reader(type));

  return session.connection.atomically(async (tx) => {
    const rows = await tx.rows(locking, options);
    for (let start = 0; start < rows.length; start += KEYS_PER_STATEMENT) {
      const keys = rows.slice(start, start + KEYS_PER_STATEMENT).map((row) => readers.map((read, i) => read(row[i])));
      for (const statement of [...(unlink?.(keys) ?? []), write(keysCondition(primaryKey, name, keys))]) {
        await tx.execute(dialect.compile(statement), options);
      }
    }
    return rows.length;
  });
}

/** Runs a bulk write, as one statement where it can, and gives the number of rows that matched. */
export async function runBulk(
  state: QueryState,
  call: string,
  options: RunOptions | undefined,
  describe: (plan: Plan) => Change,
): Promise<number> {
  const { session, entity } = state;
  refuseView(entity, call);
  return Plan.statement(state, (plan) => {
    if (!state.everything && !state.base && saysNothing(plan.stated)) {
      throw new QueryError(
        `${call} would change every ${entity.name}. Add a condition, or call everything() if you mean that.`,
      );
    }
    const change = describe(plan);
    if (change.unlink || isSliced(state) || state.lock !== undefined) return writeByKeys(plan, change, options);
    const query = session.runtime.dialect.compile(change.write(change.where));
    return session.connection.execute(query, 'write', options).then(({ affected }) => affected);
  });
}
