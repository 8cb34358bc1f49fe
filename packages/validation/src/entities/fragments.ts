import { isDeepStrictEqual } from 'node:util';
import type { Members } from '../json';
import type { JsonSchemaObject } from '../types';

/** Keywords that describe a value without constraining it. */
export const DESCRIPTIVE = ['title', 'description', 'examples', 'deprecated', '$comment'];

/** Keywords that null, too, would have to satisfy. */
const FOR_ANY_TYPE = [
  'const',
  'not',
  'allOf',
  'anyOf',
  'oneOf',
  'if',
  'then',
  'else',
  '$ref',
  '$vars',
  '$map',
  '$filters',
];

const NOT_NULL = ['object', 'array', 'string', 'number', 'boolean'];

/** The keywords of a schema that are in a list, and the others. */
export function split(schema: JsonSchemaObject, keywords: readonly string[]): [Members, Members] {
  const parts: [Members, Members] = [{}, {}];
  for (const [keyword, value] of Object.entries(schema)) parts[keywords.includes(keyword) ? 0 : 1][keyword] = value;
  return parts;
}

/** One value that does the work of two for a keyword, if there is one. */
function combine(keyword: string, old: unknown, added: unknown): unknown {
  if (/^(min[A-Z]|minimum$|exclusiveMinimum$)/.test(keyword))
    return Math.max((old ?? added) as number, added as number);
  if (/^(max[A-Z]|maximum$|exclusiveMaximum$)/.test(keyword))
    return Math.min((old ?? added) as number, added as number);
  if (keyword === '$filters') return old === undefined ? added : [old, added].flat();
  return [...DESCRIPTIVE, 'default', '$pragma'].includes(keyword) ? added : undefined;
}

/** A schema that asks for both. It stays flat where it can, which is how people and OpenAPI tools read it best. */
export function merge(schema: JsonSchemaObject, fragment: JsonSchemaObject): Members {
  const merged: Members = { ...schema };
  const rest: Members = {};
  for (const [keyword, value] of Object.entries(fragment)) {
    const combined =
      typeof value === 'number' || !/^(min|max|exclusive)/.test(keyword)
        ? combine(keyword, schema[keyword], value)
        : undefined;
    if (combined === undefined) rest[keyword] = value;
    else merged[keyword] = combined;
  }
  const clashes = Object.keys(rest).some(
    (keyword) => keyword in schema && !isDeepStrictEqual(schema[keyword], rest[keyword]),
  );
  if (!clashes) return { ...merged, ...rest };
  // The format is what makes `multipleOf` apply to a number in a string.
  if ('multipleOf' in rest && 'format' in schema) rest.format ??= schema.format;
  return { ...merged, allOf: [...((schema.allOf ?? []) as unknown[]), rest] };
}

/** Refuses null where the schema names no type. */
export function notNull(schema: JsonSchemaObject): Members {
  return { type: NOT_NULL, ...schema };
}

/** Lets null through, whatever else the schema asks for. */
export function orNull(schema: JsonSchemaObject): Members {
  const [guarded, result] = split(schema, FOR_ANY_TYPE);
  if (schema.type) result.type = [...new Set([schema.type, 'null'].flat())];
  if (Array.isArray(schema.enum)) result.enum = [...new Set([...schema.enum, null])];
  return Object.keys(guarded).length === 0
    ? result
    : { ...result, if: { type: schema.type ?? NOT_NULL }, then: guarded };
}
