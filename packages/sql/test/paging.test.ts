import { QueryValueError } from '@mortise/core';
import { describeEachDatabase } from '@mortise/dev';
import { count, Keyset } from '@mortise/sql';
import type { Row, TableQuery } from '@mortise/sql';
import fc from 'fast-check';
import { openOn, openWith, range } from './support';
import type { Fixture } from './support';

const types = {
  events: {
    n: { base: 'integer' },
    big: { base: 'bigint' },
    price: { base: 'decimal', precision: 10, scale: 2 },
    exact: { base: 'decimal' },
    ratio: { base: 'float' },
    at: { base: 'datetime' },
    name: { base: 'string' },
    flag: { base: 'boolean' },
    bytes: { base: 'binary' },
  },
} as const;

async function walk(query: TableQuery, size: number): Promise<Row[]> {
  const rows: Row[] = [];
  for (let after: string | null = null, pages = 0; pages < 100; pages++) {
    const page: Awaited<ReturnType<typeof query.page>> = await query.page({ size, after });
    rows.push(...page.items);
    if (!(after = page.next)) break;
  }
  return rows;
}

describeEachDatabase('keyset paging', (target) => {
  let t: Fixture;
  beforeAll(async () => {
    const single = target.dialect === 'mysql' ? 'float' : 'real';
    t = await openWith(
      target,
      `create table events (id integer primary key, n integer, big bigint, price <money>, exact <decimal>, ratio ${single},
         at <micro>, name <string>, flag boolean, bytes <binary>)`,
      types,
    );
    const pools = {
      n: [1, 2, -3],
      big: [2n ** 60n, 2n ** 60n + 1n],
      price: ['9.50', '10.00', '-1.00'],
      exact: ['1.00000000000000000001', '1.00000000000000000002', '-7'],
      ratio: [0.1, 1.1, 3],
      at: [
        '2024-01-01 10:00:00.061789',
        '2024-01-01 10:00:00.061790',
        '2024-01-01 10:00:00',
        '2024-01-01 10:00:00.000',
      ],
      name: ['a', 'B', 'é"', ''],
      flag: [true, false],
      bytes: [Buffer.from([0]), Buffer.from([255, 1])],
    };
    const row = fc.record(
      Object.fromEntries(Object.entries(pools).map(([name, pool]) => [name, fc.constantFrom<unknown>(null, ...pool)])),
    );
    const unmapped = await openOn(target, t);
    await unmapped.db
      .from('events')
      .insert(fc.sample(row, { seed: 5, numRuns: 24 }).map((values, id) => ({ id, ...values })));
  });

  const direction = fc.constantFrom('asc', 'desc', 'asc nulls first', 'desc nulls last');

  it.each([true, false])('gives every row once, across ties, NULLs and directions (mapped: %s)', async (mapped) => {
    const { db } = mapped ? t : await openOn(target, t);
    const names = Object.keys(types.events).filter((name) => mapped || name !== 'ratio');
    const orders = fc.dictionary(fc.constantFrom(...names), direction, { minKeys: 1, maxKeys: 3 });
    const property = fc.asyncProperty(orders, direction, fc.integer({ min: 1, max: 7 }), async (order, last, size) => {
      const query = db
        .from('events')
        .select('id', 'at')
        .orderBy({ ...order, id: last });
      expect(await walk(query, size)).toEqual(await query.all());
    });
    await fc.assert(property, { seed: 9, numRuns: 25 });
  });

  it('pages groups by an aggregate', async () => {
    const groups = t.db.from('events').select('n', { size: count() }).groupBy('n').orderBy('size', 'desc').orderBy('n');
    expect(await walk(groups, 1)).toEqual(await groups.all());
  });

  it('ends without an empty page', async () => {
    expect((await t.db.from('events').orderBy('id').page({ size: 24 })).next).toBeNull();
  });

  it('refuses a damaged or foreign cursor', async () => {
    const events = t.db.from('events');
    const next = (await events.orderBy('id').page({ size: 2 })).next!;
    const damaged = range(next.length).map(
      (i) => `${next.slice(0, i)}${next[i] === 'A' ? 'B' : 'A'}${next.slice(i + 1)}`,
    );
    for (const after of ['', 'x', next.slice(0, -1), 'A'.repeat(1e6), {}, 5, ...damaged]) {
      await expect(events.orderBy('id').page({ size: 2, after: after as string })).rejects.toThrow(QueryValueError);
    }
    for (const other of [events.orderBy('id', 'desc'), events.orderBy('n'), t.db.from('others').orderBy('id')]) {
      await expect(other.page({ size: 2, after: next })).rejects.toThrow('belongs to a query with another order');
    }
  });

  it('refuses an order that would lose rows, and a size that is none', async () => {
    await expect(t.db.from('events').orderBy('flag').page({ size: 1 })).rejects.toThrow('Two rows tie');
    await expect(t.db.from('events').page({ size: 1 })).rejects.toThrow('needs an orderBy');
    await expect(t.db.from('events').orderBy('id').page({ size: 0 })).rejects.toThrow(QueryValueError);
  });
});

it('keeps the format of a cursor', () => {
  const orderings = (['string', 'integer', 'bigint'] as const).map(
    (base) => ({ expression: { kind: 'column', name: base, type: { base } }, direction: 'asc' }) as const,
  );
  const { next } = new Keyset('events', orderings, { size: 1 }).page(
    [
      ['a', 1, null],
      ['b', 2, 3],
    ],
    (row) => row,
  );
  expect(next).toMatchInlineSnapshot(`"1.WyJzYSIsIm4xIixudWxsXQ.f6CY6jh6jHM4"`);
});
