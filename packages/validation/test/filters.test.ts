import { Validator } from 'mortise-orm/validation';
import { ALL, faults, messages, refusal } from './helpers';

const validator = new Validator({
  globals: { tenant: 'acme' },
  filters: {
    equals: (value: string, { other }: { other: string }) => value.normalize() === other.normalize(),
    even: (value: number) => value % 2 === 0 || 'Pick an even number.',
  },
});

const signUp = {
  required: ['password', 'passwordRepeat'],
  properties: {
    password: { type: 'string' },
    passwordRepeat: { type: 'string', $filters: { $func: 'equals', $vars: { other: { $ref: '1/password' } } } },
  },
};

/** The variables that a filter on each item of `list` gets. */
function varsSeen($vars: object, data: object, globals = {}) {
  const seen: unknown[] = [];
  const own = new Validator({ filters: { spy: (_value, vars) => seen.push(vars) > 0 } });
  const schema = {
    properties: { list: { items: { $ref: '#/$defs/item' } } },
    $defs: { item: { $filters: { $func: 'spy', $vars } } },
  };
  own.validate(data, schema, { globals });
  return seen;
}

test('compares a value with its sibling', () => {
  expect(validator.validate({ password: 'a', passwordRepeat: 'a' }, signUp).valid).toBe(true);
  expect(validator.validate({ password: 'a', passwordRepeat: 'b' }, signUp).errors).toEqual([
    { keyword: '$filters', pointer: '/passwordRepeat', message: 'passwordRepeat must pass the check "equals".' },
  ]);
});

test('reports just the required error when the sibling is missing', () => {
  expect(faults(validator.validate({ passwordRepeat: 'a' }, signUp, ALL))).toEqual(['required /password']);
});

test('does not let a value through because an optional sibling is missing', () => {
  expect(messages(validator.validate({ passwordRepeat: 'a' }, { ...signUp, required: [] }, ALL))).toEqual([
    'passwordRepeat cannot be checked without password.',
  ]);
});

test('is not called for a value that broke the rest of its schema', () => {
  expect(faults(validator.validate({ password: 'a', passwordRepeat: 1 }, signUp, ALL))).toEqual([
    'type /passwordRepeat',
  ]);
});

test('takes a name or a list, gets the cast value, and can word its own refusal', () => {
  const schema = { $pragma: { cast: 'integer' }, $filters: ['even', { $func: 'even' }] };
  expect(validator.validate('4', schema).valid).toBe(true);
  expect(messages(validator.validate('3', schema, { ...ALL, locale: 'de' }))).toEqual(['Pick an even number.']);
});

test('reads constants, globals, and absolute and relative pointers through a $ref', () => {
  const $vars = {
    constant: [1, { deep: { $ref: '0' } }],
    named: { $global: 'user' },
    unset: { $global: 'other', default: 2 },
    absolute: { $ref: '/a~1b' },
    relative: { $ref: '2/a~1b' },
    index: { $ref: '0#' },
    key: { $ref: '1#' },
    previous: { $ref: '0-1', default: null },
    outside: { $ref: '9/x', default: 'none' },
    inherited: { $ref: '/constructor', default: 'none' },
  };
  const same = {
    user: 'ada',
    named: 'ada',
    unset: 2,
    absolute: 7,
    relative: 7,
    key: 'list',
    outside: 'none',
    inherited: 'none',
  };
  expect(varsSeen($vars, { 'a/b': 7, list: ['x', 'y'] }, { user: 'ada' })).toEqual([
    { ...same, constant: [1, { deep: 'x' }], index: 0, previous: null },
    { ...same, constant: [1, { deep: 'y' }], index: 1, previous: 'x' },
  ]);
});

test("lets a call's globals override the validator's", () => {
  const schema = { $filters: { $func: 'equals', $vars: { other: { $global: 'tenant' } } } };
  expect(validator.validate('acme', schema).valid).toBe(true);
  expect(validator.validate('acme', schema, { globals: { tenant: 'other' } }).valid).toBe(false);
});

test.each([['0/company'], [{ $ref: '/company' }]])('data-exists serves in if, given %j', (ref) => {
  const schema = {
    if: { $filters: { $func: 'data-exists', $vars: { ref } } },
    then: { required: ['vatId'] },
    else: { required: ['name'] },
  };
  expect(faults(validator.validate({ company: null }, schema, ALL))).toEqual(['required /vatId']);
  expect(faults(validator.validate({}, schema, ALL))).toEqual(['required /name']);
});

test('lets a filter use the validator that called it', () => {
  const schema = { type: ['string', 'integer'], minimum: 1, $filters: 'inner' };
  const own: Validator = new Validator({
    filters: { inner: (value) => typeof value !== 'string' || own.validate(+value, schema).valid },
  });
  expect([own.validate('1', schema), own.validate('0', schema)].map(faults)).toEqual([[], ['$filters']]);
});

test.each([
  ['odd', 'the filter "odd", which is not in the option filters'],
  ['toString', 'the filter "toString"'],
  [{ func: 'even' }, "must have required property '$func'"],
  [{ $func: 'even', $vars: { a: { $ref: 'password' } } }, '"password" in #/$filters is not a pointer'],
  ['data-exists', 'needs a pointer'],
])('refuses the call %j when it compiles', ($filters, text) => {
  expect(() => validator.compile({ $filters })).toThrow(refusal('SCHEMA_INVALID', text));
});

test('refuses an asynchronous filter, and a global that was never given', () => {
  const own = new Validator({ filters: { later: (async () => false) as never } });
  expect(() => own.validate(1, { $filters: 'later' })).toThrow(refusal('VALIDATOR_OPTIONS', 'returned a promise'));
  expect(() => varsSeen({ a: { $global: 'user' } }, { list: [1] })).toThrow(refusal('VALIDATOR_OPTIONS', '"user"'));
});

test('can be switched off', () => {
  for (const extensions of [false, { $filters: false }]) {
    expect(new Validator({ extensions }).validate({ password: 'a', passwordRepeat: 'b' }, signUp).valid).toBe(true);
  }
});
