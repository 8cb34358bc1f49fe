import { types } from 'node:util';
import type { BaseType, StorageType, Stored } from '@mortise/core';
import { formatInstant, formatPostgresInstant } from './instants';
import { formatPostgresArray } from './postgres-array';
import { toHex } from './scalar';

/** Gives the parameter for a stored value of `type`, or for a scalar when there is no type. */
export type Binder = (value: Stored | Date, type?: StorageType) => unknown;

function instantOf(value: Stored | Date, base: BaseType | undefined): number | undefined {
  if (typeof value === 'number') return base === 'datetime' ? value : undefined;
  return typeof value === 'object' && types.isDate(value) ? value.getTime() : undefined;
}

function bindPostgresScalar(value: Stored | Date, base: BaseType | undefined): unknown {
  const instant = instantOf(value, base);
  return instant === undefined ? value : formatPostgresInstant(instant);
}

export const bindForPostgres: Binder = (value, type) =>
  Array.isArray(value)
    ? formatPostgresArray(value.map((element) => bindPostgresScalar(element, type?.base)))
    : bindPostgresScalar(value, type?.base);

/** An element of an array column that is kept as JSON. What a JSON number would round is kept as text. */
export function toJsonElement(value: Stored, base: BaseType | undefined): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && base === 'datetime') return formatInstant(value);
  return types.isUint8Array(value) ? toHex(value) : value;
}

/** For MySQL and SQLite, which have no booleans, arrays or zones. */
export const bindPortably: Binder = (value, type) => {
  if (typeof value === 'string') return value;
  if (typeof value === 'boolean') return value ? 1 : 0;
  if (Array.isArray(value)) return JSON.stringify(value.map((element) => toJsonElement(element, type?.base)));
  const instant = instantOf(value, type?.base);
  return instant === undefined ? value : formatInstant(instant);
};
