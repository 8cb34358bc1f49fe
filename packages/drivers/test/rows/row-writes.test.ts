import { ForeignKeyViolationError, UniqueViolationError } from '@mortise/core';
import type { StorageType, Stored } from '@mortise/core';
import { describeEachDatabase, describeEachServer } from '@mortise/dev';
import { deleteRows, insertRows, updateRows } from '@mortise/drivers';
import type { Database, Transaction } from '@mortise/drivers';
import { openOn, openWith, range } from '../../../sql/test/support';
import type { Fixture } from '../../../sql/test/support';

const column = (name: string, base: StorageType['base'], more?: Partial<StorageType>) => ({
  name,
  type: { base, ...more },
});
const [id, name, version] = [column('id', 'integer'), column('name', 'string'), column('version', 'integer')];
const table = { name: 'items' };
const ITEMS = 'create table items (id <key>, name <string>, version integer default 1)';

async function inTransaction<T>(database: Database, work: (tx: Transaction) => Promise<T>): Promise<T> {
  const tx = await database.begin();
  try {
    const result = await work(tx);
    await tx.commit();
    return result;
  } finally {
    await tx.rollback();
  }
}

/** Inserts rows with generated keys, and checks that each key leads to its own row. */
async function expectMatchedKeys(
  t: Fixture,
  count: number,
  sequence?: string,
  before?: (tx: Transaction) => Promise<unknown>,
) {
  const prefix = `${t.statements.length} `;
  const rows = range(count).map((i) => [prefix + ((i * 7919) % count)]);
  const keys = await inTransaction(t.database, async (tx) => {
    await before?.(tx);
    return insertRows(tx, { table, columns: [name], rows, autoIncrement: { ...id, sequence } });
  });
  const stored = new Map((await t.query('select id, name from items')).map((row) => [row.id, row.name]));
  expect(keys.map((key) => stored.get(key))).toEqual(rows.flat());
  return keys;
}

