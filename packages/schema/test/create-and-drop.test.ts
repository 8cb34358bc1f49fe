import { describeEachDatabase } from '@mortise/dev';
import { Collection, Column, defineType, Embedded, Entity, HasMany, HasOne, PrimaryKey, Ref, sql } from '@mortise/orm';
import { type Tables, Workbench } from './support/mapping';

const LONG = 'a_name_that_is_long_enough_for_derived_names_to_be_cut';

const everything: Tables = {
  teams: (m, to) =>
    m
      .primaryKey('id')
      .column('name', 'string', { unique: true })
      .belongsTo('captain', to('players'), { nullable: true, onDelete: 'set null' }),
  players: (m, to) =>
    m
      .primaryKey('id', 'bigint', { sequence: 'player_numbers' })
      .belongsTo('team', to('teams'), { onDelete: 'cascade' })
      .belongsTo('coach', to('players'), { column: 'coach_id', nullable: true, onDelete: 'restrict' })
      .belongsToMany('badges', to('badges'))
      .belongsToMany('friends', to('players'))
      .version('version')
      .createdAt('createdAt')
      .updatedAt('updatedAt')
      .deletedAt('deletedAt', { index: true }),
  badges: (m) => m.primaryKey('id', 'uuid'),
  seats: (m, to) =>
    m
      .belongsTo('team', to('teams'), { primary: true })
      .primaryKey('row', 'string', { length: 4 })
      .primaryKey('number', 'integer'),
  tickets: (m, to) => m.primaryKey('code', 'string', { length: 10 }).belongsTo('seat', to('seats'), { unique: true }),
  samples: (m) =>
    m
      .primaryKey('id')
      .column('short', 'string', { length: 30, default: "it's \\ 100% 😀?" })
      .column('body', 'text', { default: 'line\nbreak', index: true })
      .column('token', 'uuid', { default: '0190c0de-0000-7000-8000-000000000001' })
      .column('status', 'enum', { values: ['new', "won't", 'é😀', 'a\\b'], default: 'new' })
      .column('only', 'enum', { values: ['one'], nullable: true })
      .column('mood', 'enum', { values: ['sad', 'glad'], nativeEnum: 'Mood', default: 'glad' })
      .column('moods', 'enum', { values: ['sad', 'glad'], nativeEnum: 'Mood', array: true, default: ['sad'] })
      .column('count', 'integer', { default: -3 })
      .column('ratio', 'float', { default: 1e-7 })
      .column('flag', 'boolean', { default: true })
      .column('big', 'bigint', { default: 9007199254740993n })
      .column('price', 'decimal', { precision: 10, scale: 2, default: '1.5' })
      .column('exact', 'decimal', { default: '-0.125' })
      .column('day', 'date', { default: '2024-02-29' })
      .column('hour', 'time', { default: '13:05:00' })
      .column('epoch', 'datetime', { default: new Date(86_400_123) })
      .column('seen', 'datetime', { default: sql`CURRENT_TIMESTAMP` })
      .column('sum', 'integer', { default: sql`1 + ${2}` })
      .column('meta', 'json', { default: { b: [1], a: 'x' } })
      .column('bytes', 'binary', { default: Uint8Array.of(0, 255, 39) })
      .column('digest', 'binary', { length: 16, default: Uint8Array.of(200, 1), unique: true })
      .column('tags', 'string', { array: true, default: ['a', 'b c'] })
      .column('small', 'integer', { sqlType: 'SMALLINT', nullable: true })
      .column('twice', 'integer', { generated: 'count * 2', index: true })
      .index(['count', 'flag'], { name: 'by_count' })
      .unique(['day', 'short'])
      .check('price BETWEEN 0 AND 100')
      .check("short IN ('a', 'b') OR NOT (count > 5 AND short LIKE 'x%')", { name: 'odd_rule' }),
  [LONG]: (m, to) =>
    m
      .primaryKey('id')
      .column(LONG, 'enum', { values: ['a'], index: true })
      .belongsTo('team', to('teams'), { column: `${LONG}_team` })
      .check(`${LONG}_team > 0`),
  'order by': (m) =>
    m.primaryKey('id', { column: 'select' }).column('odd', 'string', { column: 'a"b`c ?', unique: true }),
};

class Address {
  @Column('string', { index: true }) city!: string;
}

@Entity()
class Toy {
  @PrimaryKey() id!: number;
  @Column(defineType({ base: 'bigint', toDatabase: (n: number) => BigInt(n), fromDatabase: Number }), { default: 5 })
  cents!: number;
}

