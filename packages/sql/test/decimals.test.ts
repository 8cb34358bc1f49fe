import { normalizeDecimal } from '@mortise/core';
import { describeEachDatabase } from '@mortise/dev';
import { col, max, sum } from '@mortise/sql';
import fc from 'fast-check';
import { ids, openWith } from './support';
import type { Fixture } from './support';

const SCALE = 30;
const types = {
  amounts: { a: { base: 'decimal' }, b: { base: 'decimal' } },
  prices: { price: { base: 'decimal', precision: 10, scale: 2 }, quantity: { base: 'integer' } },
} as const;

const units = (text: string) => BigInt(normalizeDecimal(text, SCALE)!.replace('.', ''));
const spell = (value: bigint, scale = SCALE) => normalizeDecimal(`${value}e-${scale}`, undefined)!;

const digits = (most: number) => fc.string({ unit: fc.constantFrom(...'0001599'), maxLength: most, size: 'max' });
const decimal = (whole: number, fraction: number) =>
  fc
    .tuple(fc.constantFrom('', '-'), digits(whole), digits(fraction))
    .map(([sign, before, after]) => normalizeDecimal(`${sign}0${before}.${after}`, undefined)!);

describeEachDatabase('decimals', (target) => {
  let t: Fixture;
  beforeAll(async () => {
    t = await openWith(
      target,
      `create table amounts (id integer primary key, g integer, a <decimal>, b <decimal>);
       create table prices (id integer primary key, price <money>, quantity integer)`,
      types,
    );
  });
  beforeEach(() => t.query('delete from amounts; delete from prices'));

  it('compares, sorts and aggregates exactly at any length', async () => {
    const amounts = t.db.from('amounts');
    const property = fc.asyncProperty(fc.array(decimal(32, 30), { minLength: 1, maxLength: 12 }), async (values) => {
      await amounts.everything().delete();
      await amounts.insert([...values.map((a, id) => ({ id, a })), { id: 99, a: null }]);
      const exact = values.map(units);
      const order = values.map((_, id) => id).sort((x, y) => Number(exact[x] - exact[y]) || x - y);
      const matching = (test: (value: bigint) => boolean) => exact.flatMap((value, id) => (test(value) ? [id] : []));

      expect(await ids(amounts.orderBy('a').orderBy('id'))).toEqual([...order, 99]);
      expect(await ids(amounts.where('a').gt(values[0]).orderBy('id'))).toEqual(matching((v) => v > exact[0]));
      expect(await ids(amounts.where('a').in([values[0], '7.7']).orderBy('id'))).toEqual(
        matching((v) => v === exact[0]),
      );
      expect(await amounts.sum('a')).toBe(spell(exact.reduce((x, y) => x + y)));
      expect(await amounts.min('a')).toBe(values[order[0]]);
      expect(await amounts.max('a')).toBe(values[order.at(-1)!]);
    });
    await fc.assert(property, { seed: 7, numRuns: 40 });
  });

  it('adds, subtracts and multiplies exactly, row by row', async () => {
    const pairs = fc.sample(fc.tuple(decimal(16, 14), decimal(16, 14)), { seed: 11, numRuns: 300 });
    await t.db.from('amounts').insert([...pairs.map(([a, b], id) => ({ id, a, b })), { id: 999, a: '1', b: null }]);
    const [a, b] = [col('a'), col('b')];
    const rows = await t.db
      .from('amounts')
      .select({ plus: a.plus(b), minus: a.minus(b), times: a.times(b) })
      .orderBy('id')
      .all();

    const expected = pairs.map((pair) => pair.map(units));
    expect(rows).toEqual([
      ...expected.map(([x, y]) => ({ plus: spell(x + y), minus: spell(x - y), times: spell(x * y, 2 * SCALE) })),
      { plus: null, minus: null, times: null },
    ]);
  });

  it('tells apart values that are one float', async () => {
    await t.db.from('amounts').insert([
      { id: 1, a: '12345678901234567890.000000001' },
      { id: 2, a: '12345678901234567890.000000002' },
    ]);
    expect(await ids(t.db.from('amounts').where('a').is('12345678901234567890.000000002'))).toEqual([2]);
    await t.db.from('amounts').where('id').is(1).increment('a', '0.000000002');
    expect(await ids(t.db.from('amounts').orderBy('a'))).toEqual([2, 1]);
  });

  it('sums each group, and filters and sorts by the sum', async () => {
    const values = [
      [1, '9.5'],
      [1, '0.6'],
      [2, '100'],
      [3, '-4'],
      [3, '4'],
      [4, null],
    ];
    await t.db.from('amounts').insert(values.map(([g, a], id) => ({ id, g, a })));
    const groups = t.db
      .from('amounts')
      .select('g', { total: sum('a'), most: max('a') })
      .groupBy('g');
    expect(await groups.having('total').atLeast(0).orderBy('total', 'desc').all()).toEqual([
      { g: 2, total: '100', most: '100' },
      { g: 1, total: '10.1', most: '9.5' },
      { g: 3, total: '0', most: '4' },
    ]);
    expect(await ids(groups.select({ id: 'g' }).having(sum('a')).isNull())).toEqual([4]);
    expect(await t.db.from('amounts').where('g').is(5).sum('a')).toBeNull();
  });

  it('stores computed prices padded and rounded to the scale', async () => {
    const prices = t.db.from('prices');
    await prices.insert(['0.10', '9.99', '-0.25', '-0.20', null].map((price, id) => ({ id, price, quantity: 3 })));
    const stored = async () => (await t.query('select price from prices order by id')).map((row) => row.price);

    await prices.everything().increment('price', 0.2);
    expect(await stored()).toEqual(['0.30', '10.19', '-0.05', '0.00', null]);
    expect(await prices.sum(col('price').times(col('quantity')))).toBe('31.32');
    await prices.everything().update({ price: col('price').times('1.5') });
    expect(await stored()).toEqual(['0.45', '15.29', '-0.08', '0.00', null]);
    await prices.everything().update({ price: col('price').dividedBy(40) });
    expect(await stored()).toEqual(['0.01', '0.38', '0.00', '0.00', null]);
  });

  it('compares prices as numbers, with any number of digits in the operand', async () => {
    const prices = t.db.from('prices').orderBy('price');
    await t.db.from('prices').insert(['10.00', '9.99', '-3.00', '100.50'].map((price, id) => ({ id, price })));
    expect(await ids(prices)).toEqual([2, 1, 0, 3]);
    expect(await ids(prices.where('price').between('9.99', 10))).toEqual([1, 0]);
    expect(await ids(prices.where('price').atLeast('9.99000000000000000001'))).toEqual([0, 3]);
    expect(await ids(prices.where('price').notIn(['10', '100.5']))).toEqual([2, 1]);
    expect(await ids(prices.where('price').in((q) => q.from('prices').select(max('price'))))).toEqual([3]);
    expect(await prices.avg('price')).toBeCloseTo(29.3725, 10);
  });

  if (target.dialect === 'sqlite') {
    it('treats floats in a legacy column as the decimals they stand for', async () => {
      const legacy = await openWith(
        target,
        `create table prices (id integer primary key, price numeric(10, 2));
         insert into prices values (1, 0.1 + 0.2), (2, 0.7), (3, 12), (4, 0.01);
         create table amounts (id integer primary key, a real);
         insert into amounts values (1, 1e-7), (2, 2.5e20), (3, -0.1)`,
        types,
      );
      const prices = legacy.db.from('prices');
      expect(await prices.where('price').is('0.30').all()).toEqual([{ id: 1, price: '0.30' }]);
      expect(await ids(prices.where('price').in(['0.3', '12']))).toEqual([1, 3]);
      expect(await prices.sum('price')).toBe('13.01');
      expect(await legacy.db.from('amounts').sum('a')).toBe('249999999999999999999.9000001');
      expect(await ids(legacy.db.from('amounts').orderBy('a'))).toEqual([3, 1, 2]);
    });
  }
});
