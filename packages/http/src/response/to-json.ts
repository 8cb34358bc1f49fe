import { types } from 'node:util';
import { RouteError } from '../errors';
import { View } from './view';

function mistakeIn(value: object): string | undefined {
  const has = (method: PropertyKey): boolean => typeof Reflect.get(value, method) === 'function';
  if (has('then')) return 'a promise. Await it';
  if (has('toSQL')) return 'a query that has not run. End it with all(), first() or page()';
  if (has(Symbol.asyncIterator)) return 'a stream. Collect its items, or send it in a Response';
  return value instanceof View ? 'a view(). Return it alone, from a route without returns()' : undefined;
}

/** Refuses what JSON would write as an empty object, or as its own insides. */
export function assertData(value: unknown): void {
  const mistake = typeof value === 'object' && value !== null ? mistakeIn(value) : undefined;
  if (mistake) throw new RouteError(`The response holds ${mistake}.`, { code: 'RESPONSE_SHAPE' });
}

function replacer(this: Record<string, unknown>, key: string, converted: unknown): unknown {
  // JSON.stringify has already called toJSON, which makes a Buffer a list of numbers.
  const value = this[key];
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  assertData(converted);
  if (types.isSet(converted)) return [...converted];
  if (types.isMap(converted)) return Object.fromEntries(converted);
  return typeof converted === 'bigint' ? String(converted) : converted;
}

/** JSON text, spelled as entities spell theirs: bigints as decimal text, dates in ISO form, bytes in base64. */
export function toJsonText(value: unknown): string | undefined {
  return JSON.stringify(value, replacer);
}

export function toJson(value: unknown): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) return value;
  const text = toJsonText(value);
  return text === undefined ? undefined : JSON.parse(text);
}
