import { isRecord, mapValues, toPointer, type Schema } from '../schemas/json-schema';
import type { SchemaSet } from '../schemas/schema-set';

/** Marks the other name that a property may be sent under. The OpenAPI document shows it too. */
const ALIAS = 'x-alias';

/** For each pointer that the client spelled differently, the name it used for the last step. */
export type Spellings = Map<string, string>;

function joinWords(name: string, separator: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, separator).toLowerCase();
}

/** `requestId` is the header `request-id`. A name with a hyphen is already a header's. */
export function headerName(name: string): string {
  return name.includes('-') ? name.toLowerCase() : joinWords(name, '-');
}

export function aliasOf(schema: Schema | undefined): string | undefined {
  return isRecord(schema) && typeof schema[ALIAS] === 'string' ? schema[ALIAS] : undefined;
}

/** Gives each camelCase property its snake_case alias, unless another property has that name. */
export function withAliases(
  properties: Record<string, Schema>,
  isExact: (name: string) => boolean = () => false,
): Record<string, Schema> {
  return mapValues(properties, (schema, name) => {
    const alias = joinWords(name, '_');
    if (schema === false || isExact(name) || Object.hasOwn(properties, alias)) return schema;
    return { ...(schema === true ? {} : schema), [ALIAS]: alias };
  });
}

function nameOfAlias(alias: string, properties: ReadonlyMap<string, Schema>): string | undefined {
  for (const [name, schema] of properties) if (aliasOf(schema) === alias) return name;
  return undefined;
}

/** A copy of JSON data with aliases replaced by the names they stand for. */
export function resolveAliases(
  data: unknown,
  schema: Schema | undefined,
  schemas: SchemaSet,
  spellings: Spellings,
  pointer = '',
): unknown {
  if (schema === undefined || typeof data !== 'object' || data === null) return data;
  if (Array.isArray(data)) {
    const items = schemas.itemsOf(schema);
    return data.map((item, i) => resolveAliases(item, items, schemas, spellings, `${pointer}/${i}`));
  }
  const properties = schemas.propertiesOf(schema);
  if (properties.size === 0) return data;
  const entries = Object.entries(data).map(([sent, value]) => {
    const meant = properties.has(sent) ? sent : nameOfAlias(sent, properties);
    // When both spellings are sent the alias stays, and is refused as an unknown property.
    const name = meant === undefined || Object.hasOwn(data, meant) ? sent : meant;
    if (name === sent && typeof value !== 'object') return [name, value];
    const inner = pointer + toPointer([name]);
    if (name !== sent) spellings.set(inner, sent);
    return [name, resolveAliases(value, properties.get(name), schemas, spellings, inner)];
  });
  return Object.fromEntries(entries);
}

/** A pointer in the client's own spelling. */
export function respell(pointer: string, spellings: Spellings): string {
  const steps = pointer.split('/');
  return steps
    .map((step, i) => {
      const sent = spellings.get(steps.slice(0, i + 1).join('/'));
      return sent === undefined ? step : toPointer([sent]).slice(1);
    })
    .join('/');
}
