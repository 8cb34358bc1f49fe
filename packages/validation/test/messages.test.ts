import localize from 'ajv-i18n';
import { Validator, type JsonSchema } from 'mortise-orm/validation';
import { ALL, faults, messages, refusal } from './helpers';

const validator = new Validator();

const SENTENCES: [unknown, JsonSchema, string][] = [
  [1, { type: ['string', 'null'] }, 'x must be a string or null.'],
  ['GBP', { enum: ['EUR', 'USD', null] }, 'x must be "EUR", "USD" or null.'],
  [1, { const: true }, 'x must be true.'],
  [1, false, 'x is not allowed.'],
  [1, { not: { const: 1 } }, 'x matches a form that is not allowed.'],
  [1, { anyOf: [{ type: 'string' }, { const: 0 }] }, 'x must be a string or 0.'],
  [1, { oneOf: [true, true] }, 'x must match exactly one of the allowed forms, but matches 2.'],
  [1, { minimum: 2 }, 'x must be at least 2.'],
  [1, { maximum: 0 }, 'x must be at most 0.'],
  [1, { exclusiveMinimum: 1 }, 'x must be greater than 1.'],
  [1, { exclusiveMaximum: 1 }, 'x must be less than 1.'],
  [1, { multipleOf: 2 }, 'x must be a multiple of 2.'],
  ['', { minLength: 1 }, 'x must be at least 1 character long.'],
  ['abc', { maxLength: 2 }, 'x must be at most 2 characters long.'],
  ['b', { pattern: '^a' }, 'x must match the pattern ^a.'],
  ['b', { format: 'email' }, 'x must be an email address.'],
  [[], { minItems: 2 }, 'x must have at least 2 items.'],
  [[1, 2], { maxItems: 1 }, 'x must have at most 1 item.'],
  [[1, 2], { prefixItems: [true], items: false }, 'x must have at most 1 item.'],
  [[1, 2], { prefixItems: [true], unevaluatedItems: false }, 'x must have at most 1 item.'],
  [[1], { items: false }, 'x.0 is not allowed.'],
  [[1, 1], { uniqueItems: true }, 'x must have no duplicates, but items 0 and 1 are the same.'],
  [[1], { contains: { const: 2 } }, 'x must have at least 1 item of the expected kind.'],
  [[1], { contains: { const: 2 }, maxContains: 3 }, 'x must have from 1 to 3 items of the expected kind.'],
  [{}, { minProperties: 1 }, 'x must have at least 1 property.'],
  [{ a: 1 }, { maxProperties: 0 }, 'x must have at most 0 properties.'],
  [{}, { required: ['a'] }, 'x.a is required.'],
  [{ a: 1 }, { dependentRequired: { a: ['b'] } }, 'x.b is required when a is given.'],
  [{ a: 1 }, { additionalProperties: false }, 'x.a is not allowed.'],
  [{ a: 1 }, { unevaluatedProperties: false }, 'x.a is not allowed.'],
  [{ a: 1 }, { propertyNames: { minLength: 2 } }, 'x.a is not an allowed property name.'],
];

