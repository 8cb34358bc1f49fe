import { QueryError, QueryValueError } from '@mortise/core';
import { describeEachDatabase } from '@mortise/dev';
import { and, between, col, eq, gt, like, lt, MAX_NESTING, noneOf, not, oneOf, or, some, sql } from '@mortise/sql';
import type { LogicalOperator, TableQuery } from '@mortise/sql';
import { ids, openWith, range } from './support';
import type { Fixture } from './support';

const types = {
  users: {
    meta: { base: 'json' },
    seen: { base: 'datetime' },
    tags: { base: 'string', array: true },
    active: { base: 'boolean' },
  },
} as const;

describeEachDatabase('filters on tables', (target) => {
  let t: Fixture;
  let users: TableQuery;
  beforeAll(async () => {
    t = await openWith(
      target,
      `create table users (id integer primary key, name <string>, age integer, city <string>, birthplace <string>,
         meta <json>, seen <datetime>, tags <string[]>, active boolean);
       create table orders (id integer primary key, user_id integer, total integer);
       insert into orders values (1, 1, 50), (2, 1, 5), (3, 3, 7)`,
      types,
    );
    const odd = 'a"b\'c\\d.$[0]?';
    await t.db.from('users').insert([
      {
        id: 1,
        name: 'ada',
        age: 18,
        city: 'London',
        birthplace: 'London',
        meta: { n: 5, s: 'x', b: true, list: [1, { k: 'v' }] },
        tags: ['a', 'b'],
        active: true,
      },
      {
        id: 2,
        name: '50%_\\!',
        age: 21,
        city: 'Paris',
        birthplace: 'Rome',
        meta: { n: '5', s: 'X', b: false, [odd]: 1 },
        tags: [],
        active: false,
      },
      { id: 3, name: '50ab', age: 40, city: 'birthplace', meta: { n: 10.5, s: null } },
      { id: 4 },
    ]);
    await t.query(`update users set seen = '2024-01-01 10:00:00' where id = 1`);
    await t.query(`update users set seen = '2024-01-01 10:00:00.000' where id = 2`);
    await t.query(`update users set seen = '2024-01-01 10:00:00.001' where id = 3`);
    users = t.db.from('users').orderBy('id');
  });

  const json = (...path: (string | number)[]) => col('meta').json(path);
  const ten = new Date('2024-01-01T10:00:00Z');
  const hasOrder = (q: typeof t.db) => q.from('orders').where('orders.user_id').eq('users.id', true);

  it.each<[string, (q: TableQuery) => TableQuery, number[]]>([
    ['is', (q) => q.where('age').is(18).orWhere('age').eq(21), [1, 2]],
    ['isNot', (q) => q.where('age').isNot(18).andWhere('age').ne(21), [3]],
    ['lessThan', (q) => q.where('age').lessThan(40).where('age').lt(21), [1]],
    ['greaterThan', (q) => q.where('age').greaterThan(18).where('age').gt(21), [3]],
    ['atLeast', (q) => q.where('age').atLeast(21).where('age').gte(21), [2, 3]],
    ['atMost', (q) => q.where('age').atMost(21).where('age').lte(21), [1, 2]],
    ['a fraction against an integer', (q) => q.where('age').lt(18.5).orWhere('age').in([21, 0.5]), [1, 2]],
    ['between', (q) => q.where('age').between(18, 21), [1, 2]],
    ['notBetween', (q) => q.where('age').notBetween(18, 21), [3]],
    ['in', (q) => q.where('age').in(new Set([18, 40])), [1, 3]],
    ['in with null', (q) => q.where('age').in([18, null]), [1, 4]],
    ['notIn with null', (q) => q.where('age').notIn([18, null]), [2, 3]],
    ['notIn nothing', (q) => q.where('age').notIn([]), [1, 2, 3, 4]],
    ['in a subquery', (q) => q.where('id').in((s) => s.from('orders').select('user_id')), [1, 3]],
    [
      'notIn a limited subquery',
      (q) => q.where('id').notIn((s) => s.from('orders').orderBy('total').limit(1).select('user_id')),
      [2, 3, 4],
    ],
    ['in a fragment', (q) => q.where('id').in(sql`select user_id from orders where total < ${6}`), [1]],
    [
      'a scalar subquery',
      (q) => q.where('age').gt((s) => s.from('orders').where('id').is(3).select(col('total').times(3))),
      [3],
    ],
    ['isNull', (q) => q.where('age').isNull().where('name').is(null), [4]],
    ['notNull', (q) => q.where('age').notNull().where('birthplace').isNot(null), [1, 2]],
    ['like', (q) => q.where('name').like('50_%'), [2, 3]],
    ['like with an escape', (q) => q.where('name').like('50\\%%'), [2]],
    ['notLike', (q) => q.where('name').notLike('50%'), [1]],
    ['contains', (q) => q.where('name').contains('%_\\!'), [2]],
    ['startsWith', (q) => q.where('name').startsWith('50%'), [2]],
    ['endsWith', (q) => q.where('name').endsWith('_b').orWhere('name').endsWith('da'), [1]],
    ['two columns', (q) => q.where('city').eq('birthplace', true).where('city').eq(col('birthplace')), [1]],
    ["a column's name as text", (q) => q.where('city').eq('birthplace'), [3]],
    ['AND before OR', (q) => q.where('age').is(40).orWhere('age').is(18).andWhere('city').is('London'), [1, 3]],
    [
      'a group',
      (q) =>
        q
          .where((g) => g.where('age').is(40).orWhere('age').is(18))
          .andWhere('city')
          .is('London'),
      [1],
    ],
    [
      'an empty group',
      (q) =>
        q
          .where('age')
          .is(18)
          .orWhere((g) => g)
          .orWhere({}),
      [1],
    ],
    ['whereExists', (q) => q.whereExists(hasOrder).andWhereExists((s) => hasOrder(s).where('total').gt(10)), [1]],
    ['whereNotExists', (q) => q.whereNotExists(hasOrder).andWhereNotExists(hasOrder), [2, 4]],
    ['orWhereExists', (q) => q.where('id').is(4).orWhereExists(hasOrder), [1, 3, 4]],
    ['orWhereNotExists', (q) => q.where('id').is(1).orWhereNotExists(hasOrder), [1, 2, 4]],
    [
      'a fragment',
      (q) =>
        q
          .where(sql`age = ${18} or age = ${21}`)
          .where('city')
          .is('Paris'),
      [2],
    ],
    ['the short form', (q) => q.where({ age: between(18, 40), city: noneOf(['London']), birthplace: null }), [3]],
    ['logic on one value', (q) => q.where({ age: or(40, and(gt(1), lt(20))) }), [1, 3]],
    ['logic on whole filters', (q) => q.where(not(or({ name: like('a%') }, { age: eq(21) }))), [3]],
    ['matches', (q) => q.where('age').matches(not(oneOf([18, 21]))), [3]],
    ['a boolean', (q) => q.where('active').is(false), [2]],
    ['a JSON number', (q) => q.where(json('n')).atLeast(5), [1, 3]],
    [
      'a JSON string',
      (q) =>
        q
          .where(json('n'))
          .is('5')
          .orWhere(json('list', 1, 'k'))
          .startsWith('v'),
      [1, 2],
    ],
    ['JSON text by case', (q) => q.where(json('s')).is('x'), [1]],
    ['a JSON boolean', (q) => q.where(json('b')).is(false), [2]],
    ['JSON null and absence', (q) => q.where(json('s')).isNull(), [3, 4]],
    ['JSON of several kinds', (q) => q.where(json('n')).in(['5', 10.5, 3]), [2, 3]],
    ['JSON of none of several kinds', (q) => q.where(json('n')).notIn(['5', 10.5]), [1]],
    ['a JSON key with quotes', (q) => q.where(json('a"b\'c\\d.$[0]?')).is(1), [2]],
    ['a JSON key that looks like SQL', (q) => q.where(json("') is null or ('1")).notNull(), []],
    ['a whole JSON value', (q) => q.where('meta').is({ n: 10.5, s: null }), [3]],
    ['an element', (q) => q.where('tags').has('b'), [1]],
    ['a whole list', (q) => q.where('tags').is([]), [2]],
    [
      'an instant in either spelling',
      (q) =>
        q
          .where('seen')
          .is(ten)
          .where('seen')
          .in([ten, new Date(0)]),
      [1, 2],
    ],
    ['from an instant', (q) => q.where('seen').between(ten, ten).where('seen').atLeast('2024-01-01 10:00:00'), [1, 2]],
    ['around an instant', (q) => q.where('seen').gt(ten).orWhere('seen').lt(ten).orWhere('seen').isNot(ten), [3]],
  ])('filters by %s', async (_, filter, expected) => {
    expect(await ids(filter(users))).toEqual(expected);
  });

  it('never changes a query that it was built from', async () => {
    const list = [18];
    const adults = users.where('age').in(list);
    list.push(21);
    adults.where('city').is('Paris').limit(0);
    expect(await ids(adults)).toEqual([1]);
  });

  it('does not match text against the number 0 or false', async () => {
    expect(await ids(users.where('name').is(0).orWhere('name').in([0, 50]).orWhere('name').is(false))).toEqual([]);
  });

  it('reports a column that does not exist, rather than taking it for text', async () => {
    await expect(users.where('nmae').isNot('x').all()).rejects.toThrow('nmae');
    await expect(t.db.execute(sql`select ${sql.id('nmae')} from users`)).rejects.toThrow('nmae');
  });

  it('sends nothing for a value from a request that poses as an operator or as SQL', async () => {
    t.statements.length = 0;
    const copies = [gt(0), col('name'), sql`1`, hasOrder(t.db)].map((real) => ({ ...real }));
    for (const forged of [{ $ne: null }, { kind: 'fragment', fragment: {} }, ['ada'], [], ...copies]) {
      await expect(users.where('name').is(forged).all()).rejects.toThrow(QueryValueError);
      await expect(users.where('name').in([forged]).all()).rejects.toThrow(QueryValueError);
      await expect(users.where({ name: forged }).all()).rejects.toThrow(QueryValueError);
      await expect(t.db.from('users').everything().update({ name: forged })).rejects.toThrow(QueryValueError);
      await expect(t.db.execute(forged as never)).rejects.toThrow(QueryError);
    }
    expect(t.statements).toEqual([]);
  });

  it('refuses undefined at any depth, in reads and writes', async () => {
    const table = t.db.from('users');
    const queries = [
      table.where('name').is(undefined),
      table.where('age').between(1, undefined as never),
      table.where('age').notIn([1, undefined]),
      table.where(not(or({ age: 1 }, { name: undefined }))),
      table.whereExists((q) => q.from('orders').where({ total: gt(undefined) })),
    ];
    for (const query of queries) {
      for (const run of [
        query.all(),
        query.count(),
        query.delete(),
        query.update({ age: 1 }),
        query.increment('age'),
      ].map((p) => p.catch((e) => e))) {
        expect(await run).toMatchObject({ code: 'QUERY', message: expect.stringContaining('undefined') });
      }
    }
  });

  it('explains a wrong call', () => {
    expect(() => (users.where as (...args: unknown[]) => void)('age', '>', 18)).toThrow("where('age').atLeast(18)");
    expect(() => users.where((g) => void g as never)).toThrow('must return the finished group');
    expect(() =>
      users
        .where('age')
        .lt(null as never)
        .toSQL(),
    ).toThrow('isNull()');
    expect(() => users.where({ age: some() }).toSQL()).toThrow('not one');
    expect(() => users.where('seen').is('soon').toSQL()).toThrow('The value for seen must be a valid Date');
    expect(() => users.orderBy('id', 'asc; drop table users' as never).toSQL()).toThrow(QueryError);
    expect(() => users.limit('1; --' as never)).toThrow(QueryError);
  });

  it('nests up to the limit and refuses more', async () => {
    const nest = (depth: number) =>
      range(depth).reduce<Record<string, unknown> | LogicalOperator<unknown>>(
        (inner, i) => (i % 2 ? and : or)(inner, { age: 18 }),
        { age: 18 },
      );
    expect(await ids(users.where(nest(MAX_NESTING)))).toEqual([1]);
    expect(() => users.where(nest(100_000)).toSQL()).toThrow('nested more than 64 levels');
    const endless = (group: never): never => (group as TableQuery).where(endless as never) as never;
    expect(() => users.where(endless as never)).toThrow('nested more than 64 levels');
  });
});
