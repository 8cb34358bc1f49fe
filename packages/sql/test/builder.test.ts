import { QueryCancelledError, QueryError, UniqueViolationError } from '@mortise/core';
import { describeEachDatabase, describeEachServer } from '@mortise/dev';
import { avg, col, count, max, sql, sum } from '@mortise/sql';
import { ids, openWith, range } from './support';
import type { Fixture } from './support';

const SCRIPT = `
  create table staff (id integer primary key, name <string>, boss_id integer, team_id integer, pay integer);
  create table teams (id integer primary key, name <string>);
  insert into teams values (1, 'core'), (2, 'docs'), (3, 'idle');
  insert into staff values (1, 'ada', null, 1, 30), (2, 'bob', 1, 1, 20), (3, 'cy', 2, 2, 5), (4, 'di', 1, null, null)`;

describeEachDatabase('reading tables', (target) => {
  let t: Fixture;
  beforeAll(async () => {
    t = await openWith(target, SCRIPT);
  });

  it('selects columns under aliases', async () => {
    const ada = t.db.from('staff as s').where('s.id').is(1);
    expect(await ada.select().all()).toEqual([{ id: 1, name: 'ada', boss_id: null, team_id: 1, pay: 30 }]);
    expect(
      await ada.select(['id', 's.name as who'], { quarter: col('pay').dividedBy(4) }, sql`upper(name) as loud`).first(),
    ).toEqual({
      id: 1,
      who: 'ada',
      quarter: 7.5,
      loud: 'ADA',
    });
    expect(await ada.where('id').is(2).first()).toBeNull();
    expect(() => ada.select('id', 'pay as id').toSQL()).toThrow('Two result columns are named "id"');
  });

  it('joins in every way', async () => {
    const staff = t.db.from('staff');
    const pairs = (query: typeof staff) =>
      query
        .select('staff.id as s', 'teams.id as t')
        .orderBy('s')
        .orderBy('t')
        .all()
        .then((rows) => rows.map(({ s, t }) => `${s}-${t}`));
    expect(await pairs(staff.join('teams', 'teams.id', 'staff.team_id'))).toEqual(['1-1', '2-1', '3-2']);
    expect(await pairs(staff.rightJoin('teams', 'teams.id', 'team_id'))).toEqual(['1-1', '2-1', '3-2', 'null-3']);
    expect(
      await pairs(
        staff.leftJoin('teams', (on) => on.where('teams.id').eq(col('team_id')).andWhere('teams.name').is('docs')),
      ),
    ).toEqual(['1-null', '2-null', '3-2', '4-null']);
    expect(await staff.crossJoin('teams').count()).toBe(12);
    expect(await staff.crossJoin('teams').limit(5).count()).toBe(5);
    expect(() => staff.innerJoin('teams', (on) => on).toSQL()).toThrow('use crossJoin');
  });

  it('groups, and filters and sorts the groups', async () => {
    const teams = t.db
      .from('staff')
      .select('team_id', { size: count(), pay: sum('pay'), mean: avg('pay') })
      .groupBy('team_id');
    expect(await teams.having('pay').gt(10).orHaving(max('id')).is(3).orderBy('pay', 'desc').all()).toEqual([
      { team_id: 1, size: 2, pay: 50, mean: 25 },
      { team_id: 2, size: 1, pay: 5, mean: 5 },
    ]);
    expect(await teams.count()).toBe(3);
    expect(await teams.max('size')).toBe(2);
    expect(await t.db.from('staff').groupBy('team_id').count()).toBe(3);
    const shifted = col('team_id').plus(1);
    expect(await t.db.from('staff').select({ shifted }).groupBy(shifted).orderBy(shifted).first()).toEqual({
      shifted: 2,
    });
    expect(await teams.having('size').gt(2).exists()).toBe(false);
    expect(
      await t.db
        .from('staff')
        .select({ band: sql`coalesce(pay, 0) > ${10}` })
        .groupBy('band')
        .count(),
    ).toBe(2);
  });

  it('aggregates the rows that all() would give', async () => {
    const staff = t.db.from('staff');
    expect([await staff.count(), await staff.sum('pay'), await staff.min('name'), await staff.max('pay')]).toEqual([
      4,
      55,
      'ada',
      30,
    ]);
    expect(await staff.avg('pay')).toBeCloseTo(55 / 3, 12);
    expect(await staff.orderBy('pay').limit(2).sum('pay')).toBe(25);
    expect(await staff.select('boss_id').distinct().count()).toBe(3);
    expect(await staff.select('name as who').orderBy('who').limit(2).sum('pay')).toBe(50);
    expect(await staff.select('name as who').orderBy('who').max('who')).toBe('di');
    expect(await staff.select(count('boss_id', { distinct: true })).first()).toEqual({ count: 2 });
    expect([await staff.offset(3).exists(), await staff.offset(4).exists(), await staff.limit(0).exists()]).toEqual([
      true,
      false,
      false,
    ]);
    expect([await staff.where('id').is(9).sum('pay'), await staff.where('id').is(9).avg('pay')]).toEqual([null, null]);
  });

  it.each([
    ['asc', [3, 2, 1, 4]],
    ['desc', [4, 1, 2, 3]],
    ['asc nulls first', [4, 3, 2, 1]],
    ['desc nulls last', [1, 2, 3, 4]],
  ] as const)('sorts %s', async (order, expected) => {
    expect(await ids(t.db.from('staff').orderBy({ pay: order }))).toEqual(expected);
    expect(await ids(t.db.from('staff').orderBy('pay', order).offset(1).limit(2))).toEqual(expected.slice(1, 3));
  });

  it('unites queries, and applies what follows to the whole', async () => {
    const [staff, teams] = ['staff', 'teams'].map((table) => t.db.from(table).select('id'));
    expect(await ids(staff.union(teams).orderBy('id', 'desc').limit(3))).toEqual([4, 3, 2]);
    expect(
      await staff
        .unionAll(teams)
        .unionAll((q) => q.from('teams').select('id'))
        .count(),
    ).toBe(10);
    expect(await ids(staff.unionAll(teams).where('id').is(2))).toEqual([2, 2]);
    expect(await ids(staff.orderBy('id', 'desc').limit(1).union(teams.orderBy('id').limit(1)).orderBy('id'))).toEqual([
      1, 4,
    ]);
  });

  it('reads from subqueries and common tables', async () => {
    const pay = t.db
      .from('staff')
      .select('team_id', { total: sum('pay') })
      .groupBy('team_id');
    expect(await ids(t.db.from('teams').join({ pay }, 'pay.team_id', 'teams.id').where('total').gt(10))).toEqual([1]);
    const query = t.db
      .with('pay', pay)
      .with('rich', (q) => q.from('pay').where('total').gt(10).select('team_id'), { columns: ['id'] })
      .from('teams')
      .where('id')
      .in((q) => q.from('rich').select('id'))
      .select('name', { size: (q) => q.from('staff').where('team_id').eq('teams.id', true).select(count()) });
    expect(await query.all()).toEqual([{ name: 'core', size: 2 }]);
    expect(await query.limit(5).count()).toBe(1);
  });

  it('walks a tree with a recursive common table', async () => {
    const chain = t.db.withRecursive('chain', (q) =>
      q
        .from('staff')
        .where('id')
        .is(3)
        .select('id', 'boss_id', { depth: sql`0` })
        .unionAll(
          q
            .from('staff')
            .join('chain', 'chain.boss_id', 'staff.id')
            .select('staff.id', 'staff.boss_id', col('depth').plus(1)),
        ),
    );
    expect(await chain.from('chain').select('id', 'depth').orderBy('depth').all()).toEqual([
      { id: 3, depth: 0 },
      { id: 2, depth: 1 },
      { id: 1, depth: 2 },
    ]);
  });

  it('streams, and is free again after a break', async () => {
    const seen = [];
    for await (const row of t.db.from('staff').orderBy('id').stream()) if (seen.push(row.id) === 2) break;
    expect(seen).toEqual([1, 2]);
    expect(await t.db.from('staff').lock().count()).toBe(4);
    expect(
      await t.db.from('staff').leftJoin('teams', 'teams.id', 'team_id').select('staff.id').lock('share').all(),
    ).toHaveLength(4);
  });

  it('runs SQL written by hand', async () => {
    const name = "ada' or '1' = '1";
    expect(
      await t.db.execute(sql`select id from ${sql.id('staff')} where name in (${sql.join([name, 'bob'])})`),
    ).toEqual({
      rows: [{ id: 2 }],
      affected: 0,
    });
    expect(await t.db.execute(sql`update teams set name = name where id < ${3}`)).toEqual({ rows: [], affected: 2 });
  });

  it('sends nothing once its signal has fired', async () => {
    const signal = AbortSignal.abort();
    await expect(t.db.from('staff').all({ signal })).rejects.toBeInstanceOf(QueryCancelledError);
    await expect(t.db.from('staff').everything().delete({ signal })).rejects.toBeInstanceOf(QueryCancelledError);
  });
});

