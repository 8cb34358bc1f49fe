import { inspect } from 'node:util';
import { ConnectionError, MappingError } from '@mortise/core';
import { describeEachServer } from '@mortise/dev';
import { openDatabase } from '@mortise/drivers';
import { parseServerUrl } from '../src/server-url';
import { tlsSettings } from '../src/tls';
import { failure, useDatabase } from './support';

const everything = (value: unknown) => inspect(value, { depth: Infinity, showHidden: true });

describe('server URLs', () => {
  it.each([
    ['postgres://ann:p%40ss%2F@db:5433/my%20app', { user: 'ann', password: 'p@ss/', port: 5433, database: 'my app' }],
    ['mysql://ann:p@ss#:100%@db/app', { user: 'ann', password: 'p@ss#:100%', host: 'db', database: 'app' }],
    ['postgres://ann@corp:pw@db/app', { user: 'ann@corp', password: 'pw', host: 'db' }],
    ['postgresql://[::1]:5433', { host: '::1', port: 5433, user: undefined, database: undefined }],
    ['postgres:///app?host=/run/postgresql&user=a@b', { host: '/run/postgresql', user: 'a@b', database: 'app' }],
    ['postgres://ann@%2Frun%2Fpostgresql/app', { host: '/run/postgresql', user: 'ann' }],
    ['mysql://root:@localhost/app?socketPath=/run/my.sock', { host: '/run/my.sock', password: undefined }],
  ])('reads %s', (url, parts) => {
    expect(parseServerUrl(url)).toMatchObject(parts);
  });

  it.each([
    ['sslmode=disable', { options: false }],
    ['sslmode=prefer', { optional: true, options: { rejectUnauthorized: false } }],
    ['ssl-mode=REQUIRED', { optional: false, options: { rejectUnauthorized: false } }],
    ['sslmode=verify-ca', { verifyHost: false, options: { rejectUnauthorized: true } }],
    ['ssl-mode=VERIFY_IDENTITY', { verifyHost: true, options: { rejectUnauthorized: true } }],
    ['ssl=true', { verifyHost: true, options: { rejectUnauthorized: true } }],
    [`sslmode=require&sslrootcert=${encodeURIComponent(__filename)}`, { options: { rejectUnauthorized: true } }],
  ])('reads TLS settings (%#)', (query, settings) => {
    expect(tlsSettings(parseServerUrl(`postgres://db/app?${query}`).parameters)).toMatchObject(settings);
  });
});

describe('wrong options', () => {
  const url = 'sqlite::memory:';

  it.each([
    [{ url: undefined }, /url must be text/],
    [{ url: 'ann:hunter2@127.0.0.1/app' }, /must start with postgres:/],
    [{ url: 'postgres://ann:hunter2/x@127.0.0.1/app' }, /encodeURIComponent/],
    [{ url: 'postgres://ann:hunter2?x=y@127.0.0.1/app' }, /encodeURIComponent/],
    [{ url: 'mysql://ann:hunter2@127.0.0.1:99999/app' }, /port up to 65535/],
    [{ url: 'postgres://ann:hunter2@127.0.0.1/app?sslmod=require' }, /sslmod is not known/],
    [{ url: 'mysql://ann:hunter2@127.0.0.1/app?sslmode=on' }, /sslmode must be one of/],
    [{ url: 'postgres://ann:hunter2@127.0.0.1/app?schema=shop' }, /schema is not supported/],
    [{ url: 'mysql://ann:hunter2@127.0.0.1/app?sslmode=verify-full' }, /against an IP address/],
    [{ url: 'sqlite:' }, /names no file/],
    [{ url: `${url}?journalmode=wal` }, /Did you mean "journal_mode"/],
    [{ url: `${url}?journal_mode=wal;vacuum` }, /one word or number/],
    [{ url, driver: 'pg' }, /driver must be "better-sqlite3" or/],
    [{ url, pool: { max: 0 } }, /pool\.max must be a whole number/],
    [{ url, pool: { acquireTimeout: 5 } }, /Did you mean "acquireTimeoutMs"/],
    [{ url, replicas: 'mysql://ann:hunter2@127.0.0.1' }, /list of URLs/],
    [{ url, replicas: ['mysql://ann:hunter2@127.0.0.1'] }, /must have a sqlite URL/],
    [{ url, onQuery: true }, /onQuery must be a function/],
  ])('are refused, without the password: %j', async (options, message) => {
    const error = await failure(openDatabase(options as never));
    expect(error).toBeInstanceOf(MappingError);
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('hunter2');
  });
});

