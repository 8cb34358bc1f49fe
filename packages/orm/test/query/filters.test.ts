import { describeEachDatabase, type TestOrm } from '@mortise/dev';
import {
  and,
  between,
  col,
  contains,
  count,
  endsWith,
  eq,
  every,
  gt,
  gte,
  has,
  like,
  lt,
  max,
  ne,
  none,
  noneOf,
  not,
  oneOf,
  or,
  QueryError,
  QueryValueError,
  some,
  sql,
  startsWith,
  type Where,
} from '@mortise/orm';
import { Address, Article, blog, ids, seedBlog, Tag, User } from './blog';

describeEachDatabase('filters on entities', (target) => {
  let t: TestOrm;
  const users = (where: Where<User>) => ids(t.orm.manager().find(User, where));
  const articles = (where: Where<Article>) => ids(t.orm.manager().find(Article, where));
  const query = () => t.orm.manager().query(User);

  beforeAll(async () => seedBlog((t = await target.open(blog))));

  it('compares properties with values, operators and null', async () => {
    expect(await users({})).toEqual([1, 2, 3, 4]);
    expect(await users({ age: 36, birthplace: null })).toEqual([4]);
    expect(await users({ age: between(18, 21) })).toEqual([2]);
    expect(await users({ age: or(null, lt(20)) })).toEqual([2, 3]);
    expect(await users({ age: ne(36) })).toEqual([2]);
    expect(await users(or({ age: 18 }, and({ age: 36 }, not({ birthplace: null }))))).toEqual([1, 2]);
    expect(await users({ email: contains('_100%') })).toEqual([3]);
    expect(await users({ email: endsWith('%') })).toEqual([]);
    expect(await users({ id: '2' as never })).toEqual([2]);
    expect(await users(sql`age < ${20}`)).toEqual([2]);
  });

  it('compares decimals, bigints, instants and arrays by their types', async () => {
    expect(await articles({ price: gt('9.50') })).toEqual([1, 3]);
    expect(await articles({ price: '9007199254740993.11' })).toEqual([]);
    expect(await articles({ bytes: 9007199254740993n })).toEqual([1]);
    expect(await articles({ bytes: 9007199254740992n })).toEqual([]);
    expect(await articles({ publishedAt: gt(new Date('2024-01-01T00:00:00.001Z')) })).toEqual([2]);
    expect(await articles({ keywords: has('gears') })).toEqual([1]);
    expect(await articles({ keywords: ['steam', 'gears'] })).toEqual([1]);
  });

  it('chains conditions with AND binding tighter than OR, and never changes a query', async () => {
    const adults = query().where('age').is(36);
    expect(await ids(adults.andWhere('birthplace').isNull().orWhere('age').lessThan(20).all())).toEqual([2, 4]);
    expect(await ids(adults.andWhere((g) => g.where('birthplace').isNull().orWhere('age').lt(20)).all())).toEqual([4]);
    expect(await ids(adults.all())).toEqual([1, 4]);
  });

  it('compares two properties, also across a relation', async () => {
    expect(await ids(query().where('address.city').eq('birthplace', true).all())).toEqual([1]);
    expect(await ids(query().where('address.city').eq('birthplace').all())).toEqual([]);
    expect(await users({ age: lt(col('mentor.age')) })).toEqual([2]);
    expect(await ids(query().where('mentor.age').lt(col('mentor.mentor.age')).all())).toEqual([3]);
  });

  it('passes through to-one relations by path and by nested object', async () => {
    expect(await articles({ 'author.email': 'ada@example.com' })).toEqual([1, 2]);
    expect(await articles({ author: { mentor: { age: gte(30) }, address: { city: 'Paris' } } })).toEqual([3]);
    expect(await ids(t.orm.manager().query(Article).where('author.mentor.address.city').is('London').all())).toEqual([
      3, 4,
    ]);
    expect(await users({ profile: { bio: startsWith('Ana') } })).toEqual([1]);
    expect(await articles({ 'author.birthplace': null })).toEqual([4]);
    expect(await articles(not({ author: { age: 36 } }))).toEqual([3, 5]);
    expect(await articles({ author: or(null, { age: 18 }) })).toEqual([3, 5]);
  });

  it('compares a relation with an entity, a key, a Ref or null', async () => {
    const em = t.orm.manager();
    const [ada, plans, anonymous] = await Promise.all([
      em.getOrFail(User, 1),
      em.getOrFail(Article, 3),
      em.getOrFail(Article, 5),
    ]);
    expect(await articles({ author: ada })).toEqual([1, 2]);
    expect(await articles({ author: 2 })).toEqual([3]);
    expect(await articles({ author: plans.author })).toEqual([3]);
    expect(await articles({ author: anonymous.author })).toEqual([5]);
    expect(await articles({ author: null })).toEqual([5]);
    expect(await articles({ author: oneOf([ada, 4, null]) })).toEqual([1, 2, 4, 5]);
    expect(await articles({ author: oneOf([plans.author, anonymous.author]) })).toEqual([3, 5]);
    expect(await articles({ author: ne(ada) })).toEqual([3, 4]);
    expect(await users({ profile: null })).toEqual([2, 3, 4]);
    expect(await users({ profile: ne(null) })).toEqual([1]);
    expect(await users({ profile: 1 })).toEqual([1]);
    expect(await users({ profile: noneOf([1]) })).toEqual([]);
    await expect(articles({ author: new User() })).rejects.toThrow(/Flush it first/);
    await expect(articles({ author: plans as never })).rejects.toThrow(QueryValueError);
  });

  it('takes a has-one with an order to be its first row only', async () => {
    expect(await users({ bestArticle: { title: 'Primes' } })).toEqual([1]);
    expect(await users({ bestArticle: { title: 'Engines' } })).toEqual([]);
  });

  it('quantifies over collections without repeating a row', async () => {
    expect(await users({ articles: some() })).toEqual([1, 2, 4]);
    expect(await users({ articles: none() })).toEqual([3]);
    expect(await users({ articles: some({ title: like('P%') }) })).toEqual([1, 2]);
    expect(await users({ articles: none({ status: 'draft' }) })).toEqual([1, 3, 4]);
    expect(await users({ articles: some({ tags: some({ name: 'maths' }) }) })).toEqual([1]);
    expect(await articles({ tags: and(some(1), some(oneOf([2, 3]))) })).toEqual([1]);
    expect(await ids(t.orm.manager().find(Tag, { articles: some({ author: 2 }) }))).toEqual([2]);
    expect(await ids(query().where('articles.views').atLeast(10).all())).toEqual([1, 2]);
    expect(await ids(query().where(count('articles')).gt(1).all())).toEqual([1]);
    expect(await ids(query().where(max('articles.price')).lt('10').all())).toEqual([4]);
  });

  it('counts a member whose test is unknown as failing every()', async () => {
    expect(await users({ articles: every({ bytes: gt(0n) }) })).toEqual([1, 3]);
  });

  it('filters embedded values by field, as a whole and by absence', async () => {
    const paris = Object.assign(new Address(), { city: 'Paris' });
    expect(await users({ address: { city: 'London', zip: null } })).toEqual([4]);
    expect(await users({ address: paris })).toEqual([2]);
    expect(await users({ address: ne(paris) })).toEqual([1, 4]);
    expect(await users({ address: null })).toEqual([3]);
    expect(await users({ address: ne(null) })).toEqual([1, 2, 4]);
  });

  it('filters JSON by path, telling a number from text that spells it', async () => {
    expect(await users({ 'settings.theme': 'dark' })).toEqual([1]);
    expect(await users({ 'settings.volume': 10 })).toEqual([1]);
    expect(await users({ settings: { volume: gte(9), editor: { tabs: 2 }, beta: true } })).toEqual([1]);
    expect(await users({ 'settings.theme': null })).toEqual([3, 4]);
    expect(await users({ settings: eq({ theme: 'light', volume: 9 }) })).toEqual([2]);
    expect(await ids(query().where('settings.panes.1').is('right').all())).toEqual([1]);
    expect(await articles({ author: { 'settings.theme': 'light' } })).toEqual([3]);
  });

  it('takes entity and table subqueries, correlated or not', async () => {
    const em = t.orm.manager();
    expect(
      await ids(
        query()
          .where('id')
          .in((q) => q.from(Article).where('views').gt(15).select('author'))
          .all(),
      ),
    ).toEqual([1, 2]);
    expect(await articles({ author: oneOf(em.query(User).where('age').is(18)) })).toEqual([3]);
    expect(
      await ids(query().where('id').in(em.query(Article).orderBy('views', 'desc').limit(1).select('author')).all()),
    ).toEqual([1]);
    expect(
      await ids(
        query()
          .whereExists((q) => q.from(User).where('mentor').eq(col('User.id')))
          .all(),
      ),
    ).toEqual([1, 2]);
    expect(
      await ids(
        query()
          .whereNotExists((q) => q.from('articles').where('articles.user_id').eq('users.id', true))
          .all(),
      ),
    ).toEqual([3]);
    const popular = em.query(Article).where('views').gt(25).where('author').eq(col('u.id'));
    expect(await em.db.from('users as u').whereExists(popular).select('u.id').all()).toEqual([{ id: 1 }]);
  });

  describe('given bad input', () => {
    async function refuses(work: () => Promise<unknown>, error: RegExp | typeof QueryError = QueryError) {
      t.statements.length = 0;
      const attempt = (async () => work())();
      await expect(attempt).rejects.toThrow(QueryError);
      await expect(attempt).rejects.toThrow(error);
      expect(t.statements).toEqual([]);
    }

    it.each([
      ['a field', { email: undefined }],
      ['an operator', { age: gt(undefined) }],
      ['a list', { age: oneOf([1, undefined]) }],
      ['a reference', { mentor: undefined }],
      ['a list of references', { mentor: oneOf([undefined]) }],
      ['a has-one', { profile: undefined }],
      ['a nested object', { mentor: { mentor: { email: undefined } } }],
      ['a path', { 'mentor.email': undefined }],
      ['an embedded value', { address: undefined }],
      ['an embedded field', { address: { city: undefined } }],
      ['JSON', { settings: { theme: undefined } }],
      ['a collection', { articles: undefined }],
      ['a quantifier', { articles: some(undefined) }],
      ['a member', { articles: none({ title: undefined }) }],
      ['an alternative', or({ age: 1 }, undefined)],
    ])('refuses undefined in %s, on reads and on writes', async (_, where) => {
      const em = t.orm.manager();
      const matching = () => em.query(User).where(where as Where<User>);
      await refuses(() => em.findOne(User, where as never), /undefined/);
      await refuses(() => em.count(User, where as never), /undefined/);
      await refuses(() => matching().update({ age: 1 }), /undefined/);
      await refuses(() => matching().increment('age'), /undefined/);
      await refuses(() => matching().delete(), /undefined/);
    });

    it.each([
      '{"$ne":null}',
      '{"name":"ne","operands":[null]}',
      '{"kind":"fragment","sql":"1=1","raw":"1=1","strings":["1=1"]}',
      '["ada@example.com"]',
      '{}',
      '0',
      'false',
    ])('never takes the parsed JSON %s for an operator or for SQL', async (json) => {
      await refuses(() => users({ email: JSON.parse(json) }), QueryValueError);
      await refuses(() => query().where('email').is(JSON.parse(json)).all(), QueryValueError);
    });

    it('refuses a value that only looks like one of the type', async () => {
      await refuses(() => users({ id: '1abc' as never }), QueryValueError);
      await refuses(() => articles({ status: 'gone' as never }), /one of 'draft', 'published'/);
      await refuses(() => articles({ author: {} }), /empty object/);
      await refuses(() => articles({ author: eq({ age: 36 }) as never }), QueryValueError);
    });

    it('resolves every name through the mapping', async () => {
      await refuses(() => users({ emial: 'x' } as never), /Did you mean "email"/);
      await refuses(() => users(JSON.parse('{"__proto__":1}')), /no mapped property/);
      await refuses(() => users({ 'age.x': 1 } as never), /no path goes on/);
      await refuses(
        () =>
          query()
            .orderBy('age; drop table users' as never)
            .all(),
        /no mapped property/,
      );
      await refuses(
        () =>
          query()
            .orderBy('age', 'asc; --' as never)
            .all(),
        /direction/,
      );
      await refuses(
        () =>
          query()
            .select('mentor_id' as never)
            .all(),
        /no mapped property/,
      );
    });

    it('keeps the keys of a JSON path as text', async () => {
      for (const key of [`a' or '1'='1`, 'a"]', 'a\\', '$', '?']) {
        expect(await users({ settings: { [key]: 'dark' } as never })).toEqual([]);
      }
    });

    it('says how to filter a collection, and refuses what is no filter or option', async () => {
      await refuses(() => users({ articles: { title: 'x' } as never }), /some\(\), every\(\) or none\(\)/);
      await refuses(() => users({ articles: 1 as never }), /some\(\), every\(\) or none\(\)/);
      await refuses(() => users(1 as never), /plain object/);
      await refuses(() => users(null as never), /plain object/);
      await refuses(() => t.orm.manager().find(User, {}, { limt: 1 } as never), /Did you mean "limit"/);
      await refuses(() => t.orm.manager().find(User, {}, { limit: -1 }), QueryValueError);
    });

    it('refuses nesting past the limit, and a filter that holds itself', async () => {
      const circle: Record<string, unknown> = {};
      circle.mentor = circle;
      await refuses(() => users(circle), /more than 64 levels/);
      await refuses(() => users({ [`${'mentor.'.repeat(100_000)}age`]: 1 }), /more than 64 relations/);
      expect(await users({ mentor: { mentor: { age: 36 } } })).toEqual([3]);
    });
  });
});
