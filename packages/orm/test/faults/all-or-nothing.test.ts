import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { build } from 'esbuild';
import { describeEachDatabase, killOtherSessions, otherSessions, startProxy, until } from '@mortise/dev';
import type { TestOrm } from '@mortise/dev';
import { CommitUnknownError, ConnectionError, DatabaseError, connect } from 'mortise-orm';
import { Dispatcher } from '../../../drivers/src/dispatcher';
import { contents, library, rearrange, stock } from './library';

/** Steps in before the nth statement from now. `interfere` may give other SQL for the database to run in its place. */
function beforeStatement(nth: number, interfere: () => Promise<string | void>) {
  const { send } = Dispatcher.prototype;
  const spy = jest.spyOn(Dispatcher.prototype, 'send').mockImplementation(function (this: Dispatcher, ...args) {
    if (--nth > 0) return send.apply(this, args);
    spy.mockRestore();
    return interfere().then((sql) => (sql ? send.call(this, args[0], args[1], sql, []) : send.apply(this, args)));
  });
}

const refusedStatement = async () => 'SELECT no_such_column';

describeEachDatabase('a large flush', (target) => {
  let t: TestOrm;
  let before: string[][];
  let after: string[][];
  /** How many statements the flush takes, BEGIN and COMMIT included. */
  let length: number;

  async function pendingChanges(orm = t.orm) {
    const em = orm.manager();
    await rearrange(em);
    return em;
  }

  async function restock() {
    await t.reset();
    await stock(t.orm.manager());
  }

  beforeAll(async () => {
    // With one connection, a leak would stop the very next statement.
    t = await target.open(library, { pool: { max: 1 } });
    await restock();
    // The very first flush may take a statement more, as it does on Galera.
    await (await pendingChanges()).flush();
    await restock();
    before = await contents(t.query);
    const em = await pendingChanges();
    t.statements.length = 0;
    await em.flush();
    length = t.statements.length;
    after = await contents(t.query);
    expect([before, after].map((tables) => tables.map((rows) => rows.length))).toEqual([
      [3, 9, 18, 36],
      [4, 15, 30, 70],
    ]);
  });
  beforeEach(restock);
  afterEach(() => jest.restoreAllMocks());

  it('changes nothing whichever statement fails, and then succeeds on the same manager', async () => {
    const em = await pendingChanges();
    for (let nth = 1; nth <= length; nth++) {
      beforeStatement(nth, refusedStatement);
      await expect(em.flush()).rejects.toThrow(DatabaseError);
      expect(await contents(t.query)).toEqual(before);
    }
    await em.flush();
    expect(await contents(t.query)).toEqual(after);
  });

  it('leaves the transaction around it usable whichever statement fails', async () => {
    await t.orm.manager().transaction(async (em) => {
      await rearrange(em);
      // The first is its SAVEPOINT: without one, PostgreSQL has no way back from an error.
      for (let nth = 2; nth <= length; nth++) {
        beforeStatement(nth, refusedStatement);
        await expect(em.flush()).rejects.toThrow(DatabaseError);
      }
    });
    expect(await contents(t.query)).toEqual(after);
  });

  it('is all or nothing when the client is killed', async () => {
    // Compiled once, since starting through tsx would take most of the test's time.
    const { outputFiles } = await build({
      entryPoints: [join(__dirname, 'dying-client.ts')],
      bundle: true,
      platform: 'node',
      target: 'es2022',
      keepNames: true,
      external: ['pg', 'mysql2', 'better-sqlite3', 'sqlite3'],
      write: false,
    });
    for (const nth of [Math.floor(length / 2), length - 1, length]) {
      const args = ['-', t.url, t.driver, String(nth)];
      const client = spawn(process.execPath, args, { cwd: __dirname, stdio: ['pipe', 'inherit', 'inherit'] });
      client.stdin.end(outputFiles[0].contents);
      const [, signal] = await once(client, 'exit');
      expect(signal).toBe('SIGKILL');
      expect(await contents(t.query)).toEqual(nth < length ? before : after);
    }
  });

  if (target.dialect === 'sqlite') return;

  // Behind a pooler, the server's sessions are not the client's connections.
  const isPooled =
    target.dialect === 'postgres' && process.env.MORTISE_TEST_POSTGRES === process.env.MORTISE_TEST_PGBOUNCER;

  (isPooled ? it.skip : it)('changes nothing whenever its connection is killed, and leaves none behind', async () => {
    const orm = await connect({ url: t.url, entities: library, pool: { max: 1 } });
    target.onCleanup(() => orm.close());
    const em = await pendingChanges(orm);
    for (let nth = 2; nth <= length; nth++) {
      // Once COMMIT has been sent the outcome is unknown to a manager, so that case gets one of its own.
      const victim = nth < length ? em : await pendingChanges(orm);
      beforeStatement(nth, () => killOtherSessions(t));
      await expect(victim.flush()).rejects.toThrow(ConnectionError);
      expect(await contents(t.query)).toEqual(before);
    }
    await em.flush();
    expect(await contents(t.query)).toEqual(after);
    await orm.close();
    await until(async () => (await otherSessions(t)).length === 0);
  });

  it.each(['before', 'after'] as const)('is not run again when the network fails %s COMMIT arrives', async (when) => {
    const network = await startProxy(t.url);
    target.onCleanup(network.stop);
    const orm = await connect({ url: network.url, entities: library });
    target.onCleanup(() => orm.close());
    const work = jest.fn(rearrange);
    network.cutAt('COMMIT', when);
    await expect(orm.manager().transaction((em) => work(em), { retries: 5 })).rejects.toThrow(CommitUnknownError);
    expect(work).toHaveBeenCalledTimes(1);
    expect(await contents(t.query)).toEqual(when === 'before' ? before : after);
  });
});
