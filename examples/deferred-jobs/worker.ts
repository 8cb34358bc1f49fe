// Usage: worker.ts <database URL> <name>. It runs jobs until none is free.
import { setTimeout } from 'node:timers/promises';
import { connect, DeadlockError, type EntityManager } from 'mortise-orm';
import { entities, Job } from './entities';

/** Claims one job, runs it and records the outcome, in the transaction of `em`. If the process dies, the job is free again. */
async function runNextJob(em: EntityManager, worker: string): Promise<boolean> {
  const job = await em.findOne(
    Job,
    { status: 'pending' },
    { orderBy: { id: 'asc' }, lock: { mode: 'update', wait: 'skipLocked' } },
  );
  if (!job) return false;
  try {
    // The savepoint takes back what a failing job changed, and keeps the claim.
    await em.transaction(async (inner) => {
      const work = await job.work.open(inner);
      await work(inner);
    });
    job.status = 'done';
  } catch (error) {
    // A deadlock is no fault of the job's: the whole transaction is tried again.
    if (error instanceof DeadlockError) throw error;
    job.status = 'failed';
    job.error = (error as Error)?.stack ?? String(error);
  }
  job.worker = worker;
  return true;
}

async function main(url: string, name: string): Promise<void> {
  const orm = await connect({ url, entities });
  // At MySQL's default level a claim also locks the gaps around its row, and workers would wait for each other.
  const next = () =>
    orm.manager().transaction((em) => runNextJob(em, name), { isolation: 'read committed', retries: 3 });
  try {
    // On SQLite a transaction holds the whole database, and the pause lets another worker have it.
    while (await next()) await setTimeout(10);
  } finally {
    await orm.close();
  }
}

void main(process.argv[2], process.argv[3]);
