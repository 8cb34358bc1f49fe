import { type EntityMetadata, QueryError, type Stored } from '@mortise/core';
import type { Executor } from '@mortise/drivers';
import type { Assignment, Condition, DeleteNode, RunOptions, SelectNode, UpdateNode } from '@mortise/sql';
import { keysCondition, selectColumns } from '../load/select';
import { withBookkeeping } from './bookkeeping';
import { isSliced, Plan, type QueryState } from './plan';
import { refuseView } from './written-values';

/** Keeps a list of keys well inside the smallest packet that MySQL allows by default. */
const KEYS_PER_STATEMENT = 50_000;

/** What a bulk write does to some of the rows that match. */
export interface Step {
  /** The classes that it is for, where those of a hierarchy are treated differently. */
  readonly classes?: readonly EntityMetadata[];
  /** The junction rows that have to go first. */
  readonly unlink?: (keys: Stored[][]) => DeleteNode[];
  readonly write: (rows: Condition) => UpdateNode | DeleteNode;
}

/** A bulk write: the rows that it is for, and steps that share them out. */
interface Change {
  readonly where: Condition;
  readonly steps: readonly Step[];
}

export function updating(entity: EntityMetadata, set: readonly Assignment[], now = Date.now()): Step['write'] {
  const all = withBookkeeping(entity, set, now);
  return (where) => ({ kind: 'update', table: entity.table, set: all, where });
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
async function writeByKeys(plan: Plan, { where, steps }: Change, options: RunOptions | undefined): Promise<number> {
  const { session, entity } = plan.state;
  const { dialect } = session.runtime;
  const { primaryKey, name } = entity.table;
  const columns = entity.discriminator ? [...primaryKey, entity.discriminator.column] : primaryKey;
  const select = plan.select(selectColumns(columns, name), true, where);
  const locking: SelectNode = { ...select, lock: { mode: 'update', wait: select.lock?.wait } };
  const readers = columns.map(({ type }) => dialect.reader(type));

  return session.connection.atomically(async (tx: Executor) => {
    const rows = (await tx.rows(dialect.compile(locking), options)).map((row) =>
      readers.map((read, i) => read(row[i])),
    );
    let affected = 0;
    for (const { classes, unlink, write } of steps) {
      const own = rows.filter(
        (row) => classes?.some(({ discriminator }) => discriminator!.value === row.at(-1)) ?? true,
      );
      for (let start = 0; start < own.length; start += KEYS_PER_STATEMENT) {
        const keys = own.slice(start, start + KEYS_PER_STATEMENT).map((row) => row.slice(0, primaryKey.length));
        for (const statement of [...(unlink?.(keys) ?? []), write(keysCondition(primaryKey, name, keys))]) {
          await tx.execute(dialect.compile(statement), options);
        }
      }
      affected += own.length;
    }
    return affected;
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
    const [step, other] = change.steps;
    if (other || step.unlink || isSliced(state) || state.lock !== undefined) return writeByKeys(plan, change, options);
    const query = session.runtime.dialect.compile(step.write(change.where));
    return session.connection.execute(query, 'write', options).then(({ affected }) => affected);
  });
}
