import { types } from 'node:util';

function replacer(this: Record<string, unknown>, key: string, converted: unknown): unknown {
  // JSON.stringify has already called toJSON, which makes a Buffer a list of numbers.
  const value = this[key];
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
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
