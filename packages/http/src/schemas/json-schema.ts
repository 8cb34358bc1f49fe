/** A JSON Schema in object form, with the keywords that this package reads. */
export interface SchemaObject {
  $ref?: string;
  type?: string | string[];
  format?: string;
  description?: string;
  default?: unknown;
  const?: unknown;
  enum?: unknown[];
  properties?: Record<string, Schema>;
  patternProperties?: Record<string, Schema>;
  additionalProperties?: Schema;
  required?: string[];
  items?: Schema;
  prefixItems?: Schema[];
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  if?: Schema;
  then?: Schema;
  else?: Schema;
  dependentSchemas?: Record<string, Schema>;
  [keyword: string]: unknown;
}

export type Schema = SchemaObject | boolean;

/** Marks the schema of a value that is sent as it is stored, whichever of its properties the schema names. */
export const WHOLE = 'x-whole';

const HOLD_SCHEMAS = new Set([
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else', 'contentSchema'],
  ...['items', 'prefixItems', 'additionalItems', 'unevaluatedItems', 'contains'],
  ...['additionalProperties', 'unevaluatedProperties', 'propertyNames'],
]);
const HOLD_NAMED_SCHEMAS = new Set(['properties', 'patternProperties', 'dependentSchemas', '$defs', 'definitions']);

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  map: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

/** A copy of a schema in which each schema directly inside it has gone through `map`. */
export function mapSubschemas(schema: SchemaObject, map: (schema: Schema) => Schema): SchemaObject {
  return mapValues(schema, (value, keyword) => {
    if (HOLD_NAMED_SCHEMAS.has(keyword) && isRecord(value)) return mapValues(value, (item) => map(item as Schema));
    if (!HOLD_SCHEMAS.has(keyword)) return value;
    return Array.isArray(value) ? value.map((item: Schema) => map(item)) : map(value as Schema);
  });
}

export function orNull(schema: SchemaObject): SchemaObject {
  if (schema.type === undefined || 'const' in schema) return { anyOf: [schema, { type: 'null' }] };
  return {
    ...schema,
    type: [...new Set([schema.type, 'null'].flat())],
    ...(schema.enum && { enum: [...schema.enum, null] }),
  };
}

export function toPointer(path: readonly PropertyKey[]): string {
  return path.map((step) => `/${String(step).replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
}

export function fromPointer(pointer: string): string[] {
  return pointer
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** The value at the end of a path of own properties. */
export function valueAt(root: unknown, path: readonly string[]): unknown {
  return path.reduce(
    (value, step) => (Object.hasOwn(Object(value), step) ? (value as Record<string, unknown>)[step] : undefined),
    root,
  );
}
