import { Validator } from 'mortise-orm/validation';
import { ALL, faults, refusal } from './helpers';

const validator = new Validator({ filters: { long: (value: string) => value.length > 3 } });
const condition = { required: ['draft'], properties: { draft: { const: true } } };

/** The faults of `{ draft, x }`, where `x` has the given schema. */
function check(x: unknown, schema: unknown, limit = {}, draft = true) {
  const whole = {
    $limitValidation: { condition, ...limit },
    properties: { x: { $ref: '#/$defs/x' } },
    $defs: { x: schema },
  };
  return faults(validator.validate({ draft, x }, whole, ALL));
}

test.each([
  [null, { type: 'string' }],
  [null, false],
  [null, { type: 'string', $filters: 'long' }],
  [false, { const: true }],
  ['', { format: 'email', pattern: 'a', enum: ['a'] }],
  ['', { not: { const: '' } }],
  ['a', { minLength: 2 }],
  [[], { minItems: 1 }],
  [[1], { contains: { const: 1 }, minContains: 2 }],
  [[1], { contains: true, minContains: 2 }],
  [{}, { minProperties: 1, required: ['a'] }],
  [{ a: 1 }, { dependentRequired: { a: ['b'] } }],
  [[{ a: [{}] }], { items: { additionalProperties: { items: { required: ['b'] } } } }],
  [{}, { anyOf: [{ type: 'string' }, { required: ['a'] }] }],
  [{}, { oneOf: [{ required: ['a'] }, { required: ['b'] }] }],
  [{}, { if: true, then: { required: ['a'] } }],
  [{ a: 'x' }, { properties: { a: { $filters: { $func: 'long', $vars: { b: { $ref: '1/b' } } } } } }],
])('lets a draft have %j for %j', (x, schema) => {
  expect(check(x, schema)).toEqual([]);
  expect(check(x, schema, {}, false)).not.toEqual([]);
});

test.each([
  ['', { type: 'integer' }, 'type'],
  [false, { type: 'string' }, 'type'],
  [0, { minimum: 1 }, 'minimum'],
  ['abc', { maxLength: 2 }, 'maxLength'],
  ['a', { minLength: 2, pattern: 'b' }, 'pattern'],
  ['a', { $filters: 'long' }, '$filters'],
  [[1, 1], { contains: { const: 1 }, minContains: 1, maxContains: 1 }, 'contains'],
  [{ a: 1, b: 1 }, { oneOf: [{ required: ['a'] }, { required: ['b'] }] }, 'oneOf'],
])('still refuses %j for %j', (x, schema, keyword) => expect(check(x, schema)).toEqual([`${keyword} /x`]));

test('finds the real violation behind ignored ones with maxErrors at 1', () => {
  const schema = {
    $limitValidation: { condition: true },
    required: ['a'],
    properties: { b: { type: 'string' }, c: { maximum: 1 } },
  };
  expect(faults(validator.validate({ b: null, c: 2 }, schema))).toEqual(['maximum /c']);
});

test('answers if and not strictly, so that valid data stays valid as a draft', () => {
  expect(check({ b: 5 }, { if: { required: ['a'] }, then: { properties: { b: { maximum: 1 } } } })).toEqual([]);
  expect(check({}, { not: { required: ['a'] } })).toEqual([]);
  expect(check({ a: 1 }, { oneOf: [{ required: ['a'] }, { required: ['b'] }] })).toEqual([]);
});

test('tries rules before the defaults, and the first that matches wins', () => {
  const rules = [
    { keyword: { const: 'minLength' }, value: { const: '' }, validate: false },
    { keyword: { enum: ['minLength', 'required'] }, validate: true },
    { value: { const: 0 } },
  ];
  expect(check('', { minLength: 2 }, { rules })).toEqual([]);
  expect(check('a', { minLength: 2 }, { rules })).toEqual(['minLength /x']);
  expect(check({}, { required: ['a'] }, { rules })).toEqual(['required /x/a']);
  expect(check(0, { minimum: 1 }, { rules })).toEqual([]);
  expect(check([], { minItems: 1 }, { rules })).toEqual([]);
});

test('applies schema in full, to drafts only', () => {
  const schema = { required: ['title'], properties: { x: { minLength: 1 } } };
  expect(check('', true, { schema })).toEqual(['required /title', 'minLength /x']);
  expect(check('', true, { schema }, false)).toEqual([]);
});

test('holds below its schema and nowhere else', () => {
  const item = { $limitValidation: { condition }, required: ['title'] };
  const schema = { properties: { list: { items: item }, after: { minLength: 1 } } };
  expect(faults(validator.validate({ list: [{ draft: true }, {}], after: '' }, schema, ALL))).toEqual([
    'required /list/1/title',
    'minLength /after',
  ]);
});

test('lets a nested one add rules while the outer one is in force', () => {
  const $limitValidation = { rules: [{ keyword: { const: 'required' }, validate: true }] };
  const schema = { $limitValidation, required: ['a'], minProperties: 1 };
  expect(check({}, schema)).toEqual(['required /x/a']);
  expect(check({}, schema, {}, false)).toEqual(['minProperties /x', 'required /x/a']);
});

test('keeps the casts and defaults of a draft', () => {
  const branch = { required: ['title'], properties: { n: { $pragma: { cast: 'integer' } } } };
  const schema = { $limitValidation: { condition }, properties: { draft: { default: true } }, anyOf: [branch] };
  expect(validator.validate({ n: '1' }, schema)).toMatchObject({ valid: true, value: { n: 1, draft: true } });
});

test('reads dependencies in draft 07 as dependentRequired', () => {
  const schema = {
    $limitValidation: { condition: true },
    dependencies: { a: ['b'], c: { properties: { c: { maximum: 1 } } } },
  };
  expect(faults(new Validator({ draft: '07' }).validate({ a: 1, c: 2 }, schema))).toEqual(['maximum /c']);
});

test('refuses a misspelt part, and can be switched off', () => {
  expect(() => check(1, true, { rule: [] })).toThrow(refusal('SCHEMA_INVALID', '(rule)'));
  expect(() => check(1, true, { rules: [{ keyword: 'required' }] })).toThrow(
    refusal('SCHEMA_INVALID', 'rules/0/keyword'),
  );
  const off = new Validator({ extensions: { $limitValidation: false } });
  expect(faults(off.validate({}, { $limitValidation: { condition: true }, required: ['a'] }))).toEqual(['required /a']);
});
