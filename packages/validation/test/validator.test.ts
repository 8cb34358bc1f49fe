import { MortiseError } from 'mortise-orm';
import { memoryLoader, Validator } from 'mortise-orm/validation';
import { ALL, faults, messages, refusal } from './helpers';

const validator = new Validator();

describe('ways to give a schema', () => {
  test.each([
    ['an object', { type: 'integer' }],
    ['JSON text', '\uFEFF { "type": "integer" }'],
    ['an id', 'count'],
    ['an id with a fragment', 'https://example.com/all#/$defs/count'],
  ])('%s', (_name, schema) => {
    const all = { $id: 'https://example.com/all', $defs: { count: { type: 'integer' } } };
    const own = new Validator({ loaders: [memoryLoader({ count: { type: 'integer' } }), memoryLoader([all])] });
    expect(own.validate(1, schema)).toEqual({ valid: true, value: 1, errors: [] });
    expect(own.validate('1', schema).errors).toEqual([
      { keyword: 'type', pointer: '', message: 'The value must be an integer.' },
    ]);
  });

  test('a boolean, or its text', () => {
    expect([true, 'true', false, 'false'].map((schema) => validator.validate(1, schema).valid)).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });

  test.each([
    [{ type: 'text' }, 'SCHEMA_INVALID', '#/type must be equal to one of the allowed values'],
    [{ properties: { a: { minLength: -1 } } }, 'SCHEMA_INVALID', '#/properties/a/minLength must be >= 0'],
    [{ pattern: '(' }, 'SCHEMA_INVALID', 'Invalid regular expression'],
    [{ pattern: /a/ }, 'SCHEMA_INVALID', '"pattern" is not a JSON value'],
    [new (class OtherLibrary {})(), 'SCHEMA_INVALID', 'not a JSON value'],
    [undefined, 'SCHEMA_INVALID', 'an object or a boolean'],
    ['{ "type": ', 'SCHEMA_INVALID', 'not JSON'],
    ['', 'SCHEMA_INVALID', 'empty'],
    [{ $schema: 'http://json-schema.org/draft-04/schema#' }, 'SCHEMA_INVALID', 'Use draft 07, 2019-09 or 2020-12'],
    ['nowhere', 'SCHEMA_NOT_FOUND', '"nowhere"'],
    ['constructor', 'SCHEMA_NOT_FOUND', '"constructor"'],
    [{ $ref: '#/$defs/gone' }, 'SCHEMA_NOT_FOUND', '#/$defs/gone'],
  ])('refuses %p', (schema, code, text) => {
    expect(() => validator.compile(schema as never)).toThrow(refusal(code, text));
    expect(() => validator.compile(schema as never)).toThrow(MortiseError);
  });

  test.each([
    { maxErrors: 0 },
    { strategy: 'worst' },
    { draft: '04' },
    { limits: { depth: 1 } },
    { extensions: { filters: false } },
  ])('refuses the options %j', (options) =>
    expect(() => new Validator(options as never)).toThrow(refusal('VALIDATOR_OPTIONS', 'must be')),
  );
});

describe('drafts', () => {
  const tuple07 = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    items: [{ type: 'string' }],
    additionalItems: false,
  };

  test('follows $schema, and else the option', () => {
    expect(faults(validator.validate(['a', 'b'], tuple07))).toEqual(['additionalItems']);
    expect(faults(validator.validate([1], { prefixItems: [{ type: 'string' }] }))).toEqual(['type /0']);
    expect(new Validator({ draft: '07' }).validate([1], { prefixItems: [{ type: 'string' }] }).valid).toBe(true);
  });

  test('knows the keywords of 2019-09', () => {
    const tree = {
      $schema: 'https://json-schema.org/draft/2019-09/schema',
      $recursiveAnchor: true,
      properties: { child: { $recursiveRef: '#' }, pair: { items: [{ type: 'string' }] }, a: true, b: true },
      dependentRequired: { a: ['b'] },
      unevaluatedProperties: false,
    };
    expect(validator.validate({ child: { a: 1, b: 2, pair: ['x', 1] } }, tree).valid).toBe(true);
    expect(faults(validator.validate({ child: { a: 1, pair: [1], c: 1 } }, tree, ALL)).sort()).toEqual([
      'dependentRequired /child/b',
      'type /child/pair/0',
      'unevaluatedProperties /child/c',
    ]);
  });

  test('lets documents of different drafts refer to each other', () => {
    const old = {
      $schema: tuple07.$schema,
      properties: { pair: { items: [{ type: 'string' }] }, next: { $ref: 'new' } },
    };
    const own = new Validator({ loaders: [memoryLoader({ old, new: { prefixItems: [{ $ref: 'old' }] } })] });
    expect(own.validate([{ next: [{ pair: ['a'] }] }], 'new').valid).toBe(true);
    expect(faults(own.validate([{ next: [{ pair: [1] }] }], 'new'))).toEqual(['type /0/next/0/pair/0']);
  });
});

