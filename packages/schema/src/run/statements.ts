import { allOrNothing, type Executor, type Transaction, type Transactor } from '@mortise/drivers';

/** Runs SQL text and gives its rows, which the caller knows the shape of. */
export async function select<Row>(executor: Executor, sql: string, params: readonly unknown[] = []): Promise<Row[]> {
  return (await executor.execute({ sql, params })).rows as Row[];
}

/** Runs SQL text. */
export async function run(executor: Executor, sql: string, params: readonly unknown[] = []): Promise<void> {
  await executor.execute({ sql, params });
}

/** Commits `work`, or rolls it back when it throws. */
export async function inTransaction<T>(connection: Transactor, work: (tx: Transaction) => Promise<T>): Promise<T> {
  return allOrNothing(await connection.begin(), work);
}
