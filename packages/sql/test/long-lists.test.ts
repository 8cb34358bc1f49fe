import type { Stored } from '@mortise/core';
import { describeEachDatabase } from '@mortise/dev';
import { oneOf, or } from '@mortise/sql';
import type { ColumnNode, Condition } from '@mortise/sql';
import { ids, openWith, range } from './support';
import type { Fixture } from './support';

const ROWS = 10_000;
const BIG = 2n ** 62n;
const types = {
  n: { base: 'integer' },
  big: { base: 'bigint' },
  name: { base: 'string' },
  bytes: { base: 'binary' },
  at: { base: 'datetime' },
} as const;

const valueOf = {
  n: (i: number) => i,
  big: (i: number) => BIG + BigInt(i),
  name: (i: number) => (i % 1000 === 0 ? `it's "\\ é😀,{${i}}` : `n${i}`),
  bytes: (i: number) => Buffer.from([0, 255, i >> 16, i >> 8, i]),
  at: (i: number) => new Date(i * 250),
};
const names = Object.keys(valueOf) as (keyof typeof valueOf)[];
const evens = range(100_000).map((i) => i * 2);

describeEachDatabase('long lists', (target) => {
  let t: Fixture;
  beforeAll(async () => {
    const columns = 'id integer primary key, n integer, big bigint, name <string>, bytes <binary>, at <datetime>';
    t = await openWith(target, `create table items (${columns}); create index by_name on items (name, n)`, {
      items: types,
    });
    const rows = range(ROWS).map((id) => ({
      id,
      ...Object.fromEntries(names.map((name) => [name, valueOf[name](id)])),
    }));
    await t.db.from('items').insert([...rows, { id: -1 }]);
  });

  it.each(names)('finds 100,000 values of %s, and all but them', async (name) => {
    const list = evens.map((i) => valueOf[name](i));
    const items = t.db.from('items');
    expect(await items.where(name).in(list).count()).toBe(ROWS / 2);
    expect(await items.where(name).notIn(list).count()).toBe(ROWS / 2);
    expect(await ids(items.where(name).notIn(list).orderBy('id', 'desc').limit(2))).toEqual([ROWS - 1, ROWS - 3]);
  });

  it.each([1, 2, 17, 33, 1025, 5000])('finds %i values, each time the statement is run', async (length) => {
    for (const name of [...names, ...names]) {
      const list = evens.slice(0, length).map((i) => valueOf[name](i));
      expect([name, await t.db.from('items').where(name).in(list).count()]).toEqual([name, length]);
    }
  });

  it('takes a long list for a column that has no mapping', async () => {
    expect(await t.db.from('items').where('id').in(evens).count()).toBe(ROWS / 2);
    expect(await t.db.from('items').where('id').in(evens.map(String)).count()).toBe(ROWS / 2);
  });

  it('takes more lists than there are parameters for', async () => {
    const lists = or(...range(2500).map((i) => ({ n: oneOf(range(30, i)) })));
    expect(await ids(t.db.from('items').where('id').in([7, 2528, 2529]).where(lists).orderBy('id'))).toEqual([7, 2528]);
  });

  it('takes 5,000 alternatives in one OR', async () => {
    const few = t.db.from('items').where('id').lt(100);
    expect(await few.where(or(...evens.slice(0, 5000).map((n) => ({ n })))).count()).toBe(50);
  });

  it('updates by a long list', async () => {
    expect(await t.db.from('items').where('n').in(evens).increment('n', 0)).toBe(ROWS / 2);
  });

  it.each([1, 3, 100_000])('finds %i composite keys, and all but them', async (length) => {
    const subjects = (['name', 'n'] as const).map((name): ColumnNode => ({
      kind: 'column',
      table: 'items',
      name,
      type: types[name],
    }));
    // Every third pair is made of values that exist, but not together.
    const rows: Stored[][] = range(length).map((i) => [valueOf.name(i), i % 3 === 1 ? i + 1 : i]);
    const count = async (where: Condition) => {
      const columns = [{ expression: { kind: 'aggregate', fn: 'count' } }] as const;
      const query = t.database.dialect.compile({
        kind: 'select',
        columns,
        from: { kind: 'table', table: { name: 'items' } },
        where,
      });
      return Number((await t.database.rows(query))[0][0]);
    };
    const expected = range(Math.min(length, ROWS)).filter((i) => i % 3 !== 1).length;
    expect(await count({ kind: 'inRows', subjects, rows })).toBe(expected);
    expect(await count({ kind: 'not', condition: { kind: 'inRows', subjects, rows } })).toBe(ROWS - expected);
  });
});
