import { symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ConnectionError, LockTimeoutError, QueryError } from '@mortise/core';
import { describeEachSqliteDriver } from '@mortise/dev';
import { numbers, useDatabase } from './support';

describeEachSqliteDriver('SQLite files', (target) => {
  const { open, q, query, insert, ids, database } = useDatabase(target);
  const path = () => database().url.slice('sqlite:'.length);
  const beside = (name: string) => join(dirname(path()), name);

  it('are found by every form of URL', async () => {
    const urls = [
      `sqlite://${path()}`,
      `sqlite:${relative('.', path())}`,
      pathToFileURL(path()).href,
      `file:${path()}`,
    ];
    for (const [id, url] of urls.entries()) await (await open({ url })).execute(insert(id));
    expect(await ids()).toEqual([0, 1, 2, 3]);
  });

  it('are separate when in memory', async () => {
    for (const url of ['sqlite::memory:', 'sqlite::memory:', 'sqlite://:memory:', 'sqlite:///:memory:']) {
      const db = await open({ url });
      await db.execute(q('CREATE TABLE once (id INTEGER)'));
      expect(await db.rows(q('SELECT file FROM pragma_database_list'))).toEqual([['']]);
    }
  });

  it('take pragmas and a read-only mode from the URL', async () => {
    const tuned = await open({ url: `sqlite:${beside('tuned.db')}?journal_mode=wal` });
    expect(await tuned.rows(q('PRAGMA journal_mode'))).toEqual([['wal']]);
    await expect((await open({ url: `${database().url}?mode=ro` })).execute(insert(1))).rejects.toThrow(/readonly/);
  });

  it('are refused when they cannot be opened or are no database', async () => {
    writeFileSync(beside('notes.txt'), 'Some notes that are longer than a header would be. '.repeat(9));
    for (const name of ['notes.txt', 'missing/app.db']) {
      const opening = open({ url: `sqlite:${beside(name)}` });
      await expect(opening).rejects.toThrow(ConnectionError);
      await expect(opening).rejects.toThrow(name);
    }
  });

  it('have one writer at a time among all of a process, by whatever path', async () => {
    symlinkSync(path(), beside('link.db'));
    const both = [await open(), await open({ url: `sqlite:${beside('link.db')}?busy_timeout=0` })];
    await Promise.all(
      Array.from({ length: 20 }, async (_, i) => {
        const transaction = await both[i % 2].begin();
        const [[count]] = await transaction.rows(q('SELECT COUNT(*) FROM items'));
        await transaction.execute(insert(count as number));
        await transaction.commit();
      }),
    );
    expect(await ids()).toHaveLength(20);
  });

  it('can be written while another database of the process streams from them', async () => {
    const [reader, writer] = [await open(), await open({ url: `${database().url}?busy_timeout=0` })];
    await writer.execute(q(`INSERT INTO items (id) ${numbers(3)}`));
    let count = 0;
    for await (const rows of reader.streamRows(q('SELECT id FROM items'))) {
      count += rows.length;
      await writer.execute(q('DELETE FROM items'));
    }
    expect(count).toBe(1000);
  });

  it('report a lock that someone else holds, and recover', async () => {
    const db = await open({ url: `${database().url}?busy_timeout=10` });
    await query('BEGIN IMMEDIATE');
    await expect(db.begin()).rejects.toThrow(LockTimeoutError);
    await expect(db.execute(insert(1))).rejects.toThrow(LockTimeoutError);
    await query('ROLLBACK');
    const transaction = await db.begin();
    await transaction.execute(insert(2));
    await transaction.commit();
    expect(await ids()).toEqual([2]);
  });

  it('refuse what would silently become NULL', async () => {
    const db = await open();
    for (const params of [[NaN], [2n ** 63n], []]) {
      await expect(db.rows({ sql: 'SELECT ?', params })).rejects.toThrow(QueryError);
    }
  });

  it('keep a large float a float, and text text', async () => {
    const select = q("WITH t(a) AS (VALUES (1e18)) SELECT a, '9007199254740993' AS b, 9007199254740993 AS c FROM t");
    const db = await open();
    expect(await db.rows(select)).toEqual([[1e18, '9007199254740993', 9007199254740993n]]);
    expect((await db.execute(select)).rows).toEqual([{ a: 1e18, b: '9007199254740993', c: 9007199254740993n }]);
  });
});