describeEachServer('connecting', (target) => {
  const { open, q, query, database, proxy } = useDatabase(target);
  const postgres = target.dialect === 'postgres';
  const password = `secret-${Math.random()}`;

  it('names the server, but not the password, when it cannot', async () => {
    const closed = await proxy();
    await closed.stop();
    const refused = Object.assign(new URL(closed.url), { password });
    const unknownUser = Object.assign(new URL(database().url), { username: 'mortise_nobody', password });
    for (const url of [refused, unknownUser]) {
      const error = await failure(open({ url: url.href }));
      expect(error).toBeInstanceOf(ConnectionError);
      expect(error.message).toContain(url.host);
      expect(everything(error)).not.toContain(password);
    }
  });

  it('shows no password when the database is logged', async () => {
    const replica = Object.assign(new URL(database().url), { password });
    const db = await open({ replicas: [replica.href] });
    await db.replica.rows(q('SELECT 1'));
    expect(everything(db)).not.toContain(password);
  });

  it("takes the scheme's other name, and TLS where the server has it", async () => {
    const url = `${database().url.replace(/^\w+/, postgres ? 'postgresql' : 'mariadb')}?sslmode=prefer`;
    expect(await (await open({ url })).rows(q('SELECT 1'))).toEqual([[1]]);
  });

  if (postgres) {
    it("reads and writes alike whatever the server's defaults", async () => {
      const name = new URL(database().url).pathname.slice(1);
      const defaults = ["timezone = 'Asia/Kolkata'", "datestyle = 'German'", "bytea_output = 'escape'"];
      for (const setting of [...defaults, "default_transaction_isolation = 'serializable'"]) {
        await query(`ALTER DATABASE ${name} SET ${setting}`);
      }
      const transaction = await (await open()).begin();
      const select = `SELECT '2024-02-29 01:00Z'::timestamptz::timestamp, '\\x005c41'::bytea,
        current_setting('transaction_isolation')`;
      expect(await transaction.rows(q(select))).toEqual([
        ['2024-02-29 01:00:00', Buffer.from('\0\\A'), 'read committed'],
      ]);
      await transaction.commit();
    });

    it('parses arrays in objects and leaves them text in rows', async () => {
      const db = await open();
      const select = q("SELECT ARRAY[1, NULL, 9007199254740993] AS big, ARRAY[['a,b']] AS words");
      expect((await db.execute(select)).rows).toEqual([{ big: [1, null, 9007199254740993n], words: [['a,b']] }]);
      expect(await db.rows(select)).toEqual([['{1,NULL,9007199254740993}', '{{"a,b"}}']]);
    });

    it('prepares again when a parameter has outgrown its type, or its statement is gone', async () => {
      const db = await open({ pool: { max: 1 } });
      await query('CREATE TABLE widened (id INTEGER)');
      const find = (id: number) => db.rows(q('SELECT 1 FROM widened WHERE id = ?', id));
      await find(1);
      await query('ALTER TABLE widened ALTER id TYPE BIGINT; INSERT INTO widened VALUES (5000000000)');
      expect(await find(5_000_000_000)).toEqual([[1]]);
      await db.rows(q('DEALLOCATE ALL'));
      expect(await find(5_000_000_000)).toEqual([[1]]);
    });

    it('keeps no named statements when told not to', async () => {
      const db = await open({ preparedStatements: false });
      expect(await db.rows(q('SELECT COUNT(*) FROM pg_prepared_statements'))).toEqual([[0]]);
    });
  } else {
    it('is strict and in UTC', async () => {
      const db = await open();
      expect(await db.rows(q('SELECT @@time_zone, @@character_set_client'))).toEqual([['+00:00', 'utf8mb4']]);
      await expect(db.execute(q('INSERT INTO items VALUES (1, ?)', 'x'.repeat(51)))).rejects.toThrow(/too long/);
    });

    it('does without RETURNING when told to', async () => {
      expect((await open({ returning: false })).dialect.capabilities.insertReturning).toBe(false);
    });

    it('gives spatial values as bytes that can be written back', async () => {
      const db = await open();
      await query('CREATE TABLE places (spot POINT); INSERT INTO places VALUES (POINT(1, 2))');
      const [[bytes]] = await db.rows(q('SELECT spot FROM places'));
      await db.execute(q('INSERT INTO places VALUES (?)', bytes));
      expect(await query('SELECT ST_Y(spot) AS y FROM places')).toEqual([{ y: 2 }, { y: 2 }]);
    });

    it('gives the rows of a procedure', async () => {
      await query('CREATE PROCEDURE answer() SELECT 42 AS n');
      expect((await (await open()).execute(q('CALL answer()'))).rows).toEqual([{ n: 42 }]);
    });
  }
});
