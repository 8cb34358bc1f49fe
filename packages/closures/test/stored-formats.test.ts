import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ClosureSerializer } from 'mortise-orm/closures';

class Money {
  constructor(public cents: bigint) {}
}

// Text in this format is in people's databases. When this fails, fix the reader: never write the sample again.
it('opens text written in format 1', async () => {
  const codec = new ClosureSerializer({
    secret: 'the public key of the stored sample',
    classes: { Money },
    globals: { format: (cents: bigint, currency: string) => `${cents} ${currency}` },
    plugins: [{ name: 'Tag', test: () => false, encode: String, decode: (label) => `#${label}` }],
  });
  const text = readFileSync(join(__dirname, 'stored-formats/version-1.txt'), 'utf8').trim();
  const { total, values } = await codec.deserialize<{
    total(n: number): Promise<string>;
    values: Record<string, unknown>;
  }>(text);

  expect(await total(2)).toBe('3998 EUR');
  const { self, ...rest } = values;
  expect(self).toBe(values);
  expect(rest).toStrictEqual({
    price: new Money(1999n),
    Money,
    tag: '#sale',
    at: new Date('2024-02-29T13:05:00.123Z'),
    pattern: /a+/gi,
    map: new Map([[new Money(1999n), new Set([NaN, 0, undefined])]]),
    bytes: Buffer.from([0, 255]),
    floats: new Float64Array([1.5]),
    url: new URL('https://example.com/'),
    symbol: Symbol.for('mortise'),
    bare: Object.assign(Object.create(null), { a: 1 }),
  });
  expect((values.map as Map<unknown, unknown>).has(values.price)).toBe(true);
});