describe('unevaluatedProperties', () => {
  test('forgets one value before it checks the next', () => {
    const item = { anyOf: [{ required: ['a'], properties: { a: true, x: true } }, true], unevaluatedProperties: false };
    expect(faults(validator.validate([{ a: 1, x: 1 }, { x: 1 }], { items: item }, ALL))).toEqual([
      'unevaluatedProperties /1/x',
    ]);
    expect(faults(validator.validate({ a: 1, constructor: 1 }, item))).toEqual(['unevaluatedProperties /constructor']);
  });

  test('does not learn from what stands beside a recursive $ref', () => {
    const check = validator.compile({
      properties: {
        open: { $ref: '#', patternProperties: { '^x': true } },
        closed: { $ref: '#', unevaluatedProperties: false },
      },
    });
    expect(check({ open: { x: 1 } }).valid).toBe(true);
    expect(faults(check({ closed: { x: 1 } }))).toEqual(['unevaluatedProperties /closed/x']);
  });

  test('survives patternProperties beside a $ref that failed or evaluated nothing', () => {
    const schema = {
      type: 'object',
      required: ['a'],
      additionalProperties: { $ref: '#', patternProperties: { '^x': true } },
    };
    expect(faults(validator.validate({ a: { x: { a: { a: 1 } } } }, schema, ALL))).toContain('required /a/a');
    const templated = {
      $ref: '#/$defs/{name}',
      $vars: { name: 'any' },
      patternProperties: { '^x': true },
      $defs: { any: true },
    };
    expect(validator.validate({ x: 1 }, templated).valid).toBe(true);
  });
});

describe('the cache', () => {
  test('compiles equal schemas once', () => {
    const asked: string[] = [];
    const own = new Validator({ loaders: [(id) => (asked.push(id), { type: 'string' })] });
    for (let i = 0; i < 3; i++) expect(own.validate('a', { $ref: 'name' }).valid).toBe(true);
    expect(asked).toEqual(['name']);
  });

  test('forgets the schema that was used longest ago', () => {
    const asked: string[] = [];
    const own = new Validator({ loaders: [(id) => (asked.push(id), true)] });
    own.compile('first');
    for (let i = 0; i < 500; i++) own.compile({ minimum: i });
    own.compile('first');
    expect(asked).toEqual(['first', 'first']);
  });

  test('sees a change to a schema, and keeps two with one $id apart', () => {
    const schema = { $id: 'https://example.com/n', maximum: 1 };
    expect(validator.validate(2, schema).valid).toBe(false);
    schema.maximum = 2;
    expect(validator.validate(2, schema).valid).toBe(true);
  });
});

describe('maxErrors', () => {
  const schema = { items: { $ref: '#/$defs/name' }, $defs: { name: { type: 'string' } } };

  test.each([
    [undefined, 1],
    [3, 3],
    [Infinity, 5],
  ])('%p gives %p', (maxErrors, count) => {
    expect(faults(validator.validate([1, 2, 3, 4, 5], schema, { maxErrors }))).toEqual(
      Array.from({ length: count }, (_, i) => `type /${i}`),
    );
  });

  test('stops looking once it has enough', () => {
    const seen: unknown[] = [];
    const own = new Validator({ filters: { no: (value) => (seen.push(value), false) } });
    own.validate([1, 2, 3], { items: { $filters: 'no' } });
    expect(seen).toEqual([1]);
  });

  test('reports every item of a long list', () => {
    expect(validator.validate(new Array(90_000).fill(1), schema, ALL).errors).toHaveLength(90_000);
  });
});

