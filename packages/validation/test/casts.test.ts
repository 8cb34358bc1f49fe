import fc from 'fast-check';
import { Validator } from 'mortise-orm/validation';
import { ALL, faults, messages, refusal } from './helpers';

const validator = new Validator();
const cast = (type: string, rest = {}) => ({ type, $pragma: { cast: type }, ...rest });

describe('$pragma: { cast }', () => {
  test.each([
    ['integer', '42', 42],
    ['integer', '-0', 0],
    ['number', '-1.5e3', -1500],
    ['boolean', 'false', false],
    ['boolean', 1, true],
    ['string', 4.5, '4.5'],
    ['array', 'a', ['a']],
  ])('to %s turns %j into %j', (type, data, value) => {
    expect(validator.validate(data, cast(type))).toEqual({ valid: true, value, errors: [] });
  });

  test.each([
    ...['1m x', '', ' 1', '1\n', '1.5', '0x10', '1e3', '9007199254740993', true, 1.5, ['1']].map((data) => [
      'integer',
      data,
    ]),
    ...['1,5', 'NaN', 'Infinity', '1e999', '.', '9007199254740993'].map((data) => ['number', data]),
    ...['yes', '', 2].map((data) => ['boolean', data]),
    ['string', {}],
    ['array', {}],
  ] as [string, unknown][])('to %s refuses %j, with or without type', (type, data) => {
    expect(faults(validator.validate(data, cast(type), ALL))).toEqual(['type']);
    expect(faults(validator.validate(data, { $pragma: { cast: type } }, ALL))).toEqual(['type']);
  });

  test('leaves null to type', () => {
    expect(validator.validate(null, cast('integer', { type: ['integer', 'null'] })).valid).toBe(true);
    expect(messages(validator.validate(null, cast('integer')))).toEqual(['The value must be an integer.']);
  });

  test('is seen by the other keywords, through $ref and anyOf too', () => {
    const $defs = { n: cast('integer') };
    for (const schema of [
      cast('integer'),
      { $ref: '#/$defs/n' },
      { anyOf: [cast('integer')] },
      { allOf: [{ $ref: '#/$defs/n' }] },
    ]) {
      expect(faults(validator.validate('42', { ...schema, $defs, maximum: 10 }))).toEqual(['maximum']);
    }
    const list = cast('array', { items: cast('integer'), uniqueItems: true });
    expect(validator.validate('1', list).value).toEqual([1]);
    expect(faults(validator.validate(['1', 1], list))).toEqual(['uniqueItems']);
    const conditional = { properties: $defs, if: { properties: { n: { const: 1 } } }, then: { required: ['x'] } };
    expect(faults(validator.validate({ n: '1' }, conditional))).toEqual(['required /x']);
  });

  test('leaves nothing behind in a branch that failed', () => {
    expect(validator.validate('42', { anyOf: [cast('integer', { maximum: 10 }), { type: 'string' }] }).value).toBe(
      '42',
    );
    const first = { properties: { a: { $ref: '#/$defs/n' }, b: { const: 1 } } };
    const second = { properties: { a: { type: 'string' }, b: cast('string') } };
    for (const keyword of ['anyOf', 'oneOf']) {
      const schema = { [keyword]: [first, second], $defs: { n: cast('integer') } };
      expect(validator.validate({ a: '1', b: 2 }, schema).value).toEqual({ a: '1', b: '2' });
    }
  });

  test('shows each branch the data as it came', () => {
    expect(validator.validate('1', { oneOf: [cast('integer'), { type: 'number', minimum: 2 }] }).value).toBe(1);
    // A second branch that saw the first one's cast would match too, and neither cast would be kept.
    const ambiguous = validator.validate('1', { oneOf: [cast('integer'), { type: 'number' }] });
    expect(ambiguous.value).toBe(1);
    // The converted value has to fit the schema as well, and 1 fits both branches.
    expect(faults(ambiguous)).toEqual(['oneOf']);
    expect(validator.validate('1', { anyOf: [{ type: 'string' }, cast('integer')] }).value).toBe('1');
  });

  test('changes nothing from inside if, not, contains or propertyNames', () => {
    const schema = {
      $defs: { n: cast('integer') },
      properties: {
        a: { if: cast('integer'), then: { type: 'string' }, else: false },
        b: { not: cast('integer', { maximum: 0 }) },
        c: { contains: cast('integer') },
        d: { propertyNames: { anyOf: [{ $ref: '#/$defs/n' }, cast('integer'), { type: 'string' }] } },
      },
    };
    const data = { a: '1', b: '1', c: ['1'], d: { 1: 'x' } };
    expect(validator.validate(data, schema)).toEqual({ valid: true, value: data, errors: [] });
  });

  test('never changes the input, and gives a value that is valid without casts', () => {
    const node = {
      anyOf: [
        cast('integer'),
        cast('boolean'),
        { type: ['string', 'null', 'number'] },
        { type: 'array', items: { $ref: '#' } },
        { type: 'object', additionalProperties: { $ref: '#' } },
      ],
    };
    const [check, plain] = [validator.compile(node), new Validator({ extensions: false }).compile(node)];
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom('1', 'true', 'x', 2.5, null),
        fc.array(tie('tree')),
        fc.dictionary(fc.string(), tie('tree')),
      ),
    }));
    fc.assert(
      fc.property(tree, (data) => {
        const before = JSON.stringify(data);
        const { value } = check(data);
        expect(JSON.stringify(data)).toBe(before);
        expect(plain(value).valid).toBe(true);
        expect(JSON.stringify(value)).toBe(before.replace(/"(1|true)"(?!:)/g, '$1'));
      }),
      { seed: 1 },
    );
  });

  test('refuses an unknown cast, and can be switched off', () => {
    expect(() => validator.compile({ $pragma: { cast: 'int' } })).toThrow(refusal('SCHEMA_INVALID', '#/$pragma/cast'));
    expect(faults(new Validator({ extensions: { $pragma: false } }).validate('1', cast('integer')))).toEqual(['type']);
  });
});

