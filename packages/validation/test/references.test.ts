import { memoryLoader, Validator } from 'mortise-orm/validation';
import { ALL, faults, messages, refusal } from './helpers';

const shapes = {
  'shapes/circle.json': { required: ['radius'], properties: { radius: { $pragma: { cast: 'number' } } } },
  'shapes/square.json': { required: ['side'] },
};
const validator = new Validator({ loaders: [memoryLoader(shapes)] });

describe('$vars beside $ref', () => {
  const shape = { required: ['kind'], $ref: 'shapes/{kind}.json', $vars: { kind: { $ref: '0/kind' } } };

  test('picks the schema by the data', () => {
    expect(validator.validate({ kind: 'circle', radius: '2' }, shape).value).toEqual({ kind: 'circle', radius: 2 });
    expect(faults(validator.validate([{ kind: 'square', radius: 2 }], { items: shape }))).toEqual(['required /0/side']);
  });

  test('fills in constants and globals', () => {
    const schema = { $ref: '{folder}/{kind}.json', $vars: { folder: 'shapes' } };
    expect(faults(validator.validate({}, schema, { globals: { kind: 'square' } }))).toEqual(['required /side']);
  });

  test('reports just the required error when the variable is missing', () => {
    expect(faults(validator.validate({}, shape, ALL))).toEqual(['required /kind']);
  });

  test.each([
    'oval',
    '',
    '..',
    'constructor',
    '__proto__',
    'a/properties',
    'a/properties/b',
    'a%2Fproperties%2Fb',
    '%',
    '\uD800',
    null,
    [],
    { a: {} },
  ])('takes the kind %j as a violation', (kind) => {
    const $defs = { a: { required: ['b'], properties: { b: {} } } };
    expect(messages(validator.validate({ kind }, { ...shape, $ref: '#/$defs/{kind}', $defs }))).toEqual([
      'The value is not of a known kind.',
    ]);
    expect(faults(validator.validate({ kind }, shape))).toEqual(['$ref']);
  });

  test.each(['a b', 'a/b', 'ä', '50%'])('finds the definition named %j', (kind) => {
    const schema = { ...shape, $ref: '#/$defs/{kind}', $defs: { [kind]: { required: ['x'] } } };
    expect(faults(validator.validate({ kind }, schema))).toEqual(['required /x']);
  });

  test('counts what the chosen schema evaluated', () => {
    const schema = { ...shape, properties: { kind: true }, unevaluatedProperties: false };
    expect(faults(validator.validate({ kind: 'circle', radius: 1, side: 1 }, schema, ALL))).toEqual([
      'unevaluatedProperties /side',
    ]);
  });

  test('refuses a broken template, and can be switched off', () => {
    expect(() => validator.compile({ $ref: 'a/{b', $vars: {} })).toThrow(
      refusal('SCHEMA_INVALID', 'cannot be compiled'),
    );
    const off = new Validator({ loaders: [memoryLoader(shapes)], extensions: { $vars: false } });
    expect(() => off.compile(shape)).toThrow(refusal('SCHEMA_NOT_FOUND', 'shapes/{kind}.json'));
  });
});

describe('$map', () => {
  const person = {
    required: ['name', 'age', 'source'],
    properties: {
      name: { minLength: 2 },
      age: { $pragma: { cast: 'integer' } },
      source: { const: 'form' },
      pets: { items: { properties: { name: { type: 'string' } } } },
    },
  };
  const $map = {
    name: { $ref: '0/fullName' },
    age: { $ref: '/years', default: 0 },
    source: 'form',
    pets: { $ref: '0/animals', $each: { name: { $ref: '0/called' } } },
  };
  const schema = { properties: { user: { $ref: '#/$defs/person', $map } }, $defs: { person } };

  test('reshapes what the $ref sees, and nothing else', () => {
    const data = { years: '36', user: { fullName: 'Ada' } };
    expect(validator.validate(data, schema)).toEqual({ valid: true, value: data, errors: [] });
  });

  test('points at the data that was sent', () => {
    const data = { years: 'x', user: { fullName: 'A', animals: [{ called: 'Rex' }, { called: 1 }] } };
    expect(faults(validator.validate(data, schema, ALL))).toEqual([
      'minLength /user/fullName',
      'type /years',
      'type /user/animals/1/called',
    ]);
    expect(messages(validator.validate({ user: {} }, schema))).toEqual(['user.fullName is required.']);
  });

  test('works with a template, and with a single value', () => {
    const both = { $ref: 'shapes/{kind}.json', $vars: { kind: { $ref: '/0' } }, $map: { $ref: '/1' } };
    expect(validator.validate(['circle', { radius: '1' }], both)).toMatchObject({
      valid: true,
      value: ['circle', { radius: '1' }],
    });
    expect(faults(validator.validate(['square', {}], both))).toEqual(['required /1/side']);
  });

  test('can be switched off', () => {
    const off = new Validator({ extensions: { $map: false } });
    expect(faults(off.validate({ user: { fullName: 'Ada' } }, schema))).toEqual(['required /user/name']);
  });
});