describe('default', () => {
  const schema = {
    properties: { tags: { default: [] }, settings: { default: {}, properties: { theme: { default: 'light' } } } },
  };

  test('fills value with fresh copies, and leaves the data alone', () => {
    const data = {};
    const first = validator.validate<{ tags: string[] }>(data, schema);
    expect(first.value).toEqual({ tags: [], settings: { theme: 'light' } });
    if (first.valid) first.value.tags.push('mine');
    expect(validator.validate({ settings: null }, schema).value).toEqual({ tags: [], settings: null });
    expect(data).toEqual({});
  });

  test('satisfies required, and is seen by if', () => {
    const own = {
      required: ['kind'],
      properties: { kind: { default: 'a' } },
      if: { properties: { kind: { const: 'b' } } },
      then: false,
    };
    expect(validator.validate({}, own)).toMatchObject({ valid: true, value: { kind: 'a' } });
  });

  test('comes only from the branch that matched, and never from a condition', () => {
    const branch = (kind: string) => ({ properties: { kind: { const: kind }, [kind]: { default: 1 } } });
    const own = {
      oneOf: [branch('a'), branch('b')],
      if: { properties: { c: { default: 1 } } },
      then: { type: 'object' },
    };
    expect(validator.validate({ kind: 'b' }, own).value).toEqual({ kind: 'b', b: 1 });
  });

  test('is left out when it breaks its own schema, or is switched off', () => {
    expect(validator.validate({}, { properties: { a: { type: 'integer', default: 'x' } } })).toEqual({
      valid: true,
      value: {},
      errors: [],
    });
    expect(new Validator({ defaults: false }).validate({}, schema).value).toEqual({});
  });
});

describe('formats and media types', () => {
  test('checks the standard formats unless told not to', () => {
    expect(messages(validator.validate('2023-02-29', { format: 'date' }))).toEqual([
      'The value must be a date, such as 2024-02-29.',
    ]);
    expect(new Validator({ assertFormats: false }).validate('x', { format: 'date' }).valid).toBe(true);
  });

  test('checks every line of a byte string, and no overlong url', () => {
    expect(['AAAA', '!!!\nAAAA'].map((text) => validator.validate(text, { format: 'byte' }).valid)).toEqual([
      true,
      false,
    ]);
    const url = (length: number) => 'https://example.com/'.padEnd(length, 'a');
    expect([2048, 2049].map((length) => validator.validate(url(length), { format: 'url' }).valid)).toEqual([
      true,
      false,
    ]);
  });

  test('takes functions and patterns, even global ones', () => {
    const own = new Validator({ formats: { slug: /^[a-z-]+$/g, even: (text) => text.length % 2 === 0 } });
    expect(['a-b', 'a-b', 'A'].map((text) => own.validate(text, { format: 'slug' }).valid)).toEqual([
      true,
      true,
      false,
    ]);
    expect(messages(own.validate('abc', { format: 'even' }))).toEqual(['The value must be in the format "even".']);
  });

  test('checks the content of a registered media type', () => {
    const own = new Validator({
      mediaTypes: { 'image/gif': (text, bytes) => text.startsWith('GIF8') && bytes.length === 6 },
    });
    const schema = { contentMediaType: 'image/gif', contentEncoding: 'base64' };
    expect(
      [btoa('GIF89a'), btoa('PNG89a'), `!${btoa('GIF89a')}`].map((text) => own.validate(text, schema).valid),
    ).toEqual([true, false, false]);
    expect(own.validate('GIF89a', { contentMediaType: 'image/gif' }).valid).toBe(true);
    expect(own.validate('?', { contentMediaType: 'image/png' }).valid).toBe(true);
  });
});

