import { closure } from 'mortise-orm/closures';
import { refusalOf, roundTrip, serializer, written } from './support';

describe('free variables', () => {
  it.each([
    ['(n) => n * factor + offset', ['factor', 'offset']],
    ['() => ({ shorthand })', ['shorthand']],
    ['(a = fallback) => a', ['fallback']],
    ['({ [key]: a }) => a', ['key']],
    ['() => { { let inner = 1 } return inner }', ['inner']],
    ['() => { { function inner() {} } return inner }', ['inner']],
    ['(a = late) => { var late }', ['late']],
    ['() => () => () => deep', ['deep']],
    ['() => typeof window', ['window']],
    ['() => tag`${part}`', ['tag', 'part']],
    ['() => class extends Base { field = initial; static { setUp() } }', ['Base', 'initial', 'setUp']],
    [
      '() => [process, console, require, Buffer, fetch, setTimeout]',
      ['process', 'console', 'require', 'Buffer', 'fetch', 'setTimeout'],
    ],
    ['() => [toString, constructor, __proto__]', ['toString', 'constructor', '__proto__']],
    ['() => escape("a")', ['escape']],
    ['() => eval("hidden")', ['eval']],
    ['() => arguments[0]', ['arguments']],
    ['() => this.total', ['this']],
    ['(a = this) => a', ['this']],
    ['() => class { [this.key]() {} }', ['this']],
    ['() => __awaiter(this, void 0, void 0, function* () { return this })', ['this']],
    ['() => { Math = 1 }', ['Math']],
    ['() => _get({}, "a")', ['_get']],
    ['() => __name', ['__name']],
  ])('refuses %s by name', (source, variables) => {
    const error = refusalOf({ job: closure(written(source)) });
    expect(error).toMatchObject({ code: 'CLOSURE_FREE_VARIABLE', path: '$.job', variables });
    for (const name of variables) expect(error.message).toContain(`"${name}"`);
  });

  it.each([
    ['() => { const o = { key: 1 }; return o.key }', 1],
    ['() => { return hoisted(); function hoisted() { return 2 } }', 2],
    ['() => { try { throw 3 } catch (caught) { return caught } }', 3],
    ['() => { label: for (const [x] of [[4]]) { if (x) return x; continue label } }', 4],
    ['function () { return (() => arguments.length)() }', 0],
    ['() => new (class A { #n = 5; m = this.#n; static { this.x = A } })().m', 5],
    ['() => ({ n: 6, get() { return this.n } }).get()', 6],
    ['() => Number(BigInt(JSON.parse("7"))) + (undefined ?? 0)', 7],
  ])('accepts %s', async (source, result) => {
    expect((await roundTrip(written(source)))()).toBe(result);
  });

  it('prefers a captured variable to a global, and a global to a built-in', async () => {
    const fn = closure(written('() => [Map, Set, __name()]'), { Map: 'captured', __name: () => 'mine' });
    expect((await roundTrip(fn, { globals: { Map: 'global', Set: 'global' } }))()).toEqual([
      'captured',
      'global',
      'mine',
    ]);
  });

  it('refuses a function whose own name is captured as something else', () => {
    const error = refusalOf(closure(written('function walk() { return walk() }'), { walk: () => 1 }));
    expect(error).toMatchObject({ code: 'CLOSURE_FREE_VARIABLE', variables: ['walk'] });
  });

  it('never puts the name of a captured variable into code', async () => {
    const restored = await roundTrip(closure(written('() => ok'), { ok: 1, 'a;throw 1;let b': 2, class: 3 }));
    expect(restored()).toBe(1);
  });

  it('names the function at fault inside another', () => {
    const helper = written('() => missing');
    expect(refusalOf(closure(() => helper(), { helper }))).toMatchObject({ path: '$.helper', variables: ['missing'] });
  });
});

describe('globals', () => {
  const greet = closure(written('() => mailer.name'));

  it("are the reader's", async () => {
    const text = serializer({ globals: { mailer: { name: 'web' } } }).serialize(greet);
    expect((await serializer({ globals: { mailer: { name: 'worker' } } }).deserialize(text))()).toBe('worker');
  });

  it('travel by name when they are captured', async () => {
    const [web, worker] = [new WeakMap(), new WeakMap()];
    const text = serializer({ globals: { cache: web } }).serialize(closure(() => web, { web }));
    expect((await serializer({ globals: { cache: worker } }).deserialize(text))()).toBe(worker);
    await expect(serializer().deserialize(text)).rejects.toMatchObject({ code: 'CLOSURE_UNRESOLVED' });
  });

  it('must be there when the text is read, even where a built-in has the name', async () => {
    const text = serializer({ globals: { Date: class {} } }).serialize(() => Date);
    await expect(serializer().deserialize(text)).rejects.toMatchObject({
      code: 'CLOSURE_UNRESOLVED',
      message: expect.stringContaining('the global "Date"'),
    });
  });

  it('do not replace what was a built-in for the writer', async () => {
    const text = serializer().serialize(() => Date);
    expect((await serializer({ globals: { Date: 1 } }).deserialize(text))()).toBe(Date);
  });

  it('do not turn into built-ins when serialized again', async () => {
    const restored = await roundTrip(() => Date, { globals: { Date: 1 } });
    expect(refusalOf(restored).variables).toEqual(['Date']);
  });

  it('cannot be assigned to', () => {
    expect(refusalOf(written('() => hits++'), { globals: { hits: 0 } }).variables).toEqual(['hits']);
  });
});

it.each([
  ['super', written('{ m() { return super.m() } }').m, /super/],
  ['a private field', new (written('class { #n; read = () => this.#n }'))().read, /#n/],
  ['new.target', written('() => new.target'), /new\.target/],
  ['with', written('(o) => { with (o) return a }'), /strict/],
  ['import()', written('() => import("./other.js")'), /import\(\)/],
  ['a built-in function', Math.max, /no source/],
  ['a bound function', (() => 1).bind(null), /this: value/],
  ['a class', class Invoice {}, /class Invoice.*`classes`/],
])('refuses a function that depends on its surroundings: %s', (_, fn, message) => {
  expect(refusalOf([fn])).toMatchObject({
    code: 'CLOSURE_UNSERIALIZABLE',
    path: '$[0]',
    message: expect.stringMatching(message),
  });
});
