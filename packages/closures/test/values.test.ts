import { Socket } from 'node:net';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { closure, type ValuePlugin } from 'mortise-orm/closures';
import { refusalOf, roundTrip, serializer, written } from './support';

class Money {
  owner: unknown;
  constructor(public cents: bigint) {}
  plus(other: Money) {
    return new Money(this.cents + other.cents);
  }
}

class Box {
  #content: unknown;
  get content() {
    return this.#content;
  }
  put(content: unknown) {
    this.#content = content;
    return this;
  }
}

const boxes = { name: 'Box', test: (value: unknown) => value instanceof Box, encode: (box: Box) => box.content };
const decodedBoxes: ValuePlugin<Box> = { ...boxes, decode: (content) => new Box().put(content) };
const filledBoxes: ValuePlugin<Box> = { ...boxes, create: () => new Box(), fill: (box, content) => box.put(content) };

describe('built-in values', () => {
  it.each<[string, unknown]>([
    ['undefined', undefined],
    ['null', null],
    ['numbers', [0, -0, NaN, Infinity, -Infinity, 1e-320, 2 ** 53]],
    ['numbers as keys', new Map([[NaN, new Set([Infinity])]])],
    ['a bigint', -(2n ** 200n)],
    ['text', ['', '\0', '\ud800', '😀', '"\\']],
    ['a date', new Date('2024-02-29T13:05:00.123Z')],
    ['a regular expression', /a[/]\n/giu],
    [
      'a map',
      new Map<unknown, unknown>([
        [{ a: 1 }, new Set([1n])],
        ['k', undefined],
      ]),
    ],
    ['a Buffer', Buffer.from([0, 255, 7])],
    ['typed arrays', [new Uint8Array([1]), new Float64Array([NaN, -0]), new BigInt64Array([-1n])]],
    ['an ArrayBuffer and a DataView', [new Uint8Array([1, 2]).buffer, new DataView(new ArrayBuffer(2))]],
    ['a URL', [new URL('https://example.com/a?b=1'), new URLSearchParams('a=1&a=2')]],
    ['shared symbols', { [Symbol.for('key')]: Symbol.iterator }],
    ['an array with holes', Object.assign(new Array(5), { 1: 'one', extra: true })],
    ['an object without a prototype', Object.assign(Object.create(null), { a: 1 })],
    ['data that looks like the format', { type: 'global', name: 'console', toJSON: 1 }],
  ])('restores %s', async (_, value) => {
    expect((await roundTrip(closure(() => value, { value })))()).toStrictEqual(value);
  });

  it('restores any generated value', () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      withUnicodeString: true,
    });
    const property = fc.asyncProperty(anything, async (value) => expect(await roundTrip(value)).toStrictEqual(value));
    return fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('restores an invalid date', async () => {
    expect((await roundTrip(new Date(NaN))).getTime()).toBeNaN();
  });

  it('restores a date that was made under fake timers', async () => {
    jest.useFakeTimers({ now: 86_400_000 });
    try {
      expect((await roundTrip(new Date())).getTime()).toBe(86_400_000);
    } finally {
      jest.useRealTimers();
    }
  });

  it('restores an error with its stack, cause and properties', async () => {
    const error = Object.assign(new RangeError('too far', { cause: new Error('root') }), { status: 416 });
    const restored = await roundTrip(error);
    expect(restored).toBeInstanceOf(RangeError);
    expect([restored.message, restored.stack, restored.cause]).toEqual(['too far', error.stack, error.cause]);
    expect({ ...restored }).toEqual({ status: 416 });
  });

  it('takes only its own bytes of a view', async () => {
    const restored = await roundTrip(Buffer.from('secret visible secret').subarray(7, 14));
    expect(Buffer.from(restored.buffer).toString()).toBe('visible');
  });

  it('keeps __proto__ a key', async () => {
    const restored = await roundTrip(JSON.parse('{"__proto__":{"admin":true}}'));
    expect([Object.keys(restored), restored.admin]).toEqual([['__proto__'], undefined]);
  });

  it('takes values from another realm', async () => {
    const foreign = runInNewContext('({ list: [new Date(1)], map: new Map([[1, new Uint8Array(1)]]) })');
    expect(await roundTrip(foreign)).toStrictEqual({ list: [new Date(1)], map: new Map([[1, new Uint8Array(1)]]) });
  });
});

