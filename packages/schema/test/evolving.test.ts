import { describeEachDialect, type Target } from '@mortise/dev';
import { sql } from '@mortise/sql';
import { readFileSync } from 'node:fs';
import { type Tables, Workbench } from './support/mapping';

/** Makes `before` with rows, and migrates to `after`. `back` reverts, and checks that the first mapping holds again. */
async function evolve(target: Target, before: Tables, rows: string, after: Tables, allowDestructive = false) {
  const bench = await Workbench.open(target);
  await bench.schema(before).create();
  await bench.query(rows);
  const migrations = bench.migrations(after);
  const created = (await migrations.create('change'))!;
  await migrations.up({ allowDestructive });
  expect(await bench.schema(after).diff()).toEqual([]);
  const back = async (allowDestructive = false) => {
    await migrations.down({ allowDestructive });
    expect(await bench.schema(before).diff()).toEqual([]);
  };
  return { bench, steps: created.steps, down: readFileSync(created.files[1], 'utf8'), back };
}

const users = (add: Tables[string]): Tables => ({ users: (m, to) => add(m.primaryKey('id'), to) });

describeEachDialect('evolving a schema', (target) => {
  it('widens columns in place, and needs consent to narrow them again', async () => {
    const { bench, back } = await evolve(
      target,
      users((m) =>
        m
          .column('name', 'string', { length: 5, default: 'x' })
          .column('n', 'integer')
          .column('price', 'decimal', { precision: 5, scale: 1 })
          .column('day', 'date')
          .column('k', 'integer'),
      ),
      "INSERT INTO users (name, n, price, day, k) VALUES ('Ada', 7, '1.5', '2024-02-29', 3)",
      users((m) =>
        m
          .column('name', 'text', { default: 'x' })
          .column('n', 'bigint')
          .column('price', 'decimal', { precision: 9, scale: 3 })
          .column('day', 'datetime')
          .column('k', 'decimal', { precision: 12, scale: 2 }),
      ),
    );
    expect(await bench.query('SELECT name, n, price, k, day FROM users')).toEqual([
      { name: 'Ada', n: 7, price: '1.500', k: '3.00', day: expect.stringMatching(/^2024-02-29 00:00:00/) },
    ]);
    await expect(back()).rejects.toMatchObject({ code: 'DESTRUCTIVE_CHANGE' });
    await back(true);
    expect(await bench.query('SELECT name, n, price, k, day FROM users')).toEqual([
      { name: 'Ada', n: 7, price: '1.5', k: 3, day: '2024-02-29' },
    ]);
  });

  it('renames a column while adding another of its old name, in both directions', async () => {
    const { bench, down, back } = await evolve(
      target,
      users((m) =>
        m
          .column('name', 'string', { unique: true })
          .column('role', 'enum', { values: ['a', 'b'] })
          .check("name <> ''")
          .column('size', 'integer', { generated: 'length(name)' }),
      ),
      "INSERT INTO users (name, role) VALUES ('Ada', 'a')",
      users((m) =>
        m
          .column('login', 'string', { unique: true, renamedFrom: 'name' })
          .column('name', 'string', { nullable: true, unique: true })
          .column('kind', 'enum', { values: ['a', 'b'], renamedFrom: 'role' })
          .check("login <> ''")
          .column('size', 'integer', { generated: 'length(login)' }),
      ),
    );
    expect(await bench.query('SELECT login, name, kind, size FROM users')).toEqual([
      { login: 'Ada', name: null, kind: 'a', size: 3 },
    ]);
    expect(down.match(/mortise:destructive/g)).toHaveLength(1);
    await back(true);
    expect(await bench.query('SELECT name, role FROM users')).toEqual([{ name: 'Ada', role: 'a' }]);
  });

  it('never guesses a rename, and drops nothing without consent', async () => {
    const bench = await Workbench.open(target);
    await bench.schema(users((m) => m.column('name', 'string'))).create();
    await bench.query("INSERT INTO users (name) VALUES ('Ada')");
    const schema = bench.schema(users((m) => m.column('login', 'string', { nullable: true })));
    expect((await schema.diff()).map(({ destructive }) => destructive)).toEqual([false, true]);
    await expect(schema.update()).rejects.toMatchObject({
      code: 'DESTRUCTIVE_CHANGE',
      message: expect.stringContaining('users.name'),
    });
    expect(await bench.query('SELECT * FROM users')).toEqual([{ id: 1, name: 'Ada' }]);
    await schema.update({ allowDestructive: true });
    expect(await bench.query('SELECT * FROM users')).toEqual([{ id: 1, login: null }]);
  });

  it('renames tables, keys, references and junctions, and goes on numbering', async () => {
    const { bench, steps, back } = await evolve(
      target,
      {
        users: (m) => m.primaryKey('id'),
        posts: (m, to) => m.primaryKey('id').belongsTo('author', to('users')).belongsToMany('fans', to('users')),
      },
      `INSERT INTO users (id) VALUES (${target.dialect === 'sqlite' ? 'NULL' : 'DEFAULT'}); INSERT INTO posts VALUES (5, 1); INSERT INTO posts_users VALUES (5, 1)`,
      {
        people: (m) => m.entity({ renamedFrom: 'users' }).primaryKey('number', { renamedFrom: 'id' }),
        users: (m) => m.primaryKey('id'),
        posts: (m, to) =>
          m
            .primaryKey('id')
            .belongsTo('author', to('people'), { column: 'author', renamedFrom: 'user_id' })
            .belongsToMany('fans', to('people'), {
              junction: 'likes',
              targetColumn: 'user_id',
              renamedFrom: 'posts_users',
            }),
      },
    );
    expect(steps.filter(({ sql }) => /DROP/.test(sql))).toEqual([]);
    await bench.query(`INSERT INTO people (number) VALUES (${target.dialect === 'sqlite' ? 'NULL' : 'DEFAULT'})`);
    expect(await bench.column('SELECT number FROM people ORDER BY 1')).toEqual([1, 2]);
    expect(await bench.column('SELECT author FROM posts JOIN likes ON post_id = id')).toEqual([1]);
    if (target.dialect === 'postgres')
      expect(await bench.column("SELECT pg_get_serial_sequence('people', 'number')")).toEqual([
        'public.people_number_seq',
      ]);
    await back(true);
    expect(await bench.column('SELECT id FROM users ORDER BY 1')).toEqual([1, 2]);
  });

  it('renames what differs only in letter case', async () => {
    const { bench, back } = await evolve(
      target,
      users((m) => m.column('name', 'string')),
      "INSERT INTO users (name) VALUES ('Ada')",
      {
        Users: (m) =>
          m
            .entity({ renamedFrom: 'users' })
            .primaryKey('id')
            .column('name', 'string', { column: 'Name', renamedFrom: 'name' }),
      },
    );
    expect(await bench.query('SELECT * FROM "Users"')).toEqual([{ id: 1, Name: 'Ada' }]);
    await back();
  });

  it('widens a key together with the references to it', async () => {
    const mapping = (length: number): Tables => ({
      lands: (m) => m.primaryKey('code', 'string', { length }),
      towns: (m, to) =>
        m.primaryKey('id').belongsTo('land', to('lands'), { onDelete: 'cascade' }).belongsToMany('twins', to('lands')),
    });
    const { bench, back } = await evolve(
      target,
      mapping(2),
      "INSERT INTO lands VALUES ('se'); INSERT INTO towns VALUES (1, 'se')",
      mapping(3),
    );
    await bench.query("INSERT INTO lands VALUES ('nor'); INSERT INTO towns VALUES (2, 'nor')");
    await bench.database.execute({ sql: "DELETE FROM lands WHERE code = 'nor'", params: [] });
    await back(true);
    expect(await bench.query('SELECT * FROM towns')).toEqual([{ id: 1, land_code: 'se' }]);
  });

  it('replaces a natural key with a numbered one', async () => {
    const { bench, back } = await evolve(
      target,
      { tags: (m) => m.primaryKey('name', 'string') },
      "INSERT INTO tags VALUES ('a'), ('b')",
      { tags: (m) => m.primaryKey('id').column('name', 'string', { unique: true }) },
    );
    await bench.query("INSERT INTO tags (name) VALUES ('c')");
    expect(new Set(await bench.column('SELECT id FROM tags')).size).toBe(3);
    await back(true);
    expect(await bench.query('SELECT * FROM tags ORDER BY name')).toEqual([
      { name: 'a' },
      { name: 'b' },
      { name: 'c' },
    ]);
  });

  it('starts numbering an assigned key above its values', async () => {
    const { bench, back } = await evolve(
      target,
      { users: (m) => m.primaryKey('id', 'bigint', { generate: false }).column('n', 'integer') },
      'INSERT INTO users VALUES (40, 1)',
      { users: (m) => m.primaryKey('id', 'bigint').column('n', 'integer') },
    );
    await bench.query('INSERT INTO users (n) VALUES (2)');
    expect(await bench.column('SELECT id FROM users ORDER BY 1')).toEqual([40, 41]);
    await back(true);
  });

  it('changes defaults, checks, named indexes, generated columns and actions on delete', async () => {
    const mapping = (n: number): Tables => ({
      users: (m, to) =>
        m
          .primaryKey('id')
          .column('a', 'integer', { default: n })
          .column('b', 'datetime', { nullable: true, default: n > 1 ? sql`CURRENT_TIMESTAMP` : undefined })
          .column('c', 'integer', { generated: `a + ${n}`, index: true })
          .belongsTo('boss', to('users'), { nullable: true, onDelete: n > 1 ? 'set null' : undefined })
          .index(n > 1 ? ['a', 'b'] : ['boss', 'a'], { name: 'lookup' })
          .check(`a < ${n * 10}`)
          .check(`a > -${n}`, { name: 'floor' }),
    });
    const { bench, back } = await evolve(
      target,
      mapping(1),
      'INSERT INTO users (id, user_id) VALUES (1, NULL), (2, 1)',
      mapping(2),
    );
    await bench.query('UPDATE users SET a = 15');
    await bench.database.execute({ sql: 'DELETE FROM users WHERE id = 1', params: [] });
    expect(await bench.query('SELECT c, user_id FROM users')).toEqual([{ c: 17, user_id: null }]);
    await bench.query('UPDATE users SET a = 1');
    await back();
  });

  it.each([undefined, 'role'])(
    'adds an enum value and uses it as the default, and takes another away (native type: %s)',
    async (nativeEnum) => {
      const mapping = (values: string[]) =>
        users((m) =>
          m
            .column('role', 'enum', { values, nativeEnum, default: values[0] })
            .column('n', 'integer')
            .check("role <> 'user' OR n > 0"),
        );
      const { bench, back } = await evolve(
        target,
        mapping(['guest', 'user']),
        "INSERT INTO users (role, n) VALUES ('user', 1)",
        mapping(['admin', 'user']),
      );
      await bench.query('INSERT INTO users (n) VALUES (2)');
      await expect(bench.query("UPDATE users SET role = 'guest'")).rejects.toBeDefined();
      expect(await bench.column('SELECT role FROM users ORDER BY n')).toEqual(['user', 'admin']);
      await bench.query('DELETE FROM users WHERE n = 2');
      await back();
    },
  );

  it("still knows an unnamed check for its own after the table was renamed, and no other tool's", async () => {
    const people = (limit: number, renamedFrom?: string): Tables => ({
      people: (m) =>
        m
          .entity({ renamedFrom })
          .primaryKey('id')
          .column('age', 'integer')
          .column('n', 'integer', { default: 0 })
          .check(`age < ${limit}`),
    });
    const bench = await Workbench.open(target);
    await bench.schema({ users: (m, to) => people(10).people(m, to) }).create();
    if (target.dialect !== 'sqlite')
      await bench.query('ALTER TABLE users ADD CONSTRAINT users_n_0a1b2c3d_check CHECK (n >= 0)');
    await bench.schema(people(10, 'users')).update();
    await bench.schema(people(20)).update();
    await bench.query('INSERT INTO people (age) VALUES (15)');
    if (target.dialect !== 'sqlite') await expect(bench.query('UPDATE people SET n = -1')).rejects.toBeDefined();
  });

  it('refuses to guess which column of a junction has a new name', async () => {
    const bench = await Workbench.open(target);
    const mapping = (targetColumn: string) =>
      users((m, to) => m.belongsToMany('friends', to('users'), { targetColumn }));
    await bench.schema(mapping('friend_id')).create();
    await expect(bench.schema(mapping('pal_id')).diff()).rejects.toThrow(
      'The junction users_users has no column pal_id',
    );
  });

  it('makes up no values for a new required column', async () => {
    const bench = await Workbench.open(target);
    await bench.schema(users((m) => m)).create();
    await bench.query('INSERT INTO users (id) VALUES (1)');
    const schema = bench.schema(users((m) => m.column('age', 'integer')));
    expect((await schema.diff()).flatMap(({ note }) => note ?? [])).toEqual([expect.stringContaining('users.age')]);
    await expect(schema.update()).rejects.toMatchObject({ code: 'SCHEMA_CHANGE_FAILED' });
    expect((await bench.query('SELECT * FROM users'))[0].age ?? null).toBeNull();
  });

  it('leaves alone what the mapping does not mention', async () => {
    const bench = await Workbench.open(target);
    await bench.query(`
      CREATE TABLE users (id integer PRIMARY KEY, name varchar(10), place point, code integer UNIQUE, CONSTRAINT mine CHECK (code > 0));
      CREATE INDEX by_name ON users (name);
      CREATE TABLE others (code integer, FOREIGN KEY (code) REFERENCES users (code));
      INSERT INTO users (id, code) VALUES (1, 5); INSERT INTO others VALUES (5)`);
    const schema = bench.schema({
      users: (m) =>
        m
          .primaryKey('id', 'integer')
          .column('name', 'string', { nullable: true })
          .column('place', 'text', { nullable: true, sqlType: 'point' })
          .column('code', 'integer', { nullable: true }),
    });
    await schema.update();
    expect(await schema.diff()).toEqual([]);
    await expect(bench.query('INSERT INTO users (id, code) VALUES (2, 5)')).rejects.toBeDefined();
    await expect(bench.query('INSERT INTO users (id, code) VALUES (2, -1)')).rejects.toBeDefined();
    await expect(bench.query('CREATE INDEX by_name ON users (name)')).rejects.toBeDefined();
    expect(await bench.column('SELECT code FROM others')).toEqual([5]);
  });

  if (target.dialect === 'mysql') {
    it('keeps the character set, comment and ON UPDATE of a column that it restates', async () => {
      const bench = await Workbench.open(target);
      await bench.query(`CREATE TABLE users (id int AUTO_INCREMENT PRIMARY KEY,
        name varchar(5) CHARACTER SET latin1 COLLATE latin1_german1_ci NOT NULL COMMENT 'the user''s name',
        seen timestamp NULL ON UPDATE CURRENT_TIMESTAMP) CHARSET utf8mb4`);
      await bench
        .schema(
          users((m) =>
            m
              .column('name', 'string')
              .column('seen', 'datetime', { sqlType: 'timestamp', nullable: true, default: sql`now()` }),
          ),
        )
        .update();
      const shown = (await bench.query('SHOW CREATE TABLE users'))[0]['Create Table'];
      expect(shown).toContain(
        "varchar(255) CHARACTER SET latin1 COLLATE latin1_german1_ci NOT NULL COMMENT 'the user''s name'",
      );
      expect(shown).toMatch(/NULL DEFAULT current_timestamp\S* ON UPDATE current_timestamp/i);
    });

    it('renames a reference in a table whose indexed strings become long text', async () => {
      const mapping = (type: 'string' | 'text', column: string) =>
        users((m, to) =>
          m
            .column('a', type, { unique: true })
            .column('b', type, { index: true })
            .belongsTo('boss', to('users'), { nullable: true, column, renamedFrom: 'boss' }),
        );
      const rows = "INSERT INTO users VALUES (1, 'a', 'b', 1)";
      const { bench, back } = await evolve(target, mapping('string', 'boss'), rows, mapping('text', 'chief'));
      expect(await bench.query('SELECT * FROM users')).toEqual([{ id: 1, a: 'a', b: 'b', chief: 1 }]);
      await back(true);
    });

    it('keeps defaults that the server shows garbled, when it restates their columns', async () => {
      const mapping = (nullable: boolean) =>
        users((m) =>
          m
            .column('smile', 'string', { nullable, default: 'a😀' })
            .column('bytes', 'binary', { nullable, length: 2, default: Uint8Array.of(255, 1) }),
        );
      const { bench, back } = await evolve(target, mapping(false), 'INSERT INTO users () VALUES ()', mapping(true));
      await bench.query('INSERT INTO users () VALUES ()');
      await back();
      await bench.query('INSERT INTO users () VALUES ()');
      expect(await bench.column('SELECT DISTINCT concat(smile, hex(bytes)) FROM users')).toEqual(['a😀FF01']);
    });

    it('gives a new reference the type of the legacy key that it points at', async () => {
      const bench = await Workbench.open(target);
      await bench.query('CREATE TABLE lands (code char(3) PRIMARY KEY) CHARSET latin1');
      const schema = bench.schema({
        lands: (m) => m.primaryKey('code', 'string', { sqlType: 'char(3)' }),
        ...users((m, to) => m.belongsTo('land', to('lands'))),
      });
      await schema.update();
      expect(await schema.diff()).toEqual([]);
    });
  }

  if (target.dialect === 'postgres') {
    it('makes schemas, and moves a key to a named sequence', async () => {
      const mapping = (sequence?: string): Tables => ({
        users: (m) =>
          m
            .entity({ schema: 'Our app' })
            .primaryKey('id', { sequence })
            .column('mood', 'enum', { values: ['a'], nativeEnum: 'mood', default: 'a' }),
        posts: (m, to) => m.entity({ schema: 'public' }).primaryKey('id').belongsTo('user', to('users')),
      });
      const { bench, back } = await evolve(
        target,
        mapping(),
        'INSERT INTO "Our app".users (id) VALUES (7)',
        mapping('numbers'),
      );
      expect(await bench.column('INSERT INTO "Our app".users DEFAULT VALUES RETURNING id')).toEqual([8]);
      await back();
      expect(await bench.column('INSERT INTO "Our app".users DEFAULT VALUES RETURNING id')).toEqual([9]);
    });

    it('reads zoneless timestamps as UTC when it gives them a zone, and never cuts text', async () => {
      const bench = await Workbench.open(target);
      await bench.query(
        "CREATE TABLE users (id serial PRIMARY KEY, seen timestamp(3) NOT NULL, name text NOT NULL); INSERT INTO users VALUES (1, '2024-01-01 12:00', 'Augusta')",
      );
      await bench.schema(users((m) => m.column('seen', 'datetime').column('name', 'text'))).update();
      expect(await bench.column("SELECT seen = '2024-01-01 12:00Z' FROM users")).toEqual([true]);
      const narrowing = bench.schema(
        users((m) => m.column('seen', 'datetime').column('name', 'string', { length: 3 })),
      );
      await expect(narrowing.update({ allowDestructive: true })).rejects.toThrow('too long');
    });
  }
});