describe('unusual data', () => {
  test('keeps __proto__ a plain property', () => {
    const { value } = validator.validate(JSON.parse('{"__proto__":{"admin":true}}'), {
      properties: { a: { default: 1 } },
    });
    expect(JSON.stringify(value)).toBe('{"__proto__":{"admin":true},"a":1}');
    expect((value as { admin?: true }).admin).toBeUndefined();
    expect(faults(validator.validate({}, { required: ['constructor'] }))).toEqual(['required /constructor']);
  });

  test('compares objects that have a valueOf or toString property', () => {
    expect(faults(validator.validate({ valueOf: 1 }, { enum: [{ a: 1 }] }))).toEqual(['enum']);
    expect(
      faults(
        validator.validate(
          [
            { toString: 1, a: 2 },
            { a: 2, toString: 1 },
          ],
          { uniqueItems: true },
        ),
      ),
    ).toEqual(['uniqueItems']);
  });

  test('takes nothing for JSON that is not', () => {
    for (const [value, type] of [
      [NaN, 'number'],
      [Infinity, 'integer'],
      [new Date(), 'object'],
      [1n, 'integer'],
      [undefined, 'null'],
    ]) {
      expect(faults(validator.validate(value, { type }))).toEqual(['type']);
    }
  });

  test('divides in decimal', () => {
    expect([19.99, 0.07, 19.991, 1e-12].map((n) => validator.validate(n, { multipleOf: 0.01 }).valid)).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });
});

describe('limits', () => {
  const nested = (depth: number) => JSON.parse('['.repeat(depth) + ']'.repeat(depth));

  test('accepts 100 levels and refuses more, a cycle too', () => {
    const cycle: unknown[] = [];
    cycle.push(cycle);
    expect(validator.validate(nested(100), { items: { $ref: '#' } }).valid).toBe(true);
    for (const data of [nested(101), nested(200_000), cycle]) {
      expect(validator.validate(data, true).errors).toEqual([
        { keyword: 'maxDepth', pointer: '', message: 'The value must be nested at most 100 levels deep.' },
      ]);
    }
  });

  test('refuses too many values without reading them', () => {
    const get = jest.fn();
    const list = Object.defineProperty(new Array(100_000), 0, { get });
    expect(messages(validator.validate(list, true))).toEqual(['The value must hold at most 100,000 values.']);
    expect(get).not.toHaveBeenCalled();
    expect(validator.validate(new Array(99_999).fill(0), true).valid).toBe(true);
  });

  test('refuses too much text, in values or in names', () => {
    expect(faults(validator.validate('x'.repeat(16_000_001), true))).toEqual(['maxCharacters']);
    expect(faults(new Validator({ limits: { maxCharacters: 5 } }).validate({ abc: 'def' }, true))).toEqual([
      'maxCharacters',
    ]);
  });

  test('refuses names that would make every pointer huge', () => {
    const name = 'k'.repeat(1000);
    expect(validator.validate({ [name]: [{ [name]: 1 }] }, true).valid).toBe(true);
    expect(faults(validator.validate({ [name]: [{ [name]: { k: 1 } }] }, true))).toEqual(['maxPathLength']);
  });

  test('finds a duplicate among as many objects as are allowed', () => {
    const items = Array.from({ length: 49_000 }, (_, id) => ({ id }));
    expect(validator.validate(items, { uniqueItems: true }).valid).toBe(true);
    expect(faults(validator.validate([{ id: 7 }, ...items], { uniqueItems: true }))).toEqual(['uniqueItems']);
  });

  test('checks a deep tagged union without trying every path', () => {
    const node = (op: string) => ({
      properties: { op: { const: op }, arg: { $ref: '#' } },
      required: ['op'],
      type: 'object',
    });
    const wrap = (leaf: unknown) => Array.from({ length: 60 }).reduce((arg) => ({ op: 'b', arg }), leaf);
    const check = new Validator({ limits: { maxReferences: 1000 } }).compile({ anyOf: [node('a'), node('b')] });
    expect(check(wrap({ op: 'a' }), ALL).valid).toBe(true);
    expect(check(wrap({ op: 'c' }), ALL).errors[0].keyword).toBe('anyOf');
  });

  test('gives up on work that grows exponentially or never ends', () => {
    const own = new Validator({ limits: { maxReferences: 10_000 } });
    const doubling = { allOf: [{ items: { $ref: '#' } }, { items: { $ref: '#' } }] };
    expect(faults(own.validate(nested(60), doubling))).toEqual(['maxReferences']);
    expect(faults(own.validate(nested(60), { ...doubling, minItems: 2 }, ALL))).toEqual([
      `minItems ${'/0'.repeat(59)}`,
    ]);
    expect(faults(validator.validate(1, { $ref: '#' }))).toEqual(['maxReferences']);
  });
});
