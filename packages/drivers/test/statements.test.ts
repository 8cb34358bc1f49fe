import { DatabaseError, QueryError, TransactionError } from '@mortise/core';
import { describeEachDatabase } from '@mortise/dev';
import { failure, useDatabase } from './support';

describeEachDatabase('statements', (target) => {
  const { open, q, query, insert, ids } = useDatabase(target);
  const pick = <T>(choices: Record<typeof target.dialect, T>) => choices[target.dialect];
  const BIG = [9007199254740993n, -9007199254740993n, 9223372036854775807n, -9223372036854775808n];

  beforeAll(async () => {
    const bytes = pick({ postgres: 'BYTEA', mysql: 'BLOB', sqlite: 'BLOB' });
    await query(`CREATE TABLE cells (id INTEGER PRIMARY KEY, big BIGINT, words TEXT, bytes ${bytes}, flag BOOLEAN)`);
  });
  beforeEach(() => query('DELETE FROM cells'));

  it('gives rows by position, whatever the columns are called', async () => {
    const db = await open();
    await query("INSERT INTO items VALUES (1, 'a'), (2, NULL)");
    expect(await db.rows(q('SELECT name, id, id + 5 AS id, 9, 8 FROM items ORDER BY items.id DESC; -- all'))).toEqual([
      [null, 2, 7, 9, 8],
      ['a', 1, 6, 9, 8],
    ]);
  });

  it('tells the names of the columns when asked, repeated ones too', async () => {
    const db = await open();
    await query("INSERT INTO items VALUES (1, 'a')");
    const onColumns = jest.fn();
    const select = q(`SELECT items.*, 2 AS id, 3 AS ${db.dialect.quote('7')} FROM items WHERE id = ?`, 1);
    expect(await db.rows(select, { onColumns })).toEqual([[1, 'a', 2, 3]]);
    expect(onColumns.mock.calls).toEqual([[['id', 'name', 'id', '7']]]);
  });

  it('gives rows as objects, with counts as numbers', async () => {
    const db = await open();
    await query("INSERT INTO items VALUES (1, 'a')");
    const result = await db.execute(q('SELECT COUNT(*) AS n, MAX(name) AS name FROM items WHERE id = ?', 1));
    expect(result).toEqual({ rows: [{ n: 1, name: 'a' }], affected: 0 });
  });

  it('counts the rows that a write matched, changed or not', async () => {
    const db = await open();
    expect((await db.execute(q("INSERT INTO items VALUES (1, 'a'), (2, 'a')"))).affected).toBe(2);
    expect((await db.execute(q('UPDATE items SET name = ?', 'a'))).affected).toBe(2);
    expect((await db.execute(q('CREATE TABLE scratch (id INTEGER)'))).affected).toBe(0);
    const results = await db.writeEach(q('DELETE FROM items WHERE id = ?').sql, [[1], [7], [2]]);
    expect(results.map((result) => result.affected)).toEqual([1, 0, 1]);
  });

  it('keeps large integers exact on every path', async () => {
    const db = await open();
    await db.writeEach(
      q('INSERT INTO cells (id, big) VALUES (?, ?)').sql,
      BIG.map((big, i) => [i, big]),
    );
    const text = pick({ postgres: 'TEXT', mysql: 'CHAR', sqlite: 'TEXT' });
    const stored = await query(`SELECT CAST(big AS ${text}) AS big FROM cells ORDER BY id`);
    expect(stored.map((row) => row.big)).toEqual(BIG.map(String));

    const select = q('SELECT big FROM cells ORDER BY id');
    const exact = (rows: unknown[][]) => rows.map(([big]) => BigInt(big as string));
    expect(exact(await db.rows(select))).toEqual(BIG);
    expect((await db.execute(select)).rows).toEqual(BIG.map((big) => ({ big })));
    for await (const rows of db.streamRows(select)) expect(exact(rows)).toEqual(BIG);
    for await (const rows of db.streamObjects(select)) expect(rows).toEqual(BIG.map((big) => ({ big })));
    expect(exact(await db.rows(q('SELECT MAX(big) - 1 FROM cells')))).toEqual([9223372036854775806n]);
  });

  it('tells neighbouring large integers apart in conditions', async () => {
    const db = await open();
    await query('INSERT INTO cells (id, big) VALUES (1, 9007199254740992), (2, 9007199254740993)');
    const find = async (condition: string, ...params: unknown[]) =>
      (await db.rows(q(`SELECT id FROM cells WHERE ${condition}`, ...params))).flat();
    expect(await find('big = ?', 9007199254740993n)).toEqual([2]);
    expect(await find('big IN (?, ?)', 9007199254740993n, 5n)).toEqual([2]);
    expect(await find('big + 0 > ?', 9007199254740992n)).toEqual([2]);
    expect(await find('big - ? = 1', 9007199254740992n)).toEqual([2]);
  });

  it('returns exact integers from a write', async () => {
    const db = await open();
    if (!db.dialect.capabilities.insertReturning) return;
    const returning = (id: number) => q('INSERT INTO cells (id, big) VALUES (?, ?) RETURNING big, id AS k', id, BIG[0]);
    expect(await db.execute(returning(1))).toEqual({ rows: [{ big: BIG[0], k: 1 }], affected: 1 });
    expect((await db.rows(returning(2)))[0].map(String)).toEqual([String(BIG[0]), '2']);
  });

  it('binds whole numbers as integers', async () => {
    const db = await open();
    await db.writeEach(q('INSERT INTO cells (id, words) VALUES (?, ?)').sql, [
      [1, 42],
      [2, 5_000_000_000],
    ]);
    expect(await query('SELECT words FROM cells ORDER BY id')).toEqual([{ words: '42' }, { words: '5000000000' }]);
  });

  it('round-trips text, bytes and booleans', async () => {
    const db = await open();
    const words = "it's \\ ? $1 😀; --";
    const bytes = new Uint8Array([9, 0, 255, 92, 9]).subarray(1, 4);
    await db.writeEach(q('INSERT INTO cells (id, words, bytes, flag) VALUES (?, ?, ?, ?)').sql, [
      [1, words, bytes, true],
      [2, '', new Uint8Array(), false],
    ]);
    const rows = await db.rows(q('SELECT words, bytes, flag FROM cells ORDER BY id'));
    expect(rows.map(([text, data, flag]) => [text, data, Boolean(flag)])).toEqual([
      [words, Buffer.from([0, 255, 92]), true],
      ['', Buffer.alloc(0), false],
    ]);
  });

  it('does not take a question mark in quotes for a placeholder', async () => {
    const db = await open();
    const sql = `SELECT '?' AS a, ${target.dialect === 'postgres' ? '$1::bigint' : '?'} AS b /* ? */`;
    const [[text, number]] = await db.rows({ sql, params: [BIG[0]] });
    expect([text, String(number)]).toEqual(['?', String(BIG[0])]);
  });

  it.each([[undefined], [{ id: 1 }], [[1]], [new Date(0)]])('refuses %p as a parameter', async (value) => {
    const db = await open();
    await expect(db.execute(q('DELETE FROM items WHERE id = ?', value))).rejects.toThrow(QueryError);
    expect(db.events).toEqual([]);
  });

  it('refuses more parameters than the engine takes', async () => {
    const db = await open();
    const params = new Array(db.dialect.capabilities.maxParameters + 1).fill(1);
    await expect(db.rows({ sql: 'SELECT 1', params })).rejects.toThrow(/takes at most \d+/);
  });

  it('runs overlapping calls on one connection in order', async () => {
    const db = await open({ pool: { max: 1 } });
    const count = q('SELECT COUNT(*) FROM items');
    const results = await Promise.all([db.execute(insert(1)), db.rows(count), db.execute(insert(2)), db.rows(count)]);
    expect([results[1], results[3]]).toEqual([[[1]], [[2]]]);
  });

  it('goes on with a repeated statement after its table has changed', async () => {
    const db = await open({ pool: { max: 1 } });
    await query('CREATE TABLE growing (id INTEGER); INSERT INTO growing VALUES (1)');
    const select = q('SELECT * FROM growing WHERE id = ?', 1);
    for (let i = 0; i < 3; i++) expect(await db.rows(select)).toEqual([[1]]);
    await query('ALTER TABLE growing ADD COLUMN a INTEGER DEFAULT 2');
    expect(await db.rows(select)).toEqual([[1, 2]]);
    await query('ALTER TABLE growing ADD COLUMN b INTEGER DEFAULT 3');
    const transaction = await db.begin();
    expect(await transaction.rows(select)).toEqual([[1, 2, 3]]);
    await transaction.commit();
    await query('ALTER TABLE growing DROP COLUMN a');
    expect(Object.values((await db.execute(select)).rows[0])).toEqual([1, 3]);
  });

  it('runs more distinct statements than it keeps prepared', async () => {
    const db = await open({ pool: { max: 1 } });
    for (let i = 0; i < 900; i++) expect(await db.rows(q(`SELECT ${i % 450}`))).toEqual([[i % 450]]);
    if (target.dialect !== 'postgres') return;
    const [[prepared]] = await db.rows(q('SELECT COUNT(*) FROM pg_prepared_statements'));
    expect(prepared).toBe(200);
  });

  it('reports every statement, with its parameters and its error', async () => {
    const db = await open();
    await db.writeEach(insert(0).sql, [[1], [2]]);
    const error = await failure(db.rows(q('SELECT nothing FROM items')));
    expect(error).toBeInstanceOf(DatabaseError);
    expect(error.sql).toBe('SELECT nothing FROM items');
    const system = expect.stringMatching(
      pick({ postgres: /^postgresql$/, mysql: /^(mysql|mariadb)$/, sqlite: /^sqlite$/ }),
    );
    const server = expect.objectContaining({ system, database: expect.stringContaining('mortise') });
    const measured = { durationMs: expect.any(Number), server };
    expect(db.events).toEqual([
      { ...insert(1), ...measured },
      { ...insert(2), ...measured },
      { sql: error.sql, params: [], ...measured, error },
    ]);
  });

  it('does not leave a transaction that plain SQL opened on a pooled connection', async () => {
    const db = await open({ pool: { max: 1 } });
    await expect(db.execute(q('BEGIN'))).rejects.toThrow(TransactionError);
    await db.execute(insert(1));
    expect(await ids()).toEqual([1]);
  });

  if (target.dialect !== 'mysql') {
    it('runs every statement of a script', async () => {
      const db = await open();
      await db.execute(q("INSERT INTO items VALUES (1, ';'); INSERT INTO items VALUES (2, 'b');"));
      expect(await ids()).toEqual([1, 2]);
    });
  }

  if (target.dialect !== 'postgres') {
    it('reports generated keys exactly', async () => {
      const db = await open();
      const key = target.dialect === 'mysql' ? 'BIGINT AUTO_INCREMENT' : 'INTEGER';
      await query(`CREATE TABLE keyed (id ${key} PRIMARY KEY, n INTEGER)`);
      const add = async () => (await db.writeEach('INSERT INTO keyed (n) VALUES (?)', [[0]]))[0].insertId;
      expect(await add()).toBe(1);
      await query('INSERT INTO keyed VALUES (9007199254740992, 0)');
      expect(await add()).toBe(9007199254740993n);
    });
  }

  if (target.dialect !== 'sqlite') {
    it("keeps the database's text in rows, and parses it in objects", async () => {
      const db = await open();
      const timestamp = target.dialect === 'mysql' ? 'DATETIME(3)' : 'TIMESTAMP(3)';
      const single = target.dialect === 'mysql' ? 'FLOAT' : 'REAL';
      await query(`CREATE TABLE typed (price DECIMAL(30,2), day DATE, at ${timestamp}, doc JSON, ratio ${single})`);
      const text = ['12345678901234567890.10', '0050-02-28', '0050-03-01 01:02:03.456', '"10.5"'];
      await db.execute(q('INSERT INTO typed VALUES (?, ?, ?, ?, ?)', ...text, 1.1));
      expect(await db.rows(q('SELECT * FROM typed'))).toEqual([[...text, 1.1]]);
      for (const select of [q('SELECT * FROM typed'), q('SELECT * FROM typed WHERE 1 = ?', 1)]) {
        expect((await db.execute(select)).rows).toEqual([
          { price: text[0], day: text[1], at: new Date('0050-03-01T01:02:03.456Z'), doc: '10.5', ratio: 1.1 },
        ]);
      }
    });
  }
});