describe('shared references and cycles', () => {
  it('keeps one object one, wherever it is held', async () => {
    const shared = [new Date(0), Buffer.from('a'), new ArrayBuffer(1), new Money(1n), new Box(), {}];
    const [a, b, c] = await roundTrip([shared, [...shared], closure(() => shared, { shared })] as const, {
      classes: [Money],
      plugins: [decodedBoxes],
    });
    a.forEach((item, i) => expect(b[i]).toBe(item));
    expect(c()).toBe(a);
  });

  it('keeps a cycle through every kind of holder', async () => {
    const money = new Money(1n);
    const map = new Map();
    const read = closure(() => map, { map });
    money.owner = { set: new Set([new Box().put([read])]) };
    map.set(money, map);
    const restored = await roundTrip(money, { classes: [Money], plugins: [filledBoxes] });
    const [box] = (restored.owner as { set: Set<Box> }).set;
    const restoredMap = (box.content as (typeof read)[])[0]();
    expect(restoredMap.get(restored)).toBe(restoredMap);
  });

  it('lets closures share state', async () => {
    const log: number[] = [];
    const { add, all } = await roundTrip({
      add: closure((n: number) => log.push(n), { log }),
      all: closure(() => log, { log }),
    });
    add(1);
    expect([all(), log]).toEqual([[1], []]);
  });
});

