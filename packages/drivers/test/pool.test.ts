import { CommitUnknownError, ConnectionError } from '@mortise/core';
import { describeEachDatabase, describeEachServer, killOtherSessions, otherSessions, until } from '@mortise/dev';
import { endlessRows, failure, useDatabase } from './support';

describeEachDatabase('the pool', (target) => {
  const { open, q, insert, ids } = useDatabase(target);

  it('times out with advice when it is exhausted, and recovers', async () => {
    const db = await open({ pool: { max: 1, acquireTimeoutMs: 1000 } });
    const holder = await db.begin();
    async function impatient() {
      await db.execute(insert(1));
    }
    const error = await failure(impatient());
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error.code).toBe('POOL_TIMEOUT');
    expect(error.message).toMatch(/1000 ms.*1 waiting.*inside a transaction.*pool\.acquireTimeoutMs/);
    expect(error.stack).toContain('impatient');
    await holder.rollback();
    await db.execute(insert(2));
    expect(await ids()).toEqual([2]);
  });

  it('serves many transactions from few connections', async () => {
    const db = await open({ pool: { max: 3 } });
    await Promise.all(
      Array.from({ length: 60 }, async (_, id) => {
        const transaction = await db.begin();
        await transaction.execute(insert(id));
        await (id % 2 ? transaction.rollback() : transaction.commit());
      }),
    );
    expect(await ids()).toEqual(Array.from({ length: 30 }, (_, i) => i * 2));
  });

  it('finishes the work under way when closed, and refuses more', async () => {
    const db = await open({ pool: { max: 1 } });
    const transaction = await db.begin();
    const waiting = db.execute(insert(2));
    const closing = db.close();
    await expect(db.rows(q('SELECT 1'))).rejects.toThrow(/has been closed/);
    await transaction.execute(insert(1));
    await Promise.all([transaction.commit(), waiting, closing, db.close()]);
    expect(await ids()).toEqual([1, 2]);
  });

  it('closes in the end despite a forgotten transaction, which is rolled back', async () => {
    const db = await open({ pool: { acquireTimeoutMs: 1000 } });
    const forgotten = await db.begin();
    await forgotten.execute(insert(1));
    await db.close();
    await (await open()).execute(insert(1));
    await expect(forgotten.execute(insert(2))).rejects.toThrow(ConnectionError);
    await expect(forgotten.commit()).rejects.toThrow(ConnectionError);
    expect(await ids()).toEqual([1]);
  });
});

describeEachServer('connections that fail', (target) => {
  const { open, q, insert, ids, database, proxy } = useDatabase(target);

  it('opens no more than it may, and closes those that lie idle', async () => {
    const network = await proxy();
    const db = await open({ url: network.url, pool: { max: 3, idleTimeoutMs: 200 } });
    const held = await Promise.all([db.begin(), db.begin(), db.begin()]);
    const waiting = db.rows(q('SELECT 1'));
    expect(network.connections).toBe(3);
    await Promise.all([...held.map((transaction) => transaction.commit()), waiting]);
    await until(() => network.connections === 0);
    expect(await db.rows(q('SELECT 1'))).toEqual([[1]]);
  });

  it('replaces an idle connection that the server killed', async () => {
    const db = await open({ pool: { max: 1 } });
    await killOtherSessions(database());
    await db.execute(insert(1));
    await db.close();
    expect(await ids()).toEqual([1]);
    await until(async () => (await otherSessions(database())).length === 0);
  });

  it('fails the statement that a killed connection was running', async () => {
    const db = await open({ pool: { max: 1 } });
    const running = failure(db.rows(q(`SELECT ${target.dialect === 'postgres' ? 'pg_sleep' : 'SLEEP'}(1000)`)));
    await killOtherSessions(database());
    expect(await running).toBeInstanceOf(ConnectionError);
    expect(await db.rows(q('SELECT 1'))).toEqual([[1]]);
  });

  it('knows that a transaction killed before COMMIT was not committed', async () => {
    const db = await open({ pool: { max: 1 } });
    for (const nextStep of ['commit', 'statement']) {
      const transaction = await db.begin();
      await transaction.execute(insert(1));
      await killOtherSessions(database());
      if (nextStep === 'statement') await expect(transaction.execute(insert(2))).rejects.toThrow(ConnectionError);
      await expect(transaction.commit()).rejects.toMatchObject({ code: 'CONNECTION' });
    }
    expect(await db.rows(q('SELECT id FROM items'))).toEqual([]);
  });

  it('fails a stream whose connection is killed', async () => {
    const db = await open({ pool: { max: 1 } });
    const stream = db.streamRows(q(endlessRows));
    await stream.next();
    await killOtherSessions(database());
    const drain = async () => {
      while (!(await stream.next()).done);
    };
    await expect(drain()).rejects.toThrow(ConnectionError);
    expect(await db.rows(q('SELECT 1'))).toEqual([[1]]);
  });

  it.each([
    ['before', []],
    ['after', [1]],
  ] as const)('reports an unknown outcome when the network fails %s the server gets COMMIT', async (when, stored) => {
    const network = await proxy();
    const db = await open({ url: network.url, pool: { max: 1 } });
    const transaction = await db.begin();
    await transaction.execute(insert(1));
    network.cutAt('COMMIT', when);
    await expect(transaction.commit()).rejects.toThrow(CommitUnknownError);
    expect((await db.rows(q('SELECT id FROM items'))).flat()).toEqual(stored);
  });

  it('gives the connection back when BEGIN or ROLLBACK fails', async () => {
    const network = await proxy();
    const db = await open({ url: network.url, pool: { max: 1 } });
    network.cutAt('BEGIN', 'after');
    await expect(db.begin()).rejects.toMatchObject({ code: 'CONNECTION' });
    const transaction = await db.begin();
    await transaction.execute(insert(1));
    network.cutAt('ROLLBACK', 'before');
    await transaction.rollback();
    await db.execute(insert(2));
    expect(await ids()).toEqual([2]);
  });

  it('fails while the server is away and works again when it is back', async () => {
    const network = await proxy();
    const db = await open({ url: network.url, pool: { max: 2 } });
    await network.stop();
    const errors = await Promise.all([1, 2, 3, 4, 5].map((id) => failure(db.execute(insert(id)))));
    expect(errors.map((error) => error.code)).toEqual(new Array(5).fill('CONNECTION'));
    await network.restart();
    expect(await db.rows(q('SELECT id FROM items'))).toEqual([]);
  });

  it('does not wait for ever for a server that accepts and says nothing', async () => {
    const network = await proxy();
    network.freeze();
    await expect(open({ url: network.url, pool: { acquireTimeoutMs: 100 } })).rejects.toThrow(/^Cannot connect to/);
    await until(() => network.connections === 0);
  });
});