describe('emptyArrayAsObject', () => {
  const lenient = new Validator({ emptyArrayAsObject: true });
  const settings = { type: 'object', properties: { theme: { default: 'light' } } };

  test('reads [] as {} where only an object will do', () => {
    expect(lenient.validate({ settings: [] }, { properties: { settings } }).value).toEqual({
      settings: { theme: 'light' },
    });
    expect(lenient.validate([], { type: ['object', 'null'] }).value).toEqual({});
    expect(faults(lenient.validate([], { type: 'object', required: ['a'] }))).toEqual(['required /a']);
    expect(faults(lenient.validate([1], settings))).toEqual(['type']);
    expect(faults(validator.validate([], settings))).toEqual(['type']);
  });

  test.each([
    {},
    { type: ['object', 'array'] },
    { anyOf: [settings, { type: 'array' }] },
    { oneOf: [settings, { type: 'array' }] },
    { not: { type: 'object' } },
  ])('keeps [] where %j allows it', (schema) =>
    expect(lenient.validate([], schema)).toEqual({ valid: true, value: [], errors: [] }),
  );
});

describe('a cast and the rest of the schema', () => {
  const atLeastFive = { properties: { a: { minimum: 5 } } };
  const casting = { properties: { a: cast('integer') } };

  test.each([
    ['allOf', { allOf: [atLeastFive], ...casting }],
    ['an earlier item of allOf', { allOf: [atLeastFive, casting] }],
    ['$ref', { $ref: '#/$defs/rule', $defs: { rule: atLeastFive }, ...casting }],
    ['anyOf', { anyOf: [atLeastFive], ...casting }],
    ['not', { not: { properties: { a: { type: 'integer', maximum: 4 } } }, ...casting }],
    [
      'a URI template',
      { allOf: [atLeastFive, { $ref: '#/$defs/{to}', $vars: { to: 'casting' } }], $defs: { casting } },
    ],
  ])('holds the converted value to %s', (_, schema) => {
    expect(validator.validate({ a: '1' }, schema).valid).toBe(false);
    expect(validator.validate({ a: '7' }, schema)).toEqual({ valid: true, value: { a: 7 }, errors: [] });
  });

  test('lets a type stand beside the $ref that casts', () => {
    const schema = { type: 'integer', $ref: '#/$defs/id', $defs: { id: cast('integer') } };
    expect(validator.validate('1', schema)).toEqual({ valid: true, value: 1, errors: [] });
  });

  test('gives a filter the converted value of a later sibling', () => {
    const ordered = new Validator({
      filters: { below: (value: number, { other }) => value < (other as number) && typeof other === 'number' },
    });
    const $filters = { $func: 'below', $vars: { other: { $ref: '1/to' } } };
    const schema = { properties: { from: cast('integer', { $filters }), to: cast('integer') } };
    expect(ordered.validate({ from: '9', to: '10' }, schema).valid).toBe(true);
    expect(faults(ordered.validate({ from: '10', to: '9' }, schema))).toEqual(['$filters /from']);
  });

  test('fills the defaults that the converted value calls for', () => {
    const plan = (name: string) => ({ properties: { plan: { default: name } } });
    const schema = {
      allOf: [{ if: { properties: { a: { const: 1 } } }, then: plan('solo'), else: plan('team') }, casting],
    };
    expect(validator.validate({ a: '1' }, schema).value).toEqual({ a: 1, plan: 'solo' });
  });

  test('ends when two casts undo each other', () => {
    expect(validator.validate('1', { allOf: [cast('integer'), cast('string')] }).value).toBe('1');
  });
});
