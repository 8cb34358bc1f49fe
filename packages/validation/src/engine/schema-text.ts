import { JsonSchemaError } from '../errors';
import { isObject, type Members } from '../json';

function isJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  if (!isObject(value)) return value == null || Array.isArray(value) || /^(string|boolean)$/.test(typeof value);
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Left to itself, JSON.stringify turns a RegExp or another library's schema into one that accepts everything. */
function onlyJson(this: Members, key: string, value: unknown): unknown {
  if (isJson(this[key])) return value;
  throw new Error(`${key ? `"${key}"` : 'it'} is not a JSON value`);
}

/** A schema as JSON text, which is both its key in the cache and the way it is copied. */
export function schemaText(schema: unknown): string {
  try {
    if (isObject(schema) || typeof schema === 'boolean') return JSON.stringify(schema, onlyJson);
    throw new Error('it must be an object or a boolean');
  } catch (cause) {
    throw new JsonSchemaError(`The schema is not valid: ${(cause as Error).message}.`, 'SCHEMA_INVALID', { cause });
  }
}

/** Reads what a string holds: a schema's JSON text, or else its id. */
export function parseSchema(text: string): unknown {
  const trimmed = text.trim();
  if (trimmed === '') throw new JsonSchemaError('The schema is empty text. Give JSON text or an id.');
  if (!/^([{[]|true$|false$)/.test(trimmed)) return { $ref: trimmed };
  try {
    return JSON.parse(trimmed);
  } catch (cause) {
    throw new JsonSchemaError(`The schema is not JSON: ${(cause as Error).message}.`, 'SCHEMA_INVALID', { cause });
  }
}