describeEachDatabase('writing tables', (target) => {
  const types = {
    items: {
      big: { base: 'bigint' },
      on: { base: 'boolean' },
      at: { base: 'datetime' },
      doc: { base: 'json' },
      list: { base: 'datetime', array: true },
      price: { base: 'decimal', precision: 10, scale: 2 },
    },
  } as const;
  let t: Fixture;
  beforeAll(async () => {
    const on = target.dialect === 'mysql' ? '`on`' : '"on"';
    const columns = `id integer primary key, name <string> default 'none', a integer, b integer, big bigint, ${on} boolean`;
    t = await openWith(
      target,
      `create table items (${columns}, at <datetime>, doc <json>, list <datetime[]>, price <money>)`,
      types,
      { returning: false },
    );
  });
  beforeEach(() =>
    t.query("delete from items; insert into items (id, name, a, b) values (1, 'one', 1, 10), (2, 'two', 2, 20)"),
  );
  const stored = (columns: string) =>
    t.query(`select ${columns} from items order by id`).then((rows) => rows.map(Object.values));

  it('inserts rows, leaving absent columns to their defaults', async () => {
    const rows = [
      { id: 3, name: 'x' },
      { name: 'y', id: 4 },
      { id: 5, name: undefined },
      { id: 6, name: sql`lower(${'Z'})` },
    ];
    expect(await t.db.from('items').insert(rows)).toEqual({ rows: [], affected: 4 });
    expect((await stored('name')).flat()).toEqual(['one', 'two', 'x', 'y', 'none', 'z']);
    expect(await t.db.from('items').insert([])).toEqual({ rows: [], affected: 0 });
  });

  it('inserts all of many rows or none', async () => {
    const rows = range(40_000, 3).map((id) => ({ id, a: id }));
    await expect(t.db.from('items').insert([...rows, { id: 1, a: 0 }])).rejects.toBeInstanceOf(UniqueViolationError);
    expect(await stored('id')).toEqual([[1], [2]]);
    expect((await t.db.from('items').insert(rows)).affected).toBe(40_000);
  });

  it('inserts the rows of a query', async () => {
    await t.db.from('items').insert(t.db.from('items').select({ id: col('id').plus(2) }, 'name'));
    await t.db.from('items').upsert(
      t.db
        .from('items')
        .select({ id: col('id').plus(3), a: 'id' })
        .where('id')
        .lt(3),
      { on: 'id' },
    );
    expect(await stored('id, name, a')).toEqual([
      [1, 'one', 1],
      [2, 'two', 2],
      [3, 'one', null],
      [4, 'two', 1],
      [5, 'none', 2],
    ]);
  });

  it('gives mapped columns the same values on every engine', async () => {
    const row = { big: 2n ** 60n + 1n, on: true, at: new Date(1234), doc: '10.5', list: [new Date(5)], price: '1.50' };
    await t.db.from('items').insert({ id: 3, ...row });
    const third = t.db.from('items').where('id').is(3);
    expect(await third.first()).toMatchObject(row);
    expect(await t.db.from({ x: third.select('big as n', 'at') }).first()).toEqual({ n: row.big, at: row.at });
    await third.increment('big', 2n ** 60n + 1n);
    expect(await third.sum('big')).toBe(2n ** 61n + 2n);
    expect([await third.max('on'), await third.min('at')]).toEqual([true, row.at]);
    await expect(third.update({ price: '1.505' })).rejects.toThrow('The value for items.price must be a decimal');
    await expect(third.increment('big', 0.5)).rejects.toThrow(QueryError);
  });

  it('returns columns where the engine can', async () => {
    const inserting = t.db.from('items').insert({ id: 3, on: true }, { returning: ['name', 'on'] });
    if (target.dialect === 'mysql') await expect(inserting).rejects.toThrow('cannot return rows from INSERT');
    else expect((await inserting).rows).toEqual([{ name: 'none', on: true }]);
  });

  it('upserts', async () => {
    const items = t.db.from('items');
    await items.upsert(
      [
        { id: 2, name: 'new', a: 7 },
        { id: 3, name: 'three', a: 3 },
      ],
      { on: 'id', set: { b: col('a').plus(col('b')) } },
    );
    await items.upsert({ id: 1, name: 'ignored', a: 8 }, { on: ['id'], update: ['a'] });
    await items.upsert({ id: 3, name: 'ignored' }, { on: 'id', update: [] });
    expect(await stored('name, a, b')).toEqual([
      ['one', 8, 10],
      ['new', 7, 22],
      ['three', 3, null],
    ]);
    await expect(items.upsert({ name: 'x' }, { on: 'id' })).rejects.toThrow('needs a value for "id"');
  });

  it('guards an upsert by columns that it assigns', async () => {
    const value = (n: number) => ({ kind: 'value', value: n }) as const;
    const equals = (name: string, n: number) =>
      ({ kind: 'compare', operator: '=', left: { kind: 'column', table: 'items', name }, right: value(n) }) as const;
    const query = t.database.dialect.compile({
      kind: 'insert',
      table: { name: 'items' },
      columns: ['id', 'a', 'b'],
      source: [[1, 5, 6].map(value), [2, 7, 8].map(value)],
      onConflict: {
        columns: ['id'],
        take: ['a', 'b'],
        where: { kind: 'and', conditions: [equals('a', 1), equals('b', 10)] },
      },
    });
    await t.database.execute(query);
    expect(await stored('a, b')).toEqual([
      [5, 6],
      [2, 20],
    ]);
  });

  it('updates with expressions that read the old row', async () => {
    const items = t.db.from('items');
    expect(
      await items
        .where('id')
        .is(2)
        .update({ a: 0, b: sql`a * ${3}`, name: null }),
    ).toBe(1);
    expect(await items.everything().increment('a')).toBe(2);
    expect(await items.where('id').is(1).decrement('b', 4)).toBe(1);
    expect(await stored('name, a, b')).toEqual([
      ['one', 2, 6],
      [null, 1, 6],
    ]);
  });

  it('swaps two columns, or refuses where the engine would get it wrong', async () => {
    const swapping = t.db
      .from('items')
      .where('id')
      .is(1)
      .update({ a: col('b'), b: col('a') });
    if (target.dialect === 'mysql') await expect(swapping).rejects.toThrow('cannot set a, b from each other');
    else expect([await swapping, (await stored('a, b'))[0]]).toEqual([1, [10, 1]]);
  });

  it('writes by subqueries on the same table', async () => {
    const items = t.db.from('items');
    await items
      .whereExists((q) => q.from('items as o').where('o.a').gt(col('items.a')))
      .update({ b: items.select(max('b')) });
    expect(await stored('b')).toEqual([[20], [20]]);
    expect(await items.where('id').in(items.select('id').orderBy('a', 'desc').limit(1)).delete()).toBe(1);
    expect(await stored('id')).toEqual([[1]]);
  });

  it('touches every row only when told to', async () => {
    const items = t.db.from('items');
    for (const query of [items, items.where({}), items.where((g) => g)]) {
      await expect(query.delete()).rejects.toThrow('everything()');
      await expect(query.update({ a: 0 })).rejects.toThrow('everything()');
      await expect(query.increment('a')).rejects.toThrow('everything()');
    }
    await expect(items.everything().limit(1).delete()).rejects.toThrow('cannot honour');
    await expect(items.everything().update({ a: undefined })).rejects.toThrow('undefined');
    expect(await stored('a')).toEqual([[1], [2]]);
    expect(await items.everything().delete()).toBe(2);
  });
});

describeEachServer('a timeout', (target) => {
  it('cancels the statement', async () => {
    const t = await openWith(target, SCRIPT);
    const sleep = target.dialect === 'postgres' ? sql`pg_sleep(60)` : sql`sleep(60)`;
    await expect(t.db.from('staff').select({ sleep }).all({ timeoutMs: 50 })).rejects.toBeInstanceOf(
      QueryCancelledError,
    );
  });
});
