import { Ajv2020 } from 'ajv/dist/2020';
import fc from 'fast-check';
import { Validator, type JsonSchema } from 'mortise-orm/validation';
import { ALL } from './helpers';

const name = fc.constantFrom('a', 'b', 'c');
const small = fc.nat(2);

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, false, 0, 1, 2.5, '', 'a', 'abc'),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(name, tie('value'), { noNullPrototype: true }),
  ),
}));

const plain = fc.oneof(
  fc.record({ type: fc.constantFrom('object', 'array', 'string', 'integer', 'null') }),
  fc.record({ required: fc.uniqueArray(name) }),
  fc.record({ enum: fc.array(value, { minLength: 1, maxLength: 2 }) }),
  fc.record({ minLength: small, minimum: small, minItems: small, maxProperties: small }, { requiredKeys: [] }),
  fc.constant({ uniqueItems: true }),
);

function schemas(depth: number, mayRefer: boolean): fc.Arbitrary<JsonSchema> {
  if (depth === 0) return fc.oneof(plain, fc.boolean(), mayRefer ? fc.constant({ $ref: '#/$defs/shared' }) : plain);
  const inner = schemas(depth - 1, mayRefer);
  const list = fc.array(inner, { minLength: 1, maxLength: 3 });
  const parts = [
    { anyOf: list },
    { oneOf: list },
    { allOf: list },
    { not: inner },
    { if: inner, then: inner, else: inner },
    { properties: fc.dictionary(name, inner, { noNullPrototype: true }), additionalProperties: inner },
    { dependentSchemas: fc.dictionary(name, inner, { noNullPrototype: true }) },
    { propertyNames: inner },
    { items: inner },
    { contains: inner, minContains: small },
  ];
  const part = fc.oneof(plain, ...parts.map((keywords) => fc.record<object>(keywords)));
  return fc.array(part, { minLength: 1, maxLength: 2 }).map((all) => Object.assign({}, ...all));
}

const documents = fc.record({ allOf: fc.tuple(schemas(3, true)), $defs: fc.record({ shared: schemas(2, false) }) });

test('agrees with bare Ajv, explains every refusal, and never refuses a draft that is valid in full', () => {
  // With its optimizer on, Ajv compiles some of these schemas to code that throws.
  const ajv = new Ajv2020({ strict: false, allErrors: true, code: { optimize: false } });
  const validator = new Validator();
  let [accepted, refused] = [0, 0];
  fc.assert(
    fc.property(documents, fc.array(value, { minLength: 30, maxLength: 30 }), (schema, values) => {
      const bare = ajv.compile(JSON.parse(JSON.stringify(schema)));
      const check = validator.compile(schema);
      const checkDraft = validator.compile({ ...schema, $limitValidation: { condition: true } });
      for (const data of values) {
        const valid = bare(data);
        const results = [check(data), check(data, ALL), check(data, { strategy: 'best', locale: 'de' })];
        expect(results.map((result) => [result.valid, result.errors.length === 0])).toEqual(
          Array(3).fill([valid, valid]),
        );
        if (valid) expect(checkDraft(data).valid).toBe(true);
        if (valid) accepted++;
        else refused++;
      }
    }),
    { seed: 1, numRuns: 80 },
  );
  expect(Math.min(accepted, refused)).toBeGreaterThan(300);
});