describeEachDatabase('row writes', (target) => {
  it('matches generated keys to 70,000 rows, then updates and deletes them', async () => {
    const t = await openWith(target, ITEMS);
    const keys = await expectMatchedKeys(t, 70_000);
    expect(t.statements.length).toBeLessThan(200);

    const rows = keys.map((key) => [key, `v${key}`]);
    expect(await inTransaction(t.database, (tx) => updateRows(tx, { table, match: [id], set: [name], rows }))).toBe(
      70_000,
    );
    const stored = await t.query('select id, name from items');
    expect(stored.filter((row) => row.name !== `v${row.id}`)).toEqual([]);

    const doomed = keys.slice(1).map((key) => [key]);
    expect(await inTransaction(t.database, (tx) => deleteRows(tx, { table, match: [id], rows: doomed }))).toBe(69_999);
    expect(await t.query('select id from items')).toEqual([{ id: keys[0] }]);
  });

  it('splits rows that together pass the packet limit', async () => {
    const t = await openWith(target, 'create table items (id <key>, name <text>)');
    const rows = range(40).map((i) => [String(i % 10).repeat(500_000)]);
    const keys = await insertRows(t.database, { table, columns: [name], rows, autoIncrement: id });
    await updateRows(t.database, {
      table,
      match: [id],
      set: [name],
      rows: keys.map((key, i) => [key, `${rows[i][0]}!`]),
    });
    expect(await t.query('select length(name) as size, substr(name, 1, 1) as digit from items order by id')).toEqual(
      range(40).map((i) => ({ size: 500_001, digit: String(i % 10) })),
    );
  });

  it('inserts rows that have only defaults', async () => {
    const t = await openWith(target, ITEMS);
    expect(await insertRows(t.database, { table, columns: [], rows: [[]], autoIncrement: id })).toEqual([1]);
    expect(await insertRows(t.database, { table, columns: [], rows: [[], [], []], autoIncrement: id })).toEqual([
      2, 3, 4,
    ]);
    expect(await insertRows(t.database, { table, columns: [], rows: [], autoIncrement: id })).toEqual([]);
  });

  it('generates keys after those that were given', async () => {
    const t = await openWith(target, ITEMS);
    const given = (...keys: number[]) =>
      insertRows(t.database, { table, columns: [id], rows: keys.map((key) => [key]), autoIncrement: id });
    expect(await given(50, 0, 7)).toEqual([]);
    expect(await expectMatchedKeys(t, 2)).toEqual([51, 52]);
    await given(8);
    expect(await expectMatchedKeys(t, 1)).toEqual([53]);
    expect(await t.query('select id from items where id < 9 order by id')).toEqual([{ id: 0 }, { id: 7 }, { id: 8 }]);
  });

  it('gives bigint keys beyond 2^53 exactly', async () => {
    const key = {
      postgres: 'bigserial primary key',
      mysql: 'bigint auto_increment primary key',
      sqlite: 'integer primary key',
    };
    const t = await openWith(
      target,
      `create table items (id ${key[target.dialect]}, name <string>)`,
      {},
      { returning: false },
    );
    const big = column('id', 'bigint');
    await insertRows(t.database, { table, columns: [big], rows: [[2n ** 60n]], autoIncrement: big });
    const keys = await insertRows(t.database, { table, columns: [name], rows: [['a'], ['b']], autoIncrement: big });
    expect(keys).toEqual([2n ** 60n + 1n, 2n ** 60n + 2n]);
    await updateRows(t.database, {
      table,
      match: [big],
      set: [name],
      rows: [
        [keys[0], 'c'],
        [keys[1], 'd'],
      ],
    });
    expect(await deleteRows(t.database, { table, match: [big], rows: [[keys[0]], [2n ** 60n]] })).toBe(2);
    expect(await t.query('select name from items')).toEqual([{ name: 'd' }]);
  });

  it('refuses to go on when the database generates no key', async () => {
    const t = await openWith(target, 'create table items (id int, name <string>)');
    await expect(expectMatchedKeys(t, 3)).rejects.toMatchObject({ code: 'KEY_NOT_GENERATED' });
  });

  it('counts only the rows whose version matches, and raises it', async () => {
    const t = await openWith(target, `${ITEMS}; insert into items (name) values ('a'), ('b'), ('c')`);
    const update = (rows: Stored[][]) =>
      updateRows(t.database, { table, match: [id, version], set: [version, name], rows });
    expect(
      await update([
        [1, 1, 2, 'x'],
        [2, 5, 6, 'y'],
        [3, 1, 2, 'c'],
      ]),
    ).toBe(2);
    expect(await update([[1, 2, 3, null]])).toBe(1);
    expect(await t.query('select name, version from items order by id')).toEqual([
      { name: null, version: 3 },
      { name: 'b', version: 1 },
      { name: 'c', version: 2 },
    ]);
    expect(
      await deleteRows(t.database, {
        table,
        match: [id, version],
        rows: [
          [1, 3],
          [2, 9],
        ],
      }),
    ).toBe(1);
    expect(await deleteRows(t.database, { table, match: [id, version], rows: [[3, 2]] })).toBe(1);
  });

  const samples: [StorageType['base'], string, Stored, Stored][] = [
    ['string', 'string', 'a "b" \\ {c,d} \'e\' 😀', 'NULL'],
    ['integer', 'integer', -2147483648, 0],
    ['bigint', 'bigint', -(2n ** 63n), 2n ** 63n - 1n],
    ['float', 'double precision', 0.1 + 0.2, -1e300],
    ['boolean', 'boolean', true, false],
    ['decimal', 'decimal', '12345678901234567890.000000000000000000000000000001', '-0.5'],
    ['uuid', 'uuid', '0190c1de-0000-7000-8000-00000000000a', 'ffffffff-ffff-4fff-bfff-ffffffffffff'],
    ['date', 'date', '2024-02-29', '0050-01-01'],
    ['time', 'time', '13:05:00', '23:59:59.000001'],
    ['datetime', 'datetime', Date.parse('0050-06-01T01:02:03.004Z'), Date.parse('2024-10-27T01:30:00Z')],
    ['json', 'json', '"10.5"', '[]'],
    ['binary', 'binary', Buffer.from([0, 255, 92, 34]), Buffer.alloc(0)],
  ];

  it.each([false, true])('writes and reads back every type (as lists: %s)', async (array) => {
    const definitions = samples.map(([base, type]) => {
      const spelled = /^\w+$/.test(type) ? type : array ? 'float8' : undefined;
      return `c_${base} ${spelled ? `<${spelled}${array ? '[]' : ''}>` : type}`;
    });
    const t = await openWith(target, `create table items (id integer primary key, ${definitions.join(', ')})`);
    const columns = samples.map(([base]) => column(`c_${base}`, base, { array }));
    const [first, second] = [0, 1].map((i) => samples.map(([, , a, b]) => (array ? [[a, null, b], []][i] : [a, b][i])));
    const nothing = samples.map(() => null);
    const read = async () => {
      const rows = await t.database.rows({ sql: 'select * from items order by id', params: [] });
      const readers = columns.map(({ type }) => t.database.dialect.reader(type));
      const plain = (value: Stored): unknown => (ArrayBuffer.isView(value) ? Buffer.from(value) : value);
      return rows.map((row) => readers.map((reader, i) => (row[i + 1] === null ? null : plain(reader(row[i + 1])))));
    };
    const numbered = (rows: Stored[][], from = 1) => rows.map((row, i) => [from + i, ...row]);

    await insertRows(t.database, { table, columns: [id, ...columns], rows: numbered([first, second, nothing]) });
    await insertRows(t.database, { table, columns: [id, ...columns], rows: numbered([first], 4) });
    expect(await read()).toEqual([first, second, nothing, first]);
    await updateRows(t.database, { table, match: [id], set: columns, rows: numbered([nothing, first, second]) });
    await updateRows(t.database, { table, match: [id], set: columns, rows: numbered([second], 4) });
    expect(await read()).toEqual([nothing, first, second, second]);
  });

  it.each(samples.filter(([base]) => base !== 'json'))('finds rows by a key of type %s', async (base, type, a, b) => {
    const t = await openWith(
      target,
      `create table items (k ${/ /.test(type) ? type : `<${type}>`}, id integer, name <string>)`,
    );
    const key = column('k', base);
    const both = (...more: Stored[]) => [
      [a, ...more],
      [b, ...more],
    ];
    await insertRows(t.database, { table, columns: [key, id], rows: both(1) });
    await insertRows(t.database, { table, columns: [key, id], rows: [...both(1), ...both(2)], skipExisting: true });
    expect(await updateRows(t.database, { table, match: [key], set: [name], rows: both('x') })).toBe(4);
    expect(await updateRows(t.database, { table, match: [key, id], set: [name], rows: both(1, 'y') })).toBe(2);
    expect(await deleteRows(t.database, { table, match: [key, id], rows: both(1) })).toBe(2);
    expect(await deleteRows(t.database, { table, match: [key], rows: both() })).toBe(2);
  });

  describe('skipping rows that exist', () => {
    const columns = [column('a', 'integer'), column('b', 'integer')];
    const link = (on: Database | Transaction, rows: number[][]) =>
      insertRows(on, { table, columns, rows, skipExisting: true });

    it.each([', primary key (a, b)', ''])('adds only the missing ones, with or without a key', async (key) => {
      const t = await openWith(target, `create table items (a integer, b integer, note <string>${key})`);
      await t.query("insert into items values (1, 1, 'kept')");
      await inTransaction(t.database, (tx) =>
        link(
          tx,
          range(450, 1).map((b) => [1, b]),
        ),
      );
      await link(t.database, [[1, 2]]);
      expect(await t.query('select count(*) as links, max(note) as note from items')).toEqual([
        { links: 450, note: 'kept' },
      ]);
    });

    it('still reports every other violation', async () => {
      const t = await openWith(
        target,
        `create table owners (id integer primary key); insert into owners values (1);
         create table items (a integer unique, b integer, primary key (a, b), foreign key (a) references owners (id))`,
      );
      await link(t.database, [[1, 1]]);
      await expect(
        link(t.database, [
          [1, 1],
          [1, 2],
        ]),
      ).rejects.toBeInstanceOf(UniqueViolationError);
      await expect(link(t.database, [[9, 1]])).rejects.toBeInstanceOf(ForeignKeyViolationError);
    });

    it('lets writers add the same pairs at once', async () => {
      const t = await openWith(target, 'create table items (a integer, b integer, primary key (a, b))');
      for (const a of range(10)) {
        await Promise.all(
          range(4).map(() =>
            inTransaction(t.database, (tx) =>
              link(tx, [
                [a, 1],
                [a, 2],
              ]),
            ),
          ),
        );
      }
      expect(await t.query('select count(*) as links from items')).toEqual([{ links: 20 }]);
    });
  });

  if (target.dialect === 'sqlite') {
    it('matches keys that have turned random after the greatest one', async () => {
      const t = await openWith(target, `${ITEMS}; insert into items (id) values (9223372036854775807)`);
      const rows = range(20).map((i) => [`n${i}`]);
      const keys = await insertRows(t.database, {
        table,
        columns: [name],
        rows,
        autoIncrement: column('id', 'bigint'),
      });
      const stored = await t.query('select cast(id as text) as id, name from items');
      expect(keys.map((key) => stored.find((row) => row.id === String(key))?.name)).toEqual(rows.flat());
    });
  }
});

