import { describeEachDatabase } from '@mortise/dev';
import { type Tables, Workbench } from './support/mapping';

const chats = (title: string, more?: Tables[string]): Tables => ({
  chats: (m, to) => {
    m.primaryKey('id').column('title', 'string', { default: title });
    more?.(m, to);
  },
  messages: (m, to) => m.primaryKey('id').belongsTo('chat', to('chats'), { onDelete: 'cascade' }),
});

describeEachDatabase('changing a table that others depend on', (target) => {
  async function open(tables = chats('old')) {
    const bench = await Workbench.open(target);
    await bench.schema(tables).create();
    await bench.query(
      'INSERT INTO chats (id) VALUES (1), (9); DELETE FROM chats WHERE id = 9; INSERT INTO messages VALUES (1, 1), (2, 1)',
    );
    return bench;
  }

  it('keeps child rows that cascade on delete, and their foreign key', async () => {
    const bench = await open();
    await bench.schema(chats('new')).update();
    expect(await bench.column('SELECT id FROM messages ORDER BY 1')).toEqual([1, 2]);
    await bench.database.execute({ sql: 'DELETE FROM chats', params: [] });
    expect(await bench.column('SELECT id FROM messages')).toEqual([]);
  });

  if (target.dialect !== 'sqlite') return;

  it('keeps child rows when the steps are run by hand', async () => {
    const bench = await open();
    for (const { sql } of await bench.schema(chats('new')).diff()) await bench.database.execute({ sql, params: [] });
    expect(await bench.column('SELECT id FROM messages ORDER BY 1')).toEqual([1, 2]);
  });

  it('keeps indexes, triggers, views and the key counter, through a rename too', async () => {
    const bench = await open();
    await bench.query(`
      CREATE TABLE log (line text);
      CREATE UNIQUE INDEX one_title ON chats (lower(title)) WHERE title <> '';
      CREATE VIEW titles AS SELECT title FROM chats;
      CREATE TRIGGER noted AFTER INSERT ON chats BEGIN INSERT INTO log VALUES (CASE WHEN new.id > 0 THEN new.title END); END;
      CREATE TRIGGER counted AFTER INSERT ON messages BEGIN INSERT INTO log SELECT count(*) FROM chats; END`);
    const migrations = bench.migrations({
      ...chats(''),
      chats: (m) => m.primaryKey('id').column('topic', 'string', { default: 'new', renamedFrom: 'title' }),
    });
    await migrations.create('rebuild');
    await migrations.up();
    await bench.query('INSERT INTO chats DEFAULT VALUES; INSERT INTO messages VALUES (3, 1)');
    expect(await bench.column('SELECT id FROM chats')).toEqual([1, 10]);
    expect(await bench.column('SELECT * FROM titles')).toEqual(['old', 'new']);
    expect(await bench.column('SELECT line FROM log')).toEqual(['new', '2']);
    await migrations.down();
    await expect(bench.query("INSERT INTO chats (title) VALUES ('NEW')")).rejects.toMatchObject({
      message: expect.stringContaining('one_title'),
    });
  });

  it('restores an index and a trigger that the database had not when the migration was written', async () => {
    const bench = await open();
    await bench.migrations(chats('new')).create('rebuild');
    await bench.query(
      `CREATE INDEX later ON chats (title); CREATE TRIGGER guard BEFORE DELETE ON chats BEGIN SELECT raise(ABORT, 'kept'); END`,
    );
    await bench.migrations().up();
    expect(await bench.column("SELECT name FROM sqlite_master WHERE tbl_name = 'chats' ORDER BY 1")).toEqual([
      'chats',
      'guard',
      'later',
    ]);
  });

  it('refuses to lose a column that the table had not when the migration was written', async () => {
    const bench = await open();
    await bench.migrations(chats('new')).create('rebuild');
    await bench.query("ALTER TABLE chats ADD COLUMN later text; UPDATE chats SET later = 'precious'");
    await expect(bench.migrations().up()).rejects.toThrow('chats.later');
    expect(await bench.column('SELECT later FROM chats')).toEqual(['precious']);
  });

  it('refuses to drop a column that a view reads', async () => {
    const bench = await open(chats('old', (m) => m.column('secret', 'text', { nullable: true })));
    await bench.query('CREATE VIEW secrets AS SELECT secret FROM chats');
    await expect(bench.schema(chats('new')).update({ allowDestructive: true })).rejects.toThrow('secrets');
    expect(await bench.column('SELECT * FROM secrets')).toEqual([null]);
  });

  it('refuses a foreign key that rows would break, and turns enforcement back on', async () => {
    const bench = await open(
      chats('old', (m) => m.column('first', 'integer', { column: 'message_id', nullable: true })),
    );
    await bench.query('UPDATE chats SET message_id = 404');
    const linked = chats('old', (m, to) => m.belongsTo('first', to('messages'), { nullable: true }));
    await expect(bench.schema(linked).update()).rejects.toThrow('Rows of chats would refer to rows that do not exist');
    expect(await bench.database.rows({ sql: 'PRAGMA foreign_keys', params: [] })).toEqual([[1]]);
  });

  it('keeps collations, deferred keys, STRICT and WITHOUT ROWID', async () => {
    const bench = await Workbench.open(target);
    await bench.query(`CREATE TABLE tags (
      name TEXT COLLATE NOCASE PRIMARY KEY, -- a comment, with a comma
      [parent] TEXT REFERENCES tags ON UPDATE CASCADE DEFERRABLE INITIALLY DEFERRED, n INT UNIQUE ON CONFLICT IGNORE) STRICT, WITHOUT ROWID`);
    const schema = bench.schema({
      tags: (m, to) =>
        m
          .primaryKey('name', 'text')
          .belongsTo('parent', to('tags'), { column: 'parent', nullable: true })
          .column('n', 'integer', { default: 0 })
          .column('seen', 'datetime', { nullable: true }),
    });
    await schema.update();
    expect(await schema.diff()).toEqual([]);
    const [definition] = await bench.column("SELECT sql FROM sqlite_master WHERE name = 'tags'");
    for (const clause of [
      'COLLATE NOCASE',
      'ON UPDATE CASCADE DEFERRABLE INITIALLY DEFERRED',
      'ON CONFLICT IGNORE',
      'STRICT, WITHOUT ROWID',
    ]) {
      expect(definition).toContain(clause);
    }
  });

  it('refuses a rebuild that would lose a clause', async () => {
    const bench = await Workbench.open(target);
    await bench.query('CREATE TABLE chats (id INTEGER PRIMARY KEY ON CONFLICT REPLACE, title VARCHAR(255) NOT NULL)');
    await expect(bench.schema(chats('new')).diff()).rejects.toMatchObject({
      code: 'UNSUPPORTED_CHANGE',
      message: expect.stringContaining('ON CONFLICT REPLACE'),
    });
  });
});
