import { describeEachDialect, sharedData } from '@mortise/dev';
import { schemaTools } from '@mortise/schema';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { adopt } from './support/generated';
import { Workbench } from './support/mapping';

describeEachDialect('entities from a legacy database', (target) => {
  let bench: Workbench;
  let adopted: Awaited<ReturnType<typeof adopt>>;

  beforeAll(async () => {
    bench = await Workbench.open(target);
    await bench.raw.query(readFileSync(join(__dirname, `fixtures/legacy.${target.dialect}.sql`), 'utf8'));
    adopted = await adopt(target, bench.raw);
  });

  const relations = (name: string) =>
    Object.fromEntries(
      adopted.orm.metadata
        .get(adopted.classes[name])
        .relations.map(({ name, kind, target, isSingle }) => [name, `${kind} ${target.name}${isSingle ? '' : '[]'}`]),
    );

  it('compiles under strict in both decorator modes', () => {
    expect(adopted.compilerErrors()).toEqual([]);
  });

  it('has no difference from the database', async () => {
    expect(await adopted.orm.schema.diff()).toEqual([]);
  });

  it('loads every row and flushes nothing', async () => {
    const { counts, flushed } = await adopted.loadAndFlush();
    const { quote } = bench.database.dialect;
    for (const { name, table } of adopted.orm.metadata.entities) {
      const [{ n }] = await bench.raw.query(
        `SELECT count(*) AS n FROM ${table.schema ? `${quote(table.schema)}.` : ''}${quote(table.name)}`,
      );
      expect([name, counts[name]]).toEqual([name, n]);
      expect(n).toBeGreaterThan(0);
    }
    expect(flushed).toEqual([]);
  });

  it('names both sides of each relation, and knows junctions', () => {
    expect(relations('Film')).toMatchObject({
      language: 'belongsTo Language',
      originalLanguage: 'belongsTo Language',
      actors: 'junction Actor[]',
      filmActors: 'has FilmActor[]',
      directors: 'junction Actor[]',
      sequels: 'junction Film[]',
      orderDetails: 'has OrderDetail[]',
    });
    expect(relations('Language')).toEqual({ filmsByLanguage: 'has Film[]', filmsByOriginalLanguage: 'has Film[]' });
    expect(relations('Staff')).toMatchObject({
      reportsTo: 'belongsTo Staff',
      staffByReportsTo: 'has Staff[]',
      badge: 'has Badge',
    });
    expect(relations('OrderDetail')).toMatchObject({
      order: 'belongsTo Order',
      replaces: 'belongsTo Order',
      film: 'belongsTo Film',
    });
  });

  it('writes through the generated entities', async () => {
    const { Film, Actor } = adopted.classes;
    const em = adopted.orm.manager();
    const [actor] = await em.find(Actor);
    em.create(Film, {
      title: 'New',
      language: 1,
      directors: [actor],
      ...(target.dialect === 'postgres' && { fulltext: '' }),
    });
    await em.flush();
    expect(
      await bench.query("SELECT film_id, rate FROM film JOIN film_director USING (film_id) WHERE title = 'New'"),
    ).toEqual([{ film_id: 3, rate: target.dialect === 'sqlite' ? 4.99 : '4.99' }]);
  });

  if (target.dialect !== 'sqlite') {
    it('updates a row whose key has microseconds', async () => {
      const em = adopted.orm.manager();
      Object.assign(await em.findOneOrFail(adopted.classes.Payment, { id: 2 }), { amount: '7' });
      await em.flush();
      expect(await bench.column('SELECT id FROM payment WHERE amount = 7')).toEqual([2]);
    });
  }

  it('says what it left out', () => {
    expect(adopted.notices).toEqual(
      expect.arrayContaining([
        'audit_log is skipped: it has no primary key.',
        expect.stringMatching(/^film_list is skipped: it is a view/),
        expect.stringMatching(/badge \(email\) has no relation to .*staff: the foreign key is not to its primary key/),
      ]),
    );
    expect(
      Object.keys(adopted.classes).filter((name) => /^(PaymentOld|FilmText|Sequel|FilmDirector)/.test(name)),
    ).toEqual([]);
  });

  it('keeps names from the database as text', () => {
    const { table } = adopted.orm.metadata.entities.find(({ name }) => name.startsWith('ProcessExit'))!;
    expect([table.name, ...table.columns.map(({ name }) => name)]).toEqual([
      "'); process.exit(1); /* `${1}` \\",
      '*/ a\nb',
      '\\u0027',
      'c',
    ]);
  });

  it('maps a column by what it holds when its type is wrong about that', () => {
    const expected = {
      postgres: ['film.grid is mapped as text'],
      mysql: ['actors.rank_ is mapped as integer', 'index.seen is mapped as text'],
      sqlite: [
        'index.whole is mapped as text',
        'Order Details.Quantity is mapped as bigint',
        'index.mixed is mapped as binary',
      ],
    };
    for (const notice of expected[target.dialect]) expect(adopted.notices.join('\n')).toContain(notice);
  });

  it('takes only the tables that are asked for', async () => {
    const generate = (tables: string[]) =>
      schemaTools().generateEntities({ url: bench.raw.url }, { tables, exclude: ['film_*'], importExtension: '.js' });
    const { files } = await generate(['film*', 'LANGUAGE']);
    expect(files.map(({ name }) => name).sort()).toEqual(['Film.ts', 'Language.ts', 'index.ts']);
    expect(files.at(-1)!.text).toContain("import { Film } from './Film.js';");
    await expect(generate(['flim'])).rejects.toThrow('Did you mean "film"');
  });
});

