import './secret';
import { describeEachDialect } from '@mortise/dev';
import { type EntityManager, UniqueViolationError } from 'mortise-orm';
import { closure, ClosureSerializer } from 'mortise-orm/closures';
import { entities, Job, Order } from '../entities';
import { serializer } from '../serializer';
import { placeOrder } from '../shop';
import { startWorker } from '../start-worker';

describeEachDialect('deferred jobs', (target) => {
  let t: Awaited<ReturnType<typeof target.open>>;
  beforeAll(async () => {
    t = await target.open(entities);
  });
  beforeEach(() => t.reset());

  const confirmations = async () =>
    (await t.query('select confirmations_sent from orders order by reference')).map((row) =>
      Number(row.confirmations_sent),
    );

  it('completes each committed job once in two workers, and runs no job that was rolled back', async () => {
    const hasRowLocks = target.dialect !== 'sqlite';
    if (hasRowLocks) {
      // Whoever claims the first job holds it until the rest are done, which only a worker that skips it can bring about.
      const jobs = Job;
      const waitForOthers = async (em: EntityManager) => {
        while ((await em.count(jobs, { status: 'pending' })) > 1)
          await new Promise((wake) => globalThis.setTimeout(wake, 50));
      };
      const em = t.orm.manager();
      em.create(Job, { work: serializer.store(closure(waitForOthers, { jobs })) });
      await em.flush();
    }

    const expected: string[] = [];
    for (let i = 10; i < 30; i++) {
      const committed = t.orm.manager();
      placeOrder(committed, `R${i}`, `kept${i}@example.com`);
      await committed.flush();
      expected.push(`mail to kept${i}@example.com: Order R${i} is confirmed`);

      const duplicate = t.orm.manager();
      placeOrder(duplicate, `R${i}`, 'duplicate@example.com');
      await expect(duplicate.flush()).rejects.toBeInstanceOf(UniqueViolationError);

      const cancelled = t.orm.manager().transaction(async (em) => {
        placeOrder(em, `C${i}`, 'cancelled@example.com');
        await em.flush();
        throw new Error('cancelled');
      });
      await expect(cancelled).rejects.toThrow('cancelled');
    }

    const mails = await Promise.all([startWorker(t.url, 'north'), startWorker(t.url, 'south')]);

    expect(mails.flat().sort()).toEqual(expected);
    expect(await confirmations()).toEqual(Array(20).fill(1));
    const jobs = await t.query('select status, error, worker from jobs');
    expect(jobs).toEqual(
      Array(hasRowLocks ? 21 : 20).fill({ status: 'done', error: null, worker: expect.any(String) }),
    );
    if (hasRowLocks) expect(new Set(jobs.map((job) => job.worker))).toEqual(new Set(['north', 'south']));
  });

  it('marks a job that throws or is forged as failed, takes its changes back, and carries on', async () => {
    const em = t.orm.manager();
    const order = em.create(Order, { reference: 'A', email: 'a@example.com' });
    const failing = async (inner: EntityManager) => {
      order.confirmationsSent++;
      await inner.flush();
      throw new Error('mailbox full');
    };
    em.create(Job, { work: serializer.store(closure(failing, { order })) });
    await em.flush();
    const forged = new ClosureSerializer({ secret: 'a guess' }).serialize(() =>
      globalThis.console.log('forged job ran'),
    );
    await t.query(`insert into jobs (work, status) values ('${forged}', 'pending')`);
    placeOrder(em, 'B', 'b@example.com');
    await em.flush();

    expect(await startWorker(t.url, 'north')).toEqual(['mail to b@example.com: Order B is confirmed']);
    expect(await confirmations()).toEqual([0, 1]);
    expect(await t.query('select status, error from jobs order by id')).toEqual([
      { status: 'failed', error: expect.stringMatching(/mailbox full\s+at .*closure:\S*deferred-jobs\.test\.ts:\d+/) },
      { status: 'failed', error: expect.stringContaining('SecurityError') },
      { status: 'done', error: null },
    ]);
  });

  it('gives the job of a worker that died to the next', async () => {
    const em = t.orm.manager();
    const order = em.create(Order, { reference: 'A', email: 'a@example.com' });
    const risky = async (inner: EntityManager) => {
      order.confirmationsSent++;
      await inner.flush();
      if (globalThis.process.argv.includes('doomed')) globalThis.process.exit(9);
    };
    em.create(Job, { work: serializer.store(closure(risky, { order })) });
    await em.flush();

    await expect(startWorker(t.url, 'doomed')).rejects.toMatchObject({ code: 9 });
    await startWorker(t.url, 'north');
    expect(await t.query('select status, worker from jobs')).toEqual([{ status: 'done', worker: 'north' }]);
    expect(await confirmations()).toEqual([1]);
  });
});
