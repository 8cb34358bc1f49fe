import type { BaseType, StorageType } from '@mortise/core';
import { postgresDialect, sqliteDialect } from '@mortise/sql';
import fc from 'fast-check';

const read = (base: BaseType, cell: unknown, more?: Partial<StorageType>) =>
  postgresDialect().reader({ base, ...more })(cell);

describe('reading cells', () => {
  it.each([
    ['2024-02-29 13:05:00', '2024-02-29T13:05:00Z'],
    ['2024-02-29 13:05:00.061789+00', '2024-02-29T13:05:00.061Z'],
    ['2024-02-29T13:05:00.5Z', '2024-02-29T13:05:00.500Z'],
    ['2024-02-29 13:05:00-03:30', '2024-02-29T16:35:00Z'],
    ['2024-02-29 13:05:00.000 +02:00', '2024-02-29T11:05:00Z'],
    ['1890-01-01 00:00:00+00:19:32', '1889-12-31T23:40:28Z'],
    ['2024-02-29 13:05', '2024-02-29T13:05:00Z'],
    ['2024/2/9', '2024-02-09T00:00:00Z'],
    ['0050-01-01 00:00:00', '0050-01-01T00:00:00Z'],
    ['0044-03-15 12:00:00+00 BC', '-000043-03-15T12:00:00Z'],
    ['infinity', '+275760-09-13T00:00:00Z'],
    [1709211900, '2024-02-29T13:05:00Z'],
    [1709211900123, '2024-02-29T13:05:00.123Z'],
    [2460370.0, '2024-02-29T12:00:00Z'],
  ])('reads the instant %p', (cell, iso) => {
    expect(read('datetime', cell)).toBe(Date.parse(iso));
  });

  it('reads a zero date as an invalid instant', () => {
    expect(read('datetime', '0000-00-00 00:00:00')).toBeNaN();
  });

  it('reads back every instant that it binds', () => {
    const type = { base: 'datetime' } as const;
    const property = fc.property(fc.date({ noInvalidDate: true }), (date) =>
      [postgresDialect(), sqliteDialect()].every(
        (dialect) => dialect.reader(type)(dialect.bind(+date, type)) === +date,
      ),
    );
    fc.assert(property, { seed: 3, numRuns: 2000 });
  });

  it.each<[BaseType, unknown, unknown, Partial<StorageType>?]>([
    ['decimal', 0.1 + 0.2, '0.30', { scale: 2 }],
    ['decimal', 12, '12.00', { scale: 2 }],
    ['decimal', '1.005', '1.005', { scale: 2 }],
    ['decimal', '1.500000', '1.5', {}],
    ['decimal', '-0.00', '0.00', { scale: 2 }],
    ['decimal', 1e-7, '0.0000001', {}],
    ['decimal', 2n ** 63n, '9223372036854775808', {}],
    ['integer', '42', 42, {}],
    ['integer', Buffer.from([1, 0]), 256, {}],
    ['bigint', '1000000000000000001', 1000000000000000001n, {}],
    ['boolean', Buffer.from([0]), false, {}],
    ['boolean', 2, true, {}],
    ['boolean', 'f', false, {}],
    ['string', 42, '42', {}],
    ['uuid', 'ABCDEF', 'abcdef', {}],
    ['date', '2021-01-01 00:00:00', '2021-01-01', {}],
    ['date', 1709211900, '2024-02-29', {}],
    ['time', '13:05:00.000000', '13:05:00', {}],
    ['time', '9:05:10.250', '09:05:10.25', {}],
    ['json', 123, '123', {}],
    ['string', String.raw`{a,"b,\"c\\",NULL,"NULL",""}`, ['a', 'b,"c\\', null, 'NULL', ''], { array: true }],
    ['integer', '[0:1]={1,2}', [1, 2], { array: true }],
    ['bigint', '["9007199254740993",1]', [9007199254740993n, 1n], { array: true }],
  ])('reads a %s from %p', (base, cell, stored, more) => {
    expect(read(base, cell, more)).toEqual(stored);
  });

  it.each<[BaseType, unknown, Partial<StorageType>?]>([
    ['integer', 2n ** 53n + 1n, {}],
    ['integer', '9007199254740993', {}],
    ['integer', 1.5, {}],
    ['integer', '', {}],
    ['float', 'abc', {}],
    ['decimal', '1,5', {}],
    ['boolean', 'maybe', {}],
    ['datetime', 'yesterday', {}],
    ['datetime', '2024-13-45 10:00:00', {}],
    ['integer', '{{1},{2}}', { array: true }],
  ])('refuses to guess a %s from %p', (base, cell, more) => {
    expect(() => read(base, cell, more)).toThrow(expect.objectContaining({ code: 'UNREADABLE_VALUE' }));
  });
});