describeEachDialect('entities from tables that Mortise made', (target) => {
  it('gives the mapping back, tidily', async () => {
    const bench = await Workbench.open(target);
    await bench
      .schema({
        users: (m) => m.primaryKey('id'),
        posts: (m, to) =>
          m
            .primaryKey('id')
            .column('publishedAt', 'datetime', { nullable: true })
            .column('price', 'decimal', { precision: 8, scale: 2, default: '0' })
            .column('state', 'enum', { values: ['draft', 'live'], default: 'draft' })
            .belongsTo('user', to('users'), { onDelete: 'cascade' })
            .unique(['user', 'state']),
      })
      .create();
    expect((await adopt(target, bench.raw)).source('Post'))
      .toBe(`import { BelongsTo, Column, Entity, PrimaryKey, Ref, Unique } from 'mortise-orm';
import { User } from './User';

@Entity({ table: 'posts' })
@Unique(['user', 'state'])
export class Post {
  @PrimaryKey()
  id!: number;

  @Column('datetime', { nullable: true })
  publishedAt: Date | null = null;

  @Column('decimal', { precision: 8, scale: 2, default: '0.00' })
  price!: string;

  @Column('enum', { values: ['draft', 'live'], default: 'draft' })
  state!: 'draft' | 'live';

  @BelongsTo(() => User, { column: 'user_id', onDelete: 'cascade' })
  readonly user = new Ref<User>(this);
}
`);
  });
});

describeEachDialect('entities from Chinook', (target) => {
  (sharedData('chinook') ? it : it.skip)(
    'compile, load every row, flush nothing and have no difference (needs the Chinook scripts)',
    async () => {
      const adopted = await adopt(target, await target.createChinook());
      expect(adopted.notices).toEqual([]);
      expect(adopted.compilerErrors()).toEqual([]);
      expect(await adopted.loadAndFlush()).toEqual({
        counts: {
          Album: 347,
          Artist: 275,
          Customer: 59,
          Employee: 8,
          Genre: 25,
          Invoice: 412,
          InvoiceLine: 2240,
          MediaType: 5,
          Playlist: 18,
          Track: 3503,
        },
        flushed: [],
      });
      expect(await adopted.orm.schema.diff()).toEqual([]);
      expect(adopted.source('Playlist')).toContain('readonly tracks = new Collection<Track>(this);');
    },
  );
});
