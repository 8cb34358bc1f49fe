import { RouteError } from '../errors';
import { toJson } from '../response/to-json';
import { isRecord, orNull, toPointer, valueAt, type Schema, type SchemaObject } from '../schemas/json-schema';
import type { SchemaSet } from '../schemas/schema-set';
import { withAliases } from './aliases';
import type { Codec } from './codec';
import type { FieldSpec } from './payload-class';

/** The options of a field that are JSON Schema keywords, and the JSON types they mean something for. */
const RULES: Record<string, readonly string[]> = {
  enum: ['string', 'integer', 'number', 'boolean'],
  minimum: ['integer', 'number'],
  maximum: ['integer', 'number'],
  minLength: ['string'],
  maxLength: ['string'],
  pattern: ['string'],
  format: ['string'],
  minItems: ['array'],
  maxItems: ['array'],
  uniqueItems: ['array'],
};
const OTHER_OPTIONS = ['type', 'optional', 'nullable', 'default', 'from', 'description', 'fragment', 'initial'];

/** A field with its type compiled. */
export interface CompiledField {
  readonly name: string;
  readonly spec: FieldSpec;
  readonly codec: Codec;
}

export function listCodec(item: Codec): Codec {
  const { finish } = item;
  return {
    schema: { type: 'array', items: item.schema },
    guard: { type: 'array', items: item.guard },
    finish:
      finish &&
      (async (values, pointer, reading) => {
        const items: unknown[] = [];
        for (const value of values as unknown[]) {
          if (!reading.isFull) items.push(await finish(value, `${pointer}/${items.length}`, reading));
        }
        return items;
      }),
  };
}

function asObject(schema: Schema): SchemaObject {
  return isRecord(schema) ? schema : schema ? {} : { not: {} };
}

/** A rule that its type would ignore is refused, since the author believes that it protects the route. */
function withRule(schema: Schema, rule: string, value: unknown): SchemaObject {
  const own = asObject(schema);
  if (RULES[rule].includes(own.type as string) && own.format !== 'binary') return { ...own, [rule]: value };
  if (own.type === 'array' && own.items) return { ...own, items: withRule(own.items, rule, value) };
  throw new RouteError(`"${rule}" does not apply to its type.`);
}

function applyOptions(base: Schema, spec: FieldSpec, fragment: Schema | undefined): SchemaObject {
  let schema = asObject(base);
  for (const [option, value] of Object.entries(spec)) {
    if (OTHER_OPTIONS.includes(option) || value === undefined) continue;
    if (!Object.hasOwn(RULES, option)) {
      const known = [...OTHER_OPTIONS.slice(1, -2), ...Object.keys(RULES)].join(', ');
      throw new RouteError(`"${option}" is not an option of a field (${known}). For more, write a JSON Schema.`);
    }
    schema = withRule(schema, option, value);
  }
  if (fragment !== undefined) schema = spec.type === undefined ? asObject(fragment) : { ...schema, allOf: [fragment] };
  if (spec.nullable) schema = orNull(schema);
  if (spec.description !== undefined) schema = { ...schema, description: spec.description };
  return spec.default === undefined ? schema : { ...schema, default: toJson(spec.default) };
}

/** A codec with a field's rules added. */
export function withOptions(codec: Codec, spec: FieldSpec, schemas: SchemaSet): Codec {
  const { finish } = codec;
  const described = spec.default === undefined ? { ...spec, default: spec.initial ?? undefined } : spec;
  return {
    ...codec,
    schema: applyOptions(codec.schema, described, spec.fragment && schemas.add(spec.fragment)),
    guard: applyOptions(codec.guard, spec, spec.fragment),
    finish: finish && ((value, ...rest) => (value === null && spec.nullable ? null : finish(value, ...rest))),
  };
}

/** In a request, fields may be renamed or sent under an alias, and there may be no others. */
export function objectCodec(fields: readonly CompiledField[], isInput: boolean): Codec {
  const sentAs = ({ name, spec }: CompiledField): string => (isInput ? (spec.from ?? name) : name);
  const required = fields.filter(({ spec, codec }) => !spec.optional && !('default' in asObject(codec.guard)));
  const schemaOf = (properties: Record<string, Schema>): Schema => ({
    type: 'object',
    properties,
    required: required.map(sentAs),
    ...(isInput && { additionalProperties: false }),
  });
  const described = Object.fromEntries(fields.map((field) => [sentAs(field), field.codec.schema]));
  const isExact = (name: string): boolean => !isInput || fields.some(({ spec }) => spec.from === name);

  return {
    schema: schemaOf(withAliases(described, isExact)),
    guard: schemaOf(Object.fromEntries(fields.map((field) => [sentAs(field), field.codec.guard]))),
    names: fields.map(({ name }) => name),
    async finish(data, pointer, reading) {
      const entries: [string, unknown][] = [];
      for (const field of fields) {
        const sent = sentAs(field);
        const given = valueAt(data, [sent]);
        const { finish, fillsAbsence } = field.codec;
        const finishes = finish && (given !== undefined || fillsAbsence);
        const value = finishes ? await finish(given, pointer + toPointer([sent]), reading) : given;
        if (value !== undefined) entries.push([field.name, value]);
      }
      return Object.fromEntries(entries);
    },
  };
}
