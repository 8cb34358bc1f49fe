import { types } from 'node:util';
import { closure, reflect } from 'mortise-orm/closures';
import { refusalOf, roundTrip, serializer, written } from './support';

describe('kinds of function', () => {
  const factor = 3;

  it('is called like the function it wraps', () => {
    function scale(n: number, offset: number) {
      return n * factor + offset;
    }
    const wrapped = closure(scale, { factor });
    expect([wrapped(2, 1), wrapped.name, wrapped.length]).toEqual([7, 'scale', 2]);
  });

  it('restores an arrow and a plain function', async () => {
    const [arrow, plain] = await roundTrip([
      closure((n: number) => n * factor, { factor }),
      closure(
        function scale(n: number) {
          return n * factor;
        },
        { factor },
      ),
    ]);
    expect([arrow(2), plain(3), plain.name, plain.length]).toEqual([6, 9, 'scale', 1]);
  });

  it('keeps async functions and generators what they are', async () => {
    const { later, many, stream } = await roundTrip({
      later: closure(async (n: number) => (await n) * factor, { factor }),
      many: closure(
        function* () {
          yield* [factor, factor + 1];
        },
        { factor },
      ),
      stream: closure(
        async function* () {
          yield await factor;
        },
        { factor },
      ),
    });
    expect(await later(2)).toBe(6);
    expect([...many()]).toEqual([3, 4]);
    expect(await stream().next()).toEqual({ value: 3, done: false });
    expect([later, many, stream].map(types.isAsyncFunction)).toEqual([true, false, true]);
    expect([later, many, stream].map(types.isGeneratorFunction)).toEqual([false, true, true]);
  });

  it('restores methods, which keep their object as this', async () => {
    const restored = await roundTrip(
      written(
        `{ n: 2, twice() { return this.n * 2 }, async *['com' + 'puted'](a) { yield a }, async() { return 1 }, class() { return 2 } }`,
      ),
    );
    expect([restored.twice(), restored.async(), restored.class()]).toEqual([4, 1, 2]);
    expect([restored.computed.name, (await restored.computed(5).next()).value]).toEqual(['computed', 5]);
  });

  it('tells apart several on one line', async () => {
    // prettier-ignore
    const line = [closure(() => 1), closure(() => 2), closure(() => factor, { factor })];
    expect((await roundTrip(line)).map((fn) => fn())).toEqual([1, 2, 3]);
  });

  it('keeps the lists of one function apart', async () => {
    const read = written('() => value');
    const pair = await roundTrip([closure(read, { value: 1 }), closure(read, { value: 2 })]);
    expect(pair.map((fn) => fn())).toEqual([1, 2]);
    expect(refusalOf(read).variables).toEqual(['value']);
  });

  it('keeps comments, templates and any characters in the source', async () => {
    const fn = written('(é) => { // */ `\n  return `${é}\u2028😀` + /[/]}/.source //# sourceURL=other\n}');
    expect((await roundTrip(fn))('x')).toBe(fn('x'));
  });

  it('keeps properties that were put on a function', async () => {
    const restored = await roundTrip(
      Object.assign(
        closure(() => 1),
        { retries: 3 },
      ),
    );
    expect(restored.retries).toBe(3);
  });

  it('adds to the list of a closure that is wrapped again', async () => {
    expect((await roundTrip(closure(closure(written('() => a + b'), { a: 1 }), { b: 2 })))()).toBe(3);
  });
});

describe('recursion and nesting', () => {
  it('lets a named function call itself', async () => {
    function factorial(n: number): number {
      return n < 2 ? 1 : n * factorial(n - 1);
    }
    const restored = await roundTrip([closure(factorial), closure(factorial, { factorial })]);
    expect(restored.map((fn) => fn(5))).toEqual([120, 120]);
  });

  it('lets an arrow capture itself', async () => {
    const step = 2;
    const down = (n: number): number => (n <= 0 ? 0 : 1 + down(n - step));
    const sum = closure(
      (n: number): number => (n === 0 ? 0 : n + sum(n - 1)),
      () => ({ sum }),
    );
    const restored = await roundTrip([closure(down, { down, step }), sum]);
    expect(restored.map((fn) => fn(4))).toEqual([2, 10]);
  });

  it('lets two closures call each other', async () => {
    const isEven = closure(
      (n: number): boolean => n === 0 || isOdd(n - 1),
      () => ({ isOdd }),
    );
    const isOdd = closure((n: number): boolean => n !== 0 && isEven(n - 1), { isEven });
    const restored = await roundTrip(isEven);
    expect([restored(10), restored(7)]).toEqual([true, false]);
  });

  it('restores captured closures and plain functions, each once', async () => {
    const rate = 2;
    const tax = closure((n: number) => n * rate, { rate });
    const round = (n: number) => Math.round(n);
    const restored = await roundTrip({ tax, total: closure((n: number) => [round(tax(n)), tax], { tax, round }) });
    expect(restored.total(1.3)[0]).toBe(3);
    expect(restored.total(1.3)[1]).toBe(restored.tax);
  });

  it('lets a restored closure make closures that can be serialized', async () => {
    const wrap = closure;
    const base = 10;
    const adder = await roundTrip(
      closure((a: number) => wrap((b: number) => base + a + b, { base, a }), { wrap, base }),
    );
    const add = await roundTrip(adder(1));
    expect(add(2)).toBe(13);
    expect(reflect(add).origin).toContain('functions.test.ts');
  });
});

