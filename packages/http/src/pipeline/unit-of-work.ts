import { AfterCommitError, type EntityManager, type Orm } from '@mortise/orm';
import type { Outcome } from './exchange';

/** Makes `transaction()` roll back for a request that has its answer but did not succeed. */
const ROLLBACK = new Error('The request did not succeed.');

/** Runs a request in a transaction that begins with its first write and commits only if it succeeds. */
export async function inUnitOfWork(
  orm: Orm,
  em: EntityManager,
  run: () => Promise<Outcome>,
  report: (error: unknown) => void,
): Promise<Response> {
  let response: Response | undefined;
  const work = async (): Promise<void> => {
    const outcome = await run();
    response = outcome.response;
    if (!outcome.succeeded) throw ROLLBACK;
  };
  try {
    await orm.run(() => em.transaction(work, { lazy: true }), em);
  } catch (error) {
    // The writes are committed when an afterCommit callback fails. An error status would invite a second request.
    if (response && error instanceof AfterCommitError) report(error);
    else if (error !== ROLLBACK) throw error;
  }
  return response!;
}