describe('classes', () => {
  it('restores instances and the class itself, without running a constructor or setter', async () => {
    const price = new Money(5n);
    const text = serializer({ classes: { Price: Money } }).serialize(closure(() => [price, Money], { price, Money }));
    class Renamed {
      constructor() {
        throw new Error('constructed');
      }
      set cents(_: bigint) {
        throw new Error('assigned');
      }
    }
    const [instance, type] = (await serializer({ classes: { Price: Renamed } }).deserialize(text))();
    expect(instance).toBeInstanceOf(Renamed);
    expect([(instance as Money).cents, type]).toEqual([5n, Renamed]);
    await expect(serializer().deserialize(text)).rejects.toMatchObject({ code: 'CLOSURE_UNRESOLVED' });
  });

  it('restores a subclass of Error', async () => {
    class Declined extends Error {}
    const restored = await roundTrip(new Declined('no funds'), { classes: [Declined] });
    expect(restored).toBeInstanceOf(Declined);
    expect(restored.message).toBe('no funds');
  });

  it('refuses instances whose state it cannot read', () => {
    class Crate extends Box {}
    class Index extends Map {}
    expect(refusalOf(new Crate(), { classes: [Crate] }).message).toMatch(/#private.*plug-in/);
    expect(refusalOf(new Index(), { classes: [Index] }).message).toMatch(/built on Map.*plug-in/);
  });

  it('does not take a subclass, or a class of the same name, for the registered one', () => {
    class Euros extends Money {}
    expect(refusalOf(new Euros(1n), { classes: [Money] }).message).toContain('Euros');
    expect(refusalOf(new (written('class Money {}'))(), { classes: [Money] }).code).toBe('CLOSURE_UNSERIALIZABLE');
    expect(refusalOf(new (written('class Map {}'))()).code).toBe('CLOSURE_UNSERIALIZABLE');
  });
});

describe('plug-ins', () => {
  it('carry any value, closures included', async () => {
    const restored = await roundTrip(new Box().put(closure(() => 7)), { plugins: [decodedBoxes] });
    expect((restored.content as () => number)()).toBe(7);
  });

  it('need create and fill to be in a cycle, wherever the cycle is entered', () => {
    const list: unknown[] = [];
    const box = new Box().put(list);
    list.push(box);
    for (const value of [box, list]) {
      expect(refusalOf(value, { plugins: [decodedBoxes] }).message).toMatch(/cycle.*create\(\) and fill\(\)/);
    }
  });

  it('may hold a cycle that does not pass through them', async () => {
    const list: unknown[] = [];
    list.push(list);
    const content = (await roundTrip(new Box().put(list), { plugins: [decodedBoxes] })).content as unknown[];
    expect(content[0]).toBe(content);
  });

  it('must be there when the text is read', async () => {
    const text = serializer({ plugins: [decodedBoxes] }).serialize(new Box());
    await expect(serializer().deserialize(text)).rejects.toMatchObject({ code: 'CLOSURE_UNRESOLVED' });
  });
});

describe('refusals', () => {
  it.each<[string, unknown, string, RegExp]>([
    ['a socket', { db: { pool: [new Socket()] } }, '$.value.db.pool[0]', /Socket/],
    ['a pending promise', new Map([['next', new Promise(() => {})]]), '$.value.get("next")', /promise/],
    ['a thenable', { 'odd key': { then() {} } }, '$.value["odd key"]', /promise/],
    ['a subclass of Date', new (class Deadline extends Date {})(), '$.value', /Deadline/],
    ['a WeakMap', new Set([1, new WeakMap()]), '$.value.values()[1]', /WeakMap/],
    ['a running generator', (function* () {})(), '$.value', /Generator/],
    ['a private symbol', [Symbol('mine')], '$.value[0]', /symbol/],
    [
      'a getter',
      {
        get now() {
          return 1;
        },
      },
      '$.value.now',
      /getter/,
    ],
    ['a proxy', new Proxy({}, {}), '$.value', /proxy/],
    ['an object that inherits data', Object.create({ a: 1 }), '$.value', /inherits/],
    ['a property on a Map', Object.assign(new Map(), { note: 1 }), '$.value.note', /would be lost/],
  ])('names the path of %s', (_, value, path, reason) => {
    const error = refusalOf(closure(() => value, { value }));
    expect(error).toMatchObject({ code: 'CLOSURE_UNSERIALIZABLE', path, message: expect.stringMatching(reason) });
    expect(error.message).toContain(path);
  });

  it.each<[string, (inner: unknown) => unknown]>([
    ['objects', (inner) => ({ inner })],
    ['instances', (owner) => Object.assign(new Money(1n), { owner })],
    ['closures', (inner) => closure(() => inner, { inner })],
    ['plug-in values', (inner) => new Box().put(inner)],
  ])('takes %s 500 deep, and refuses more', async (_, wrap) => {
    const options = { classes: [Money], plugins: [decodedBoxes] };
    let value: unknown = null;
    for (let i = 0; i < 500; i++) value = wrap(value);
    const codec = serializer(options);
    const text = codec.serialize(value);
    expect(codec.serialize(await codec.deserialize(text))).toBe(text);
    expect(refusalOf(wrap(value), options).code).toBe('CLOSURE_LIMIT');
  });

  it('limits the length of the text both ways', async () => {
    const bytes = Buffer.alloc(4_000_000, 1);
    const text = serializer().serialize(bytes);
    expect(bytes.equals(await serializer().deserialize(text))).toBe(true);
    expect(refusalOf(Buffer.alloc(5_000_000)).code).toBe('CLOSURE_LIMIT');
    await expect(serializer({ maxLength: 1000 }).deserialize(text)).rejects.toMatchObject({ code: 'CLOSURE_LIMIT' });
  });

  it('stops reading a value as soon as it cannot fit', () => {
    let read = 0;
    const counting = { name: 'counting', test: () => (read++, false), encode: () => null, decode: () => null };
    const rows = Array.from({ length: 10_000 }, (_, id) => ({ id }));
    expect(refusalOf(rows, { maxLength: 1000, plugins: [counting] }).code).toBe('CLOSURE_LIMIT');
    expect(read).toBeLessThan(100);
  });

  it.each([[() => 0], [() => []], [() => ({})], [() => new Map()], [() => /a/]])(
    'takes a list of %s at exactly the limit',
    (make) => {
      const list = Array.from({ length: 200 }, make as () => unknown);
      const text = serializer().serialize(list);
      expect(serializer({ maxLength: text.length }).serialize(list)).toBe(text);
    },
  );
});

describe('state', () => {
  it('works as before after each kind of failure', async () => {
    const broken = new Error('broken');
    const failing: ValuePlugin<Box> = {
      ...boxes,
      encode: (box) => {
        if (box.content) throw broken;
      },
      decode: () => {
        throw broken;
      },
    };
    const codec = serializer({ plugins: [failing] });
    const shared = { n: 1 };
    const good = closure(() => shared.n, { shared });
    const before = codec.serialize(good);

    expect(() => codec.serialize([good, Promise.resolve()])).toThrow('promise');
    expect(() => codec.serialize([good, written('() => missing')])).toThrow('missing');
    expect(() => codec.serialize([good, new Box().put(1)])).toThrow(expect.objectContaining({ cause: broken }));
    await expect(codec.deserialize(codec.serialize([good, new Box()]))).rejects.toMatchObject({ cause: broken });
    await expect(codec.deserialize(`${before}A`)).rejects.toThrow('signature');

    expect(codec.serialize(good)).toBe(before);
    expect((await codec.deserialize(before))()).toBe(1);
  });

  it('can be used from inside its own plug-in', async () => {
    const codec = serializer({ plugins: [{ ...decodedBoxes, encode: (box: Box) => codec.serialize(box.content) }] });
    const shared = { n: 1 };
    const [a, box, b] = await codec.deserialize(codec.serialize([shared, new Box().put(shared), shared] as const));
    expect(a).toBe(b);
    expect(await codec.deserialize(box.content as string)).toEqual(shared);
  });

  it('adds nothing to the global object', async () => {
    const before = Reflect.ownKeys(globalThis);
    await (
      await roundTrip(closure(written('() => _async_to_generator(function* () { return n })()'), { n: 1 }))
    )();
    expect(Reflect.ownKeys(globalThis)).toEqual(before);
  });
});
