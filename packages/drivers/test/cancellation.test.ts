import { getEventListeners } from 'node:events';
import { QueryCancelledError, QueryError } from '@mortise/core';
import { describeEachDatabase, describeEachServer, until } from '@mortise/dev';
import { failure, numbers, useDatabase } from './support';

describeEachDatabase('cancellation', (target) => {
  const { open, q, insert, ids } = useDatabase(target);

  it('sends nothing when the signal has aborted already', async () => {
    const db = await open();
    const error = await failure(db.execute(insert(1), { signal: AbortSignal.abort('gone') }));
    expect(error).toBeInstanceOf(QueryCancelledError);
    expect(error.cause).toBe('gone');
    expect(db.events).toEqual([]);
  });

  it('stops waiting for a connection, and gives up its place', async () => {
    const db = await open({ pool: { max: 1 } });
    const holder = await db.begin();
    await expect(db.execute(insert(1), { timeoutMs: 20 })).rejects.toThrow(/timeout of 20 ms/);
    await holder.commit();
    await db.execute(insert(2));
    expect(await ids()).toEqual([2]);
  });

  it('stops between the writes of a batch', async () => {
    const controller = new AbortController();
    const db = await open({ onQuery: () => controller.abort() });
    const batch = db.writeEach(insert(0).sql, [[1], [2]], { signal: controller.signal });
    await expect(batch).rejects.toThrow(QueryCancelledError);
    expect(await ids()).toEqual([1]);
  });

  it('leaves no listener on a signal that outlives its statements', async () => {
    const db = await open();
    const { signal } = new AbortController();
    await db.rows(q('SELECT 1'), { signal });
    for await (const rows of db.streamRows(q('SELECT 1'), { signal })) expect(rows).toEqual([[1]]);
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  it.each([0, -1, NaN, 2 ** 31, '5'])('refuses the timeout %p', async (timeoutMs) => {
    await expect((await open()).rows(q('SELECT 1'), { timeoutMs: timeoutMs as number })).rejects.toThrow(QueryError);
  });

  if (!['better-sqlite3', 'node:sqlite'].includes(target.driver)) {
    it('stops a running query, with a pool of one', async () => {
      const db = await open({ pool: { max: 1 } });
      const slow = q(`SELECT SUM(n) FROM (${numbers(11, '').replaceAll('.d * ', '.d * 0 * ')}) AS many`);
      await expect(db.rows(slow, { timeoutMs: 100 })).rejects.toThrow(QueryCancelledError);
      expect(await db.rows(q('SELECT 1'))).toEqual([[1]]);
    });
  }
});

describeEachServer('cancellation on the server', (target) => {
  const { open, q, query, insert, proxy } = useDatabase(target);
  const postgres = target.dialect === 'postgres';
  const sleep = (seconds: number) => q(`SELECT ${postgres ? 'pg_sleep' : 'SLEEP'}(${seconds})`);
  const session = q(postgres ? 'SELECT pg_backend_pid()' : 'SELECT CONNECTION_ID()');

  async function sleepers() {
    const rows = await query(
      postgres
        ? "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'"
        : "SELECT 1 FROM information_schema.processlist WHERE db = DATABASE() AND state = 'User sleep'",
    );
    return rows.length;
  }

  it('ends the statement there, and keeps the connection', async () => {
    const db = await open({ pool: { max: 1 } });
    const before = await db.rows(session);
    const controller = new AbortController();
    const sleeping = failure(db.rows(sleep(1000), { signal: controller.signal }));
    await until(async () => (await sleepers()) === 1);
    controller.abort();
    expect(await sleeping).toBeInstanceOf(QueryCancelledError);
    expect(await sleepers()).toBe(0);
    expect(await db.rows(session)).toEqual(before);
  });

  it('stops a write that waits for a lock, without effect', async () => {
    const db = await open();
    await db.execute(insert(1));
    const holder = await db.begin();
    await holder.rows(q('SELECT id FROM items FOR UPDATE'));
    await expect(db.execute(q("UPDATE items SET name = 'x'"), { timeoutMs: 100 })).rejects.toThrow(QueryCancelledError);
    await holder.commit();
    expect(await query('SELECT name FROM items')).toEqual([{ name: null }]);
  });

  it('never hits the statement that follows', async () => {
    const db = await open({ pool: { max: 1 } });
    for (let timeoutMs = 1; timeoutMs <= 15; timeoutMs++) {
      const [, next] = await Promise.allSettled([db.rows(sleep(0.008), { timeoutMs }), db.rows(sleep(0.02))]);
      expect(next).toEqual({ status: 'fulfilled', value: [[postgres ? '' : 0]] });
    }
  });

  it('drops a connection whose server has gone silent', async () => {
    const network = await proxy();
    const db = await open({ url: network.url, pool: { acquireTimeoutMs: 2000 } });
    network.freeze();
    await expect(db.rows(q('SELECT 1'), { timeoutMs: 20 })).rejects.toMatchObject({ code: 'CONNECTION' });
  });
});