describe('this', () => {
  it('binds a plain function, before and after the trip', async () => {
    const bound = closure(
      function (this: { n: number }, k: number) {
        return this.n * k;
      },
      { this: { n: 4 } },
    );
    const restored = await roundTrip(await roundTrip(bound));
    expect([bound(2), restored(2), restored.call({ n: 100 }, 2)]).toEqual([8, 8, 8]);
  });

  it('gives an arrow the this that is listed, in a cycle too', async () => {
    class Account {
      balance = 5;
      deposit = closure((n: number) => (this.balance += n) && this, { this: this });
    }
    const deposit = await roundTrip(new Account().deposit, { classes: [Account] });
    const account = deposit(2) as Account;
    expect(account).toBeInstanceOf(Account);
    expect(account.balance).toBe(7);
    expect(account.deposit).toBe(deposit);
  });

  it('leaves this to the caller when none is listed', async () => {
    const restored = await roundTrip(
      closure(function (this: unknown) {
        return this;
      }),
    );
    expect([restored.call(undefined), restored.call(5)]).toEqual([undefined, 5]);
  });
});

describe('serializing again', () => {
  it('gives the same text', async () => {
    const codec = serializer({ globals: { console } });
    const shared = new Map([['at', new Date(0)]]);
    const text = codec.serialize(closure(() => console.log(shared), { shared, unused: 1n }));
    expect(codec.serialize(await codec.deserialize(text))).toBe(text);
  });

  it('carries the values that variables have by then', async () => {
    let count = 0;
    const next = await roundTrip(closure(() => ++count, { count }));
    next();
    next();
    expect([(await roundTrip(next))(), count]).toEqual([3, 0]);
  });

  it('reads a list that is a function at each serialize', async () => {
    let level = 1;
    const early = closure(() => level, { level });
    const late = closure(
      () => level,
      () => ({ level }),
    );
    level = 2;
    expect((await roundTrip([early, late])).map((fn) => fn())).toEqual([1, 2]);
  });
});

describe('stack traces', () => {
  const stackOf = (fn: () => unknown) => {
    try {
      return fn();
    } catch (error) {
      return (error as Error).stack;
    }
  };

  it('name the function and the file and line where the closure was made', async () => {
    const line = /functions\.test\.ts:(\d+)/.exec(new Error().stack!)![1];
    const failing = closure(written('function explode() {\n  throw new TypeError("no");\n}'));
    const restored = await roundTrip(await roundTrip(failing));
    expect(restored).toThrow(TypeError);
    expect(stackOf(restored)).toMatch(
      new RegExp(`explode \\(closure:\\S*functions\\.test\\.ts:${Number(line) + 1}:2:9\\)`),
    );
  });

  it('name the call of serialize for a function that is no closure', async () => {
    const codec = serializer();
    const restored = await codec.deserialize(codec.serialize(() => JSON.parse('{')));
    expect(stackOf(restored)).toMatch(/closure:\S*functions\.test\.ts:\d+/);
  });
});

describe('reflect', () => {
  it('gives the source, parameters and names, before and after the trip', async () => {
    const source = 'async function total(a, { b }, c = 1, ...rest) { return Math.max(a, b, c, limit) }';
    const original = closure(written(source), { limit: 1, spare: 2 });
    const expected = {
      source,
      name: 'total',
      parameters: ['a', '{ b }', 'c = 1', '...rest'],
      captured: ['limit', 'spare'],
      free: ['Math', 'limit'],
      isArrow: false,
      isAsync: true,
      isGenerator: false,
      origin: expect.stringMatching(/functions\.test\.ts:\d+$/),
    };
    expect(reflect(original)).toEqual(expected);
    expect(reflect(await roundTrip(original))).toEqual(expected);
  });

  it('describes a plain function', () => {
    expect(reflect(written('x => y'))).toMatchObject({
      parameters: ['x'],
      captured: [],
      free: ['y'],
      origin: undefined,
    });
  });
});

it.each([
  ['no function', () => closure(5 as never)],
  ['a list of names', () => closure(() => 1, ['factor'])],
  ['null', () => closure(() => 1, null as never)],
  [
    'a list function that returns nothing',
    () =>
      serializer().serialize(
        closure(
          () => 1,
          () => undefined,
        ),
      ),
  ],
  ['no function to reflect', () => reflect('() => 1' as never)],
])('refuses %s as an argument', (_, call) => {
  expect(call).toThrow(expect.objectContaining({ code: 'CLOSURE_ARGUMENT' }));
});
