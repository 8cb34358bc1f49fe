import { isUint8Array } from 'node:util/types';
import { QueryError, describeValue } from '@mortise/core';
import type { Params } from './connection';

/** Refuses what drivers would quietly turn into something else: `undefined` into NULL, an object into text. */
export function checkParameters(params: Params, most: number): void {
  if (params.length > most) {
    throw new QueryError(
      `The statement has ${params.length} parameters, but the database takes at most ${most}. Split it up.`,
    );
  }
  for (let i = 0; i < params.length; i++) {
    const value = params[i];
    const type = typeof value;
    if (type === 'string' || type === 'number' || value === null || type === 'bigint' || type === 'boolean') continue;
    if (isUint8Array(value)) continue;
    throw new QueryError(
      `Parameter ${i + 1} must be null, text, a number, a bigint, a boolean or bytes, but got ${describeValue(value)}.`,
    );
  }
}

/** The same bytes as a Buffer, without copying them. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