describe('sentences', () => {
  test.each(SENTENCES)('%j against %j', (x, schema, message) => {
    expect(messages(validator.validate({ x }, { properties: { x: schema } }, ALL))).toEqual([message]);
  });

  test('are whole in every built-in language', () => {
    const all = Object.keys(localize).flatMap((locale) =>
      SENTENCES.flatMap(([x, schema]) => messages(validator.validate(x, schema, { locale }))),
    );
    expect(all).toHaveLength(23 * SENTENCES.length);
    expect(all.filter((message) => /undefined|\[object/.test(message))).toEqual([]);
  });

  test('escape pointers', () => {
    expect(faults(validator.validate({ 'a/b': {} }, { additionalProperties: { required: ['c~'] } }))).toEqual([
      'required /a~1b/c~0',
    ]);
  });
});

describe('strategies', () => {
  const method = (kind: string, name: string) => ({
    type: 'object',
    required: ['kind', name],
    properties: { kind: { const: kind }, [name]: { minLength: 4 } },
  });
  const schema = {
    required: ['id'],
    properties: { payment: { oneOf: [{ type: 'null' }, method('bank', 'iban'), method('card', 'number')] } },
  };
  const data = { payment: { kind: 'card', number: '1' } };

  test('all lists a union and what is wrong with its nearest branch', () => {
    expect(faults(validator.validate(data, schema, { strategy: 'all' }))).toEqual([
      'required /id',
      'oneOf /payment',
      'minLength /payment/number',
    ]);
  });

  test('first gives one, however many were looked for', () => {
    expect(faults(validator.validate(data, schema, { ...ALL, strategy: 'first' }))).toEqual(['required /id']);
  });

  test('best gives the most specific', () => {
    const best = (payment: unknown) => messages(validator.validate({ payment }, schema, { strategy: 'best' }));
    expect(best(data.payment)).toEqual(['payment.number must be at least 4 characters long.']);
    expect(best({ kind: 'card' })).toEqual(['payment.number is required.']);
    expect(best({ kind: 'cash' })).toEqual(['payment.kind must be "bank" or "card".']);
  });
});

describe('locales', () => {
  const currency = { enum: ['EUR', 'USD'] };
  const german = 'Muss einem der vorgegebenen Werte entsprechen: "EUR", "USD".';

  test('can be fixed, or chosen for a call', () => {
    expect(messages(new Validator({ locale: 'de' }).validate(1, currency))).toEqual([german]);
    expect(messages(validator.validate(1, currency, { locale: 'tlh, de-CH;q=0.8, en;q=0.5' }))).toEqual([german]);
  });

  test.each([
    ['en;q=0.5, de', 'de'],
    ['DE_at', 'de'],
    ['en-GB,de;q=0.9', 'en'],
    ['de;q=0, es ; Q=0.1', 'es'],
    ['pt-br', 'pt-BR'],
    ['zh-Hant-HK', 'zh-Hant'],
    ['tlh, *;q=0.1', 'fr'],
    [';;,=,constructor,__proto__,../x', 'fr'],
    ['', 'fr'],
    [null, 'fr'],
  ])('%j gets %s', (header, locale) => expect(new Validator({ locale: 'fr' }).localeFor(header)).toBe(locale));

  test('own messages come first, and fall back one by one', () => {
    const own = new Validator({
      locale: 'de',
      filters: { free: () => 'Taken.' },
      messages: {
        'de-CH': { required: '{field} fehlt, gäll.' },
        de: { const: 'Nur {allowed}, {unknown}.', 'format.email': 'Keine Adresse.', '$filters.free': 'Vergeben.' },
        eo: { minLength: ' Almenaŭ {limit} signoj. ', enum: '' },
      },
    });
    const say = (data: unknown, schema: JsonSchema, locale: string) =>
      own.validate(data, schema, { locale }).errors[0].message;
    expect(say({}, { required: ['{limit}$&'] }, 'de-ch')).toBe('{limit}$& fehlt, gäll.');
    expect(say(1, { const: 'a' }, 'de-ch')).toBe('Nur "a", {unknown}.');
    expect(say('', { format: 'email' }, 'de')).toBe('Keine Adresse.');
    expect(say('', { $filters: 'free' }, 'de')).toBe('Vergeben.');
    expect(say('', { minLength: 2 }, 'eo')).toBe('Almenaŭ 2 signoj.');
    expect(say(1, currency, 'eo')).toBe(german);
  });

  test('a translator has the last word', () => {
    const own = new Validator({
      translate: ({ keyword, params }, locale) => (keyword === 'minimum' ? `${locale}: ${params.limit}+` : undefined),
    });
    expect(messages(own.validate(1, { minimum: 2, ...currency }, { ...ALL, locale: 'de' }))).toEqual([
      german,
      'de: 2+',
    ]);
  });

  test('refuses a fallback that has no messages', () => {
    expect(() => new Validator({ locale: 'tlh' })).toThrow(refusal('VALIDATOR_OPTIONS', '"tlh"'));
  });
});
