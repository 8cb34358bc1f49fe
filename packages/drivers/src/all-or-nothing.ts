import type { Transaction } from './database';

/** Commits a transaction or savepoint when the work succeeds, and otherwise rolls it back. */
export async function allOrNothing<T>(
  transaction: Transaction,
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  try {
    const result = await work(transaction);
    await transaction.commit();
    return result;
  } catch (error) {
    await transaction.rollback();
    throw error;
  }
}
