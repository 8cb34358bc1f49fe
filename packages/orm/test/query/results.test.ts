import { describeEachDatabase, type TestOrm } from '@mortise/dev';
import { col, count, gt, max, QueryError, some, sql, sum } from '@mortise/orm';
import { Address, Article, blog, ids, order, seedBlog, User } from './blog';

describeEachDatabase('the results of entity queries', (target) => {
  let t: TestOrm;
  const users = () => t.orm.manager().query(User);
  const articles = () => t.orm.manager().query(Article);

  beforeAll(async () => seedBlog((t = await target.open(blog))));

  it('sorts NULL as the greatest value unless told otherwise, and breaks ties by key', async () => {
    expect(await order(users().orderBy('age').all())).toEqual([2, 1, 4, 3]);
    expect(await order(users().orderBy('age', 'desc').all())).toEqual([3, 1, 4, 2]);
    expect(await order(users().orderBy('age', 'asc nulls first').all())).toEqual([3, 2, 1, 4]);
    expect(await order(t.orm.manager().find(User, {}, { orderBy: { age: 'desc nulls last', id: 'desc' } }))).toEqual([
      4, 1, 2, 3,
    ]);
    expect(await order(articles().orderBy('price').all())).toEqual([2, 4, 3, 1, 5]);
  });

  it('sorts through to-one relations, embedded values and JSON, keeping rows that have none', async () => {
    expect(await order(articles().orderBy('author.email', 'desc').all())).toEqual([5, 4, 3, 1, 2]);
    expect(
      await order(
        articles()
          .orderBy({ author: { mentor: { age: 'asc' } }, views: 'desc' })
          .all(),
      ),
    ).toEqual([3, 4, 2, 1, 5]);
    expect(await order(articles().orderBy('author', 'desc nulls last').all())).toEqual([4, 3, 1, 2, 5]);
    expect(await order(users().orderBy('bestArticle.views').all())).toEqual([4, 2, 1, 3]);
    expect(await order(users().orderBy('address.city').all())).toEqual([1, 4, 2, 3]);
    expect(
      await order(
        users()
          .orderBy(col('settings').json(['volume'], 'number'))
          .all(),
      ),
    ).toEqual([2, 1, 3, 4]);
  });

  it('sorts by a collection only through an aggregate', async () => {
    await expect(users().orderBy('articles.views').all()).rejects.toThrow(/max\('articles.views'\)/);
    expect(await order(users().orderBy(max('articles.views'), 'desc nulls last').limit(3).all())).toEqual([1, 2, 4]);
    expect(await order(users().orderBy(count('articles')).all())).toEqual([3, 2, 4, 1]);
  });

  it('limits and counts root entities, and loads their collections whole', async () => {
    const tagged = users().where({ articles: some({ tags: some() }) });
    t.statements.length = 0;
    const found = await tagged
      .with({ articles: { tags: true } })
      .with({ profile: true })
      .limit(2)
      .all();
    expect(found.map((user) => user.articles.items.map((article) => article.tags.items.length))).toEqual([[2, 1], [1]]);
    expect(found.map((user) => user.profile.value?.bio)).toEqual(['Analyst', undefined]);
    expect(t.statements).toHaveLength(4);
    expect(await tagged.count()).toBe(2);
  });

  it('answers first, exists and count for the rows that all() would give', async () => {
    expect((await users().orderBy('age').offset(1).first())?.id).toBe(1);
    expect(await users().limit(0).first()).toBeNull();
    expect(await t.orm.manager().findOne(User, { age: 99 })).toBeNull();
    expect([
      await users().exists(),
      await users().offset(4).exists(),
      await users().where({ age: 99 }).exists(),
    ]).toEqual([true, false, false]);
    expect([
      await users().count(),
      await users().limit(3).offset(2).count(),
      await t.orm.manager().count(User, { age: 36 }),
    ]).toEqual([4, 2, 2]);
  });

  it('projects properties, keys of references and paths into plain objects', async () => {
    expect(
      await articles()
        .where({ id: 1 })
        .select('id', 'price', 'bytes', 'publishedAt', 'keywords', 'author', 'author.email')
        .all(),
    ).toStrictEqual([
      {
        id: 1,
        price: '9007199254740993.10',
        bytes: 9007199254740993n,
        publishedAt: new Date('2024-01-01T00:00:00.001Z'),
        keywords: ['steam', 'gears'],
        author: 1,
        'author.email': 'ada@example.com',
      },
    ]);
    expect(await articles().where({ id: 5 }).select('author', 'author.address').first()).toEqual({
      author: null,
      'author.address': null,
    });
    const ada = await users().select('address', 'settings.editor', 'settings.panes.1', 'settings.volume').first();
    expect(ada).toEqual({
      address: { city: 'London', zip: 'W1' },
      'settings.editor': { tabs: 2 },
      'settings.panes.1': 'right',
      'settings.volume': 10,
    });
    expect(ada?.address).toBeInstanceOf(Address);
  });

  it('projects expressions and aggregates of collections under names of their own', async () => {
    const rows = await users()
      .select({
        mentorAge: 'mentor.age',
        written: count('articles'),
        worth: sum('articles.price'),
        next: col('age').plus(1),
      })
      .limit(3)
      .all();
    expect(rows).toEqual([
      { mentorAge: null, written: 2, worth: '9007199254740993.30', next: 37 },
      { mentorAge: 36, written: 1, worth: '10.00', next: 19 },
      { mentorAge: 18, written: 0, worth: null, next: null },
    ]);
  });

  it('aggregates exactly, in the type of the property', async () => {
    expect(await articles().sum('price')).toBe('9007199254741012.80');
    expect(await articles().sum('bytes')).toBe(9007199254740995n);
    expect(await articles().sum('views')).toBe(65);
    expect(await articles().avg('views')).toBe(13);
    expect([await articles().min('price'), await articles().max('price')]).toEqual(['0.20', '9007199254740993.10']);
    expect(await articles().max('publishedAt')).toEqual(new Date('2024-03-01T00:00:00Z'));
    expect(await articles().sum('author.age')).toBe(126);
    expect(await articles().orderBy('views', 'desc').limit(2).sum('price')).toBe('10.20');
    expect(
      await articles()
        .where({ views: gt(99) })
        .sum('views'),
    ).toBeNull();
    await expect(articles().sum('title')).rejects.toThrow(/cannot work on Article.title/);
  });

  it('gives one object for a row, unless told not to track', async () => {
    const em = t.orm.manager();
    const ada = await em.getOrFail(User, 1);
    expect(await em.query(User).first()).toBe(ada);
    const [copy] = await em.find(User, { id: 1 }, { track: false });
    expect(copy).not.toBe(ada);
    copy.age = 1;
    expect(em.plan()).toEqual([]);
  });

  it('queries a collection without loading it', async () => {
    const article = await t.orm.manager().getOrFail(Article, 1);
    expect(await ids(article.tags.query().where('name').is('notes').orWhere('name').is('unused').all())).toEqual([2]);
    expect(article.tags.isLoaded).toBe(false);
  });

  it('shows its SQL with every value bound', () => {
    const { sql: text, params } = users().where('email').is("o'neil").toSQL();
    expect(text).not.toContain('neil');
    expect(params).toEqual(["o'neil"]);
  });

  it('makes managed entities of SQL written by hand, in its order and whatever the order of its columns', async () => {
    const em = t.orm.manager();
    const found = await em.findBySql(
      Article,
      sql`select 1 as extra, a.* from articles a where views >= ${10} order by views desc`,
      { with: { tags: true } },
    );
    expect(await order(found)).toEqual([2, 3, 1]);
    expect(found[2]).toMatchObject({
      price: '9007199254740993.10',
      bytes: 9007199254740993n,
      keywords: ['steam', 'gears'],
    });
    expect(found[2].tags.items).toHaveLength(2);
    expect(await em.get(Article, 2)).toBe(found[0]);
    expect((await em.findBySql(User, sql`select * from users where id = 2`))[0].settings).toEqual({
      theme: 'light',
      volume: 9,
    });
    expect(em.plan()).toEqual([]);
  });

  it('refuses hand-written SQL whose rows are not whole entities', async () => {
    const em = t.orm.manager();
    await expect(em.findBySql(User, sql`select id from users`)).rejects.toThrow(/no column "email"/);
    await expect(
      em.findBySql(User, sql`select u.* from articles a left join users u on u.id = a.user_id`),
    ).rejects.toThrow(/without a key/);
    await expect(em.findBySql(User, 'select * from users' as never)).rejects.toThrow(QueryError);
  });

  it('locks only inside a transaction', async () => {
    const em = t.orm.manager();
    await expect(em.query(User).lock().all()).rejects.toThrow(/em.transaction/);
    await em.transaction(async (tx) => {
      expect(await tx.query(User).where('mentor.age').is(36).lock('share').count()).toBe(2);
      expect(
        await order(
          tx.find(
            Article,
            {},
            { lock: { mode: 'update', wait: 'skipLocked' }, orderBy: { 'author.age': 'asc' }, limit: 1 },
          ),
        ),
      ).toEqual([3]);
    });
  });
});
