import { describeEachDatabase, describeEachServer, type TestOrm } from '@mortise/dev';
import {
  BelongsTo,
  Collection,
  Column,
  CreatedAt,
  DeletedAt,
  Embedded,
  Entity,
  HasMany,
  OptimisticLockError,
  PrimaryKey,
  Ref,
  sql,
  UniqueViolationError,
  UpdatedAt,
  ValidationError,
  Version,
} from '@mortise/orm';
import { Address } from './blog';

@Entity()
class Member {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) email!: string;
  @Column('string', { unique: true, nullable: true }) handle: string | null = null;
  @Column('string') name!: string;
  @Column('string') role = 'reader';
  @Column('integer', { default: sql`7` }) karma!: number;
  @Embedded(() => Address, { nullable: true }) address: Address | null = null;
  @Version() version!: number;
  @CreatedAt() createdAt!: Date;
  @UpdatedAt() updatedAt!: Date;
  @HasMany(() => Vote) readonly votes = new Collection<Vote>(this);
}

@Entity()
class Vote {
  @BelongsTo(() => Member, { primary: true }) readonly member = new Ref<Member>(this);
  @PrimaryKey('string') topic!: string;
  @Column('integer') score!: number;
}

@Entity({
  discriminator: 'kind',
  filters: { tenant: { where: (id: number) => ({ tenant: id }) }, listed: { where: { isListed: true } } },
})
class Page {
  @PrimaryKey('uuid') id!: string;
  @Column('string', { unique: true }) slug!: string;
  @Column('integer') tenant!: number;
  @Column('boolean') isListed = true;
  @Column('string') title!: string;
  @DeletedAt() deletedAt: Date | null = null;
}

@Entity()
class Post extends Page {}

const entities = [Member, Vote, Page, Post];
const old = `'2020-01-01 00:00:00.000'`;
const seed = (t: TestOrm) =>
  t.query(`insert into members (email, handle, name, role, karma, version, created_at, updated_at)
    values ('b@x', 'bee', 'Bea', 'admin', 1, 3, ${old}, ${old}), ('d@x', 'dee', 'Dee', 'reader', 1, 1, ${old}, ${old})`);