@Entity({ discriminator: 'kind' })
class Animal {
  @PrimaryKey() id!: number;
  @Embedded(() => Address, { nullable: true }) home: Address | null = null;
  @HasMany(() => Toy, { column: 'owner_id' }) readonly toys = new Collection<Toy>(this);
  @HasOne(() => Toy, { junction: 'favourites' }) readonly favourite = new Ref<Toy | null>(this);
}

@Entity()
class Cat extends Animal {
  @Column('integer', { default: 9 }) lives!: number;
}

describeEachDatabase('creating and dropping tables', (target) => {
  it('leaves no difference after create, for every mapping feature', async () => {
    const bench = await Workbench.open(target);
    await bench.schema(everything).create();
    expect(await bench.schema(everything).diff()).toEqual([]);
  });

  it('leaves no difference after an update from nothing, or from tables that have only their keys', async () => {
    const bench = await Workbench.open(target);
    await bench.schema({ samples: (m) => m.primaryKey('id'), teams: (m) => m.primaryKey('id') }).create();
    await bench.query('INSERT INTO samples (id) VALUES (1)');
    await bench.schema(everything).update();
    expect(await bench.schema(everything).diff()).toEqual([]);
    expect(await bench.query('SELECT short, count, twice, "sum" FROM samples')).toEqual([
      { short: "it's \\ 100% 😀?", count: -3, twice: -6, sum: 3 },
    ]);
  });

  it('leaves no difference with inheritance, embedded values, custom types and one-sided relations', async () => {
    const schema = (await Workbench.open(target)).schema([Toy, Animal, Cat]);
    await schema.create();
    expect(await schema.diff()).toEqual([]);
  });

  it('enforces enums, checks on decimals and foreign keys', async () => {
    const bench = await Workbench.open(target);
    await bench.schema(everything).create();
    await expect(bench.query("INSERT INTO samples (status) VALUES ('NEW')")).rejects.toMatchObject({
      message: expect.stringContaining('samples_status_enum'),
    });
    await expect(bench.query("INSERT INTO samples (price) VALUES ('1000.00')")).rejects.toMatchObject({
      message: expect.stringMatching(/_check/),
    });
    await bench.query("INSERT INTO samples (price) VALUES ('99.00')");
    await expect(
      bench.database.execute({ sql: "INSERT INTO seats VALUES ('a', 1, 7)", params: [] }),
    ).rejects.toMatchObject({ code: 'FOREIGN_KEY_VIOLATION' });
  });

  it('drops a cycle of tables that hold rows, twice over, and can create them again', async () => {
    const bench = await Workbench.open(target);
    const schema = bench.schema(everything);
    await schema.create();
    await bench.query("CREATE TABLE mine (id integer); INSERT INTO teams (id, name) VALUES (1, 'a')");
    await bench.query(
      "INSERT INTO players (id, team_id, version, created_at, updated_at) VALUES (1, 1, 1, '2024-01-01', '2024-01-01')",
    );
    await bench.query('UPDATE teams SET player_id = 1');
    await schema.drop();
    await schema.drop();
    expect(await bench.tableNames()).toEqual(['mine']);
    await schema.create();
  });

  it('drops nothing that rows of an unmapped table depend on', async () => {
    const bench = await Workbench.open(target);
    const schema = bench.schema({ users: (m) => m.primaryKey('id') });
    await schema.create();
    await bench.query(
      'CREATE TABLE notes (user_id integer, FOREIGN KEY (user_id) REFERENCES users (id) ON DELETE CASCADE)',
    );
    await bench.query('INSERT INTO users (id) VALUES (1); INSERT INTO notes VALUES (1)');
    await expect(schema.drop()).rejects.toMatchObject({ code: 'SCHEMA_CHANGE_FAILED' });
    expect(await bench.column('SELECT user_id FROM notes JOIN users ON id = user_id')).toEqual([1]);
  });

  it('never creates, alters or drops a view', async () => {
    const bench = await Workbench.open(target);
    const schema = bench.schema({ answers: (m) => m.entity({ view: true }).primaryKey('id').column('other', 'text') });
    await schema.create();
    await bench.query('CREATE VIEW answers AS SELECT 42 AS id');
    expect(await schema.diff()).toEqual([]);
    await schema.drop();
    expect(await bench.column('SELECT id FROM answers')).toEqual([42]);
    await expect(bench.schema({ answers: (m) => m.primaryKey('id') }).diff()).rejects.toThrow('{ view: true }');
  });

  it('refuses to create a table that exists', async () => {
    const schema = (await Workbench.open(target)).schema({ users: (m) => m.primaryKey('id') });
    await schema.create();
    await expect(schema.create()).rejects.toThrow(/already exists/);
  });
});
