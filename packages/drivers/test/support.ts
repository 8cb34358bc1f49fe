import { startProxy } from '@mortise/dev';
import type { Target } from '@mortise/dev';
import { openDatabase } from '@mortise/drivers';
import type { DatabaseHooks, DatabaseOptions, QueryEvent } from '@mortise/drivers';

/** Statements are written with `?`, which PostgreSQL spells `$1`. */
export function statementsFor(target: Target) {
  return (sql: string, ...params: unknown[]) => {
    let n = 0;
    return { sql: target.dialect === 'postgres' ? sql.replaceAll('?', () => `$${++n}`) : sql, params };
  };
}

/** One database with a table `items` for a whole block, emptied before each test, and ways to open and read it. */
export function useDatabase(target: Target) {
  let database: Awaited<ReturnType<Target['createDatabase']>>;
  beforeAll(async () => {
    database = await target.createDatabase();
    await database.query('CREATE TABLE items (id INTEGER PRIMARY KEY, name VARCHAR(50))');
  });
  beforeEach(() => database.query('DELETE FROM items'));

  const q = statementsFor(target);
  return {
    q,
    database: () => database,
    async proxy() {
      const proxy = await startProxy(database.url);
      target.onCleanup(proxy.stop);
      return proxy;
    },
    query: (sql: string) => database.query(sql),
    insert: (id: number) => q('INSERT INTO items (id) VALUES (?)', id),
    ids: async () => (await database.query('SELECT id FROM items ORDER BY id')).map((row) => row.id),
    async open(options: Partial<DatabaseOptions> = {}, hooks?: DatabaseHooks) {
      const events: QueryEvent[] = [];
      const onQuery = (event: QueryEvent) => void events.push(event);
      const db = await openDatabase({ url: database.url, driver: target.driver, onQuery, ...options }, hooks);
      target.onCleanup(() => db.close());
      return Object.assign(db, { events, log: () => events.map((event) => event.sql) });
    },
  };
}

/** A query for the numbers from 0 up to 10 ** digits, in order unless that is not wanted. */
export function numbers(digits: number, order = 'ORDER BY 1') {
  const ten = Array.from({ length: 10 }, (_, i) => `SELECT ${i} AS d`).join(' UNION ALL ');
  const places = Array.from({ length: digits }, (_, i) => i);
  const sum = places.map((i) => `t${i}.d * ${10 ** i}`).join(' + ');
  return `SELECT ${sum} AS n FROM ${places.map((i) => `(${ten}) t${i}`).join(' CROSS JOIN ')} ${order}`;
}

/** A billion rows: nothing that reads ahead of its consumer gets to the end of this. */
export const endlessRows = numbers(9, '').replace(' AS n', ` AS n, '${'x'.repeat(400)}' AS padding`);

/** The error that a promise rejects with. */
export function failure(promise: Promise<unknown>) {
  return promise.then(
    () => Promise.reject(new Error('Expected a rejection')),
    (error) => error,
  );
}