describeEachServer('row writes on a server', (target) => {
  it('locks rows in the order given, whatever order the table holds them in', async () => {
    const t = await openWith(target, `${ITEMS}; insert into items (id) values (3), (2), (1)`);
    if (target.dialect === 'postgres') await t.query('analyze items');
    const update = (tx: Transaction, ...keys: number[]) =>
      updateRows(tx, { table, match: [id], set: [name], rows: keys.map((key) => [key, 'x']) });
    const waiting = {
      postgres: "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'",
      mysql: "select 1 from information_schema.processlist where db = database() and info like 'UPDATE%'",
    }[target.dialect as 'postgres'];

    let batch: Promise<number> | undefined;
    await inTransaction(t.database, async (first) => {
      await update(first, 1);
      batch = inTransaction(t.database, (second) => update(second, 1, 2, 3));
      while ((await t.query(waiting)).length === 0) await new Promise((resolve) => setTimeout(resolve, 10));
      await update(first, 3);
    });
    expect(await batch).toBe(3);
  });

  if (target.dialect === 'mysql') {
    const stepOfTwo = (tx: Transaction) => tx.execute({ sql: 'set session auto_increment_increment = 2', params: [] });

    it.each([true, false])('follows auto_increment_increment (RETURNING: %s)', async (returning) => {
      const t = await openWith(target, ITEMS, {}, { returning });
      expect((await expectMatchedKeys(t, 3000, undefined, stepOfTwo)).slice(0, 3)).toEqual([1, 3, 5]);
      if (!returning) expect(t.statements.filter((sql) => sql.includes('RETURNING'))).toEqual([]);
    });

    it('matches keys without RETURNING while others insert', async () => {
      const t = await openWith(target, ITEMS, {}, { returning: false });
      const batches = range(6).map((writer) => range(1500).map((i) => [`${writer} ${i}`]));
      const keys = await Promise.all(
        batches.map((rows) => insertRows(t.database, { table, columns: [name], rows, autoIncrement: id })),
      );
      const stored = new Map((await t.query('select id, name from items')).map((row) => [row.id, row.name]));
      expect(keys.flat().map((key) => stored.get(key))).toEqual(batches.flat(2));
    });

    it('inserts row by row when keys may not be consecutive', async () => {
      const t = await openWith(target, ITEMS, {}, { returning: false, consecutiveKeys: false });
      expect(await insertRows(t.database, { table, columns: [name], rows: [['a'], ['b']], autoIncrement: id })).toEqual(
        [1, 2],
      );
      expect(t.statements).toEqual(Array(2).fill('INSERT INTO `items` (`name`) VALUES (?)'));
    });
    return;
  }

  it.each([
    ['serial', 'serial primary key', ''],
    ['GENERATED ALWAYS', 'integer generated always as identity (start with 100 increment by 5) primary key', ''],
    [
      'a sequence that it does not own',
      `integer primary key default nextval('"Shared''s"')`,
      `create sequence "Shared's" increment -1;`,
    ],
  ])('draws keys for %s in one statement', async (_, definition, before) => {
    const t = await openWith(target, `${before} create table items (id ${definition}, name text)`);
    await expectMatchedKeys(t, 50);
    expect(t.statements.filter((sql) => sql.startsWith('INSERT'))).toHaveLength(1);
    await expectMatchedKeys(t, 1);
  });

  it('draws keys from a named sequence', async () => {
    const t = await openWith(
      target,
      'create schema s; create sequence s.ids start 500; create sequence ids; create table items (id integer, name text)',
    );
    expect(await expectMatchedKeys(t, 1, 's.ids')).toEqual([500]);
    expect(await expectMatchedKeys(t, 2, 'ids')).toEqual([1, 2]);
    await expect(expectMatchedKeys(t, 2, 'absent')).rejects.toThrow('absent');
  });

  it('follows a sequence that has been renamed since the last insert', async () => {
    const t = await openWith(target, 'create table items (id serial primary key, name text)');
    expect([await expectMatchedKeys(t, 2), await expectMatchedKeys(t, 2)].flat()).toEqual([1, 2, 3, 4]);
    await t.query('alter sequence items_id_seq rename to other');
    expect(await expectMatchedKeys(t, 2)).toEqual([5, 6]);
  });

  it('inserts singly when the key comes from a calculation', async () => {
    const t = await openWith(
      target,
      "create sequence s; create table items (id integer default nextval('s') * 10, name text)",
    );
    expect(await expectMatchedKeys(t, 3)).toEqual([10, 20, 30]);
  });

  it('takes the keys that a trigger sets', async () => {
    const t = await openWith(
      target,
      `create table items (id serial primary key, name text);
       create function rekey() returns trigger language plpgsql as $$ begin NEW.id := NEW.id + 1000; return NEW; end $$;
       create trigger rekey before insert on items for each row execute function rekey()`,
    );
    expect(await expectMatchedKeys(t, 3)).toEqual([1001, 1002, 1003]);
  });

  it('writes columns whose real types the mapping does not know', async () => {
    const test = await target.createDatabase();
    await test.query(
      `create type mood as enum ('sad', 'glad'); create domain code as varchar(3) not null check (value <> 'no');
       create table items (id code primary key, mood mood, at timestamp, address inet, moods mood[])`,
    );
    const t = await openOn(target, test);
    const key = column('id', 'string');
    const set = [column('mood', 'enum'), column('at', 'datetime'), column('address', 'string')];
    const moods = column('moods', 'enum', { array: true });
    const insert = (...keys: string[]) =>
      insertRows(t.database, { table, columns: [key, ...set], rows: keys.map((each) => [each, 'sad', 0, '::1']) });

    await insert('a', 'b');
    await updateRows(t.database, {
      table,
      match: [key],
      set,
      rows: [
        ['a', 'glad', 1000, null],
        ['b', null, null, '10.0.0.1'],
      ],
    });
    await updateRows(t.database, {
      table,
      match: [key],
      set: [moods],
      rows: [
        ['a', ['sad']],
        ['b', []],
      ],
    });
    expect(await t.query('select id, mood, at::text, address, moods::text from items order by id')).toEqual([
      { id: 'a', mood: 'glad', at: '1970-01-01 00:00:01', address: null, moods: '{sad}' },
      { id: 'b', mood: null, at: null, address: '10.0.0.1', moods: '{}' },
    ]);
    await expect(insert('c', 'long')).rejects.toThrow('too long');
  });
});