describeEachDatabase('upsert', (target) => {
  let t: TestOrm;
  const names = async () => (await t.query('select name from members order by email')).map(({ name }) => name);

  beforeAll(async () => void (t = await target.open(entities)));
  beforeEach(async () => {
    await t.reset();
    await seed(t);
  });

  it('inserts and updates in one statement, and gives each row its own managed entity', async () => {
    const em = t.orm.manager();
    const found = await em.upsert(
      Member,
      ['c', 'b', 'a'].map((name) => ({ email: `${name}@x`, name })),
      { on: 'email' },
    );
    expect(t.statements.filter((text) => /^(INSERT|UPDATE)/.test(text))).toHaveLength(1);
    for (const member of found) {
      expect(await t.query(`select email, name from members where id = ${member.id}`)).toEqual([
        { email: member.email, name: member.name },
      ]);
      expect(await em.get(Member, member.id)).toBe(member);
    }
    expect(found).toMatchObject([
      { name: 'c', role: 'reader', karma: 7, version: 1, address: null },
      {
        name: 'b',
        role: 'admin',
        karma: 1,
        version: 4,
        id: 1,
        handle: 'bee',
        createdAt: new Date('2020-01-01T00:00:00Z'),
      },
      { name: 'a' },
    ]);
    expect(found[1].updatedAt).toEqual(found[0].createdAt);
    expect(em.plan()).toEqual([]);
  });

  it('changes only what each row gives', async () => {
    const rows = [
      { email: 'b@x', name: 'B', address: { city: 'York' } },
      { email: 'd@x', name: 'D', role: 'editor', handle: null },
    ];
    await t.orm.manager().upsert(Member, rows, { on: ['email'] });
    expect(await t.query('select role, handle, address_city from members order by id')).toEqual([
      { role: 'admin', handle: 'bee', address_city: 'York' },
      { role: 'editor', handle: null, address_city: null },
    ]);
  });

  it('gives a row that it left alone as the database holds it', async () => {
    const rows = [
      { email: 'b@x', name: 'ignored', role: 'owner' },
      { email: 'c@x', name: 'Cy' },
    ];
    expect(await t.orm.manager().upsert(Member, rows, { on: 'email', update: [] })).toMatchObject([
      { name: 'Bea', version: 3 },
      { name: 'Cy' },
    ]);
    expect(await t.orm.manager().upsert(Member, rows, { on: 'email', update: ['role'] })).toMatchObject([
      { name: 'Bea', role: 'owner' },
      { version: 1 },
    ]);
  });

  it('merges rows with the same key, the later one winning', async () => {
    const rows = [
      { email: 'a@x', name: 'first', role: 'editor' },
      { email: 'a@x', name: 'last' },
    ];
    const [first, second] = await t.orm.manager().upsert(Member, rows, { on: 'email' });
    expect(first).toBe(second);
    expect(first).toMatchObject({ name: 'last', role: 'editor' });
  });

  it('matches on the primary key by default, and generates later keys after a given one', async () => {
    const em = t.orm.manager();
    await em.upsert(Member, [
      { id: 1, email: 'b@x', name: 'B' },
      { id: 50, email: 'e@x', name: 'E' },
    ]);
    const next = em.create(Member, { email: 'f@x', name: 'F' });
    await em.flush();
    expect(next.id).toBeGreaterThan(50);
    expect(await names()).toEqual(['B', 'Dee', 'E', 'F']);
  });

  it('takes composite keys and references', async () => {
    const em = t.orm.manager();
    const bea = await em.getOrFail(Member, 1);
    await em.upsert(Vote, [{ member: bea, topic: 'tea', score: 1 }]);
    const votes = await em.upsert(
      Vote,
      [
        { member: 2, topic: 'tea', score: 2 },
        { member: 1, topic: 'tea', score: 3 },
      ],
      { with: { member: true } },
    );
    expect(votes.map((vote) => [vote.member.value.name, vote.score])).toEqual([
      ['Dee', 2],
      ['Bea', 3],
    ]);
    expect(await t.query('select score from votes order by member_id')).toEqual([{ score: 3 }, { score: 2 }]);
    expect(em.plan()).toEqual([]);
  });

  it('brings a loaded entity up to date, and loses none of its unflushed edits', async () => {
    const em = t.orm.manager();
    const bea = await em.getOrFail(Member, 1);
    bea.role = 'edited';
    expect((await em.upsert(Member, [{ email: 'b@x', name: 'B' }], { on: 'email' }))[0]).toBe(bea);
    expect(bea).toMatchObject({ name: 'B', role: 'edited', version: 4 });
    await expect(em.upsert(Member, [{ email: 'b@x', name: 'C', role: 'other' }], { on: 'email' })).rejects.toThrow(
      OptimisticLockError,
    );
    await em.flush();
    expect(await t.query('select name, role from members where id = 1')).toEqual([{ name: 'B', role: 'edited' }]);
  });

  it('is forgotten when its transaction rolls back', async () => {
    const em = t.orm.manager();
    const bea = await em.getOrFail(Member, 1);
    let id = 0;
    const attempt = em.transaction(async (tx) => {
      [{ id }] = await tx.upsert(
        Member,
        [
          { email: 'a@x', name: 'A' },
          { email: 'b@x', name: 'B' },
        ],
        { on: 'email' },
      );
      throw new Error('undo');
    });
    await expect(attempt).rejects.toThrow('undo');
    expect([bea.name, await em.get(Member, id), await names()]).toEqual(['Bea', null, ['Bea', 'Dee']]);
  });

  it.each([
    ['a new row', [{ email: 'a@x', name: 'A', handle: 'bee' }]],
    ['an existing row', [{ email: 'd@x', name: 'D', handle: 'bee' }]],
    ['a new row with the key of another', [{ id: 1, email: 'a@x', name: 'A' }]],
    [
      'a new row beside the one it collides with',
      [
        { email: 'b@x', name: 'B', handle: 'bee' },
        { email: 'c@x', name: 'C', handle: 'bee' },
      ],
    ],
  ])('changes nothing when %s collides on another unique key', async (_, rows) => {
    await expect(
      t.orm.manager().upsert(Member, [{ email: 'z@x', name: 'Z' }, ...rows], { on: 'email' }),
    ).rejects.toThrow(UniqueViolationError);
    expect(await names()).toEqual(['Bea', 'Dee']);
  });

  it('never changes the row that merely has the given id', async () => {
    // MySQL finds the row by its primary key first, and so has to refuse.
    await t.orm
      .manager()
      .upsert(Member, [{ id: 1, email: 'd@x', name: 'D' }], { on: 'email' })
      .catch((error) => expect(error).toBeInstanceOf(UniqueViolationError));
    expect((await names())[0]).toBe('Bea');
  });

  it('generates keys and discriminators, and keeps them on an existing row', async () => {
    const options = { on: 'slug', filters: { tenant: 1 } } as const;
    const [post] = await t.orm.manager().upsert(Post, [{ slug: 'a', tenant: 1, title: 'One' }], options);
    const [again] = await t.orm
      .manager()
      .upsert(Page, [{ slug: 'a', tenant: 1, title: 'Two', isListed: false }], options);
    expect(again).toBeInstanceOf(Post);
    expect(await t.query('select id, kind, title from pages')).toEqual([{ id: post.id, kind: 'post', title: 'Two' }]);
  });

  it('never changes or reveals a hidden row', async () => {
    const row = { tenant: 1, title: 'Mine', isListed: true };
    const options = { on: 'slug', filters: { tenant: 1 } } as const;
    await t.orm.manager().upsert(
      Page,
      [
        { slug: 'theirs', tenant: 2, title: 'Kept' },
        { slug: 'deleted', tenant: 1, title: 'Kept', deletedAt: new Date() },
        { slug: 'page', tenant: 1, title: 'Kept' },
      ],
      options,
    );
    for (const [type, slug] of [
      [Page, 'theirs'],
      [Page, 'deleted'],
      [Post, 'page'],
    ] as const) {
      const attempt = t.orm.manager().upsert(
        type,
        [
          { ...row, slug: 'new' },
          { ...row, slug },
        ],
        options,
      );
      await expect(attempt).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION', properties: ['slug'] });
    }
    expect(await t.query('select title from pages')).toEqual(Array(3).fill({ title: 'Kept' }));
    await t.orm
      .manager()
      .upsert(Page, [{ ...row, slug: 'deleted', deletedAt: null }], { ...options, withDeleted: true });
    expect(await t.query(`select title, deleted_at from pages where slug = 'deleted'`)).toEqual([
      { title: 'Mine', deleted_at: null },
    ]);
  });

  it('refuses bad rows and options before any SQL', async () => {
    const em = t.orm.manager();
    const row = { email: 'a@x', name: 'A' };
    await expect(em.upsert(Member, [row], { on: 'name' })).rejects.toThrow(/\(id\), \(email\), \(handle\)/);
    await expect(em.upsert(Member, [row])).rejects.toThrow(/Member.id/);
    await expect(em.upsert(Member, [{ ...row, email: undefined }], { on: 'email' })).rejects.toThrow(/Member.email/);
    await expect(em.upsert(Member, [{ email: 'a@x' }], { on: 'email' })).rejects.toThrow(/Member.name needs a value/);
    await expect(em.upsert(Member, [{ ...row, karma: '1' as never }], { on: 'email' })).rejects.toThrow(
      ValidationError,
    );
    await expect(em.upsert(Member, [{ ...row, version: 1 }], { on: 'email' })).rejects.toThrow(/is the version/);
    expect(await em.upsert(Member, [], { on: 'email' })).toEqual([]);
    expect(t.statements).toEqual([]);
  });

  it('splits more rows than one statement can bind', async () => {
    const rows = Array.from({ length: 9000 }, (_, i) => ({ email: `${i}@x`, name: `n${i}`, handle: `h${i}` }));
    const found = await t.orm.manager().upsert(Member, rows, { on: 'email' });
    expect(found.map(({ name }) => name)).toEqual(rows.map(({ name }) => name));
    expect(await t.query('select count(*) as n from members')).toEqual([{ n: 9002 }]);
  });

  it('lets parallel upserts of the same keys all succeed', async () => {
    const rows = ['p', 'q', 'r'].map((name) => ({ email: `${name}@x`, name }));
    const results = await Promise.all(
      [0, 1, 2, 3, 4, 5].map((i) => t.orm.manager().upsert(Member, i % 2 ? rows : rows.toReversed(), { on: 'email' })),
    );
    expect(new Set(results.map((found) => found[1].id)).size).toBe(1);
    expect(await t.query(`select version from members where email = 'q@x'`)).toEqual([{ version: 6 }]);
  });
});

