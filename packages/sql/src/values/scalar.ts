import { types } from 'node:util';
import { describeValue, QueryError, QueryValueError } from '@mortise/core';

/** A value that can be bound without knowing the column it is for. */
export type Scalar = string | number | boolean | bigint | Date | Uint8Array | null;

/** A value that does not fit may have come from a client. One that is missing is a fault in the call. */
export function wrongValue(value: unknown, message: string): QueryError {
  return value === undefined ? new QueryError(message) : new QueryValueError(message);
}

/** Refuses anything that is not a scalar. Dates and bytes are copied, so that a later change cannot reach a query. */
export function checkScalar(value: unknown, what: string): Scalar {
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || typeof value === 'bigint') {
    return value;
  }
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  if (types.isDate(value) && !Number.isNaN(value.getTime())) return new Date(value.getTime());
  if (types.isUint8Array(value)) return Buffer.from(value);
  const remedy = typeof value === 'object' && !types.isDate(value) ? ' For JSON, pass JSON.stringify(value).' : '';
  throw wrongValue(
    value,
    `${what} must be text, a finite number, a bigint, a boolean, a Date, bytes or null, ` +
      `but got ${describeValue(value)}.${remedy}`,
  );
}

/** Refuses what cannot be the name of a table, column or alias. */
export function checkName(name: unknown, what: string): string {
  if (typeof name === 'string' && name !== '' && !name.includes('\0')) return name;
  throw new QueryError(`${what} must be text that is not empty and has no NUL, but got ${describeValue(name)}.`);
}

export function checkNames(names: unknown, what: string): string[] {
  if (Array.isArray(names)) return names.map((name) => checkName(name, "A column's name"));
  throw new QueryError(`${what} must be an array of column names, but got ${describeValue(names)}.`);
}

/** Refuses what cannot be a number of rows. */
export function checkCount(count: unknown, what: string, least = 0): number {
  if (typeof count === 'number' && Number.isSafeInteger(count) && count >= least) return count;
  throw wrongValue(count, `${what} must be a whole number of at least ${least}, but got ${describeValue(count)}.`);
}

export function toHex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('hex');
}
