import { types } from 'node:util';
import { describeValue, isPlainObject } from '../messages';
import { InvalidValue } from './column-type';

/** The deepest nesting of a JSON value. MariaDB itself stops at 32 and MySQL at 100. */
const MAX_DEPTH = 1000;

/** What PostgreSQL refuses in text and every driver garbles: NUL, and half of a surrogate pair. */
const UNSTORABLE = /[\0\p{Surrogate}]/u;
// Without the u flag this is several times quicker, and almost all text passes it.
const SUSPECT = /[\0\ud800-\udfff]/;

export function checkCharacters(text: string): void {
  if (SUSPECT.test(text) && UNSTORABLE.test(text)) {
    throw new InvalidValue('must be text without NUL characters or unpaired surrogates; use a binary column for bytes');
  }
}

function checkJson(value: unknown, path: (string | number)[]): void {
  if (path.length > MAX_DEPTH) {
    throw new InvalidValue(`must be JSON that has no cycle and is at most ${MAX_DEPTH} levels deep`);
  }
  if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return;
  if (typeof value === 'string') return checkCharacters(value);
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) checkMember(value[i], i, path);
  } else if (isPlainObject(value)) {
    for (const key of Object.keys(value)) {
      checkCharacters(key);
      if (value[key] !== undefined) checkMember(value[key], key, path);
    }
  } else {
    const place = path.length > 0 ? ` at ${path.join('.')}` : '';
    throw new InvalidValue(`must be JSON, but got ${describeValue(value)}${place}, which would not read back the same`);
  }
}

function checkMember(value: unknown, key: string | number, path: (string | number)[]): void {
  path.push(key);
  checkJson(value, path);
  path.pop();
}

/** The JSON text of a value. Refuses what `JSON.stringify` would silently change, such as NaN, a Date or a Map. */
export function encodeJson(value: unknown): string {
  checkJson(value, []);
  return JSON.stringify(value);
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

/**
 * Compares plain data, ignoring key order and undefined members. Instances of other classes may hide their state,
 * so they are equal only to themselves. `known` has no cycles, which bounds the walk.
 */
export function sameData(value: unknown, known: unknown): boolean {
  if (value === known) return true;
  if (Array.isArray(known)) {
    return Array.isArray(value) && value.length === known.length && known.every((item, i) => sameData(value[i], item));
  }
  if (isPlainObject(known)) {
    if (!isPlainObject(value)) return false;
    const has = (object: Record<string, unknown>, key: string): boolean =>
      Object.hasOwn(object, key) && object[key] !== undefined;
    return (
      Object.keys(value).every((key) => value[key] === undefined || has(known, key)) &&
      Object.keys(known).every((key) => !has(known, key) || (has(value, key) && sameData(value[key], known[key])))
    );
  }
  if (types.isDate(known)) return types.isDate(value) && Object.is(value.getTime(), known.getTime());
  return types.isUint8Array(known) && types.isUint8Array(value) && sameBytes(value, known);
}