describeEachServer('upsert on a server', (target) => {
  it('leaves alone a hidden row that appears while it runs', async () => {
    let onInsert = () => {};
    const t = await target.open(entities, {
      onQuery: ({ sql: text }) => void (text.includes('IS NOT TRUE') && onInsert()),
    });
    let mine: Promise<unknown> | undefined;
    await t.orm.manager().transaction(async (other) => {
      await other.save(other.create(Page, { slug: 'a', tenant: 2, title: 'Theirs' }));
      const checked = new Promise<void>((resolve) => (onInsert = resolve));
      mine = t.orm
        .manager()
        .upsert(Page, [{ slug: 'a', tenant: 1, isListed: true, title: 'Mine' }], { on: 'slug', filters: { tenant: 1 } })
        .catch((error) => error);
      await checked;
    });
    expect(await mine).toBeInstanceOf(UniqueViolationError);
    expect(await t.query('select tenant, title from pages')).toEqual([{ tenant: 2, title: 'Theirs' }]);
  });

  it('matches rows back through a collation that ignores case', async () => {
    const t = await target.open(entities);
    if (target.dialect === 'mysql')
      await t.query('alter table members modify email varchar(255) collate utf8mb4_general_ci not null');
    else
      await t.query(
        `create collation folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false); alter table members alter email type varchar(255) collate folded`,
      );
    await seed(t);
    const found = await t.orm.manager().upsert(
      Member,
      [
        { email: 'D@X', name: 'D' },
        { email: 'B@X', name: 'B' },
      ],
      { on: 'email' },
    );
    expect(found).toMatchObject([
      { id: 2, email: 'd@x', name: 'D' },
      { id: 1, email: 'b@x', name: 'B' },
    ]);
  });
});
