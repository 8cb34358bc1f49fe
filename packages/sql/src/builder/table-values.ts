import type { StorageType, Stored } from '@mortise/core';
import type { Dialect } from '../dialect';
import { valueTypeOf } from '../filter/operands';
import { parseInstant } from '../values/instants';

/** Checks a value against a mapped column. Beyond the mapping's own types, it takes the spellings usual in SQL. */
export function encodeLeniently(value: unknown, type: StorageType): Stored {
  let given = value;
  if (type.base === 'boolean' && (value === 0 || value === 1)) given = value === 1;
  if (type.base === 'decimal' && typeof value === 'number') given = String(value);
  if (type.base === 'integer' && typeof value === 'bigint') given = String(value);
  if (type.base === 'datetime' && typeof value === 'string' && /^\d{4}-\d\d-\d\d( [\d:.]+)?$/.test(value)) {
    const instant = new Date(parseInstant(value) ?? NaN);
    // A day or an hour out of range would roll over.
    if (instant.toJSON()?.startsWith(value.slice(0, 19).replace(' ', 'T'))) given = instant;
  }
  return valueTypeOf(type).encodeOperand(given);
}

/** Turns a cell that is not null into the TypeScript value of its type, whichever engine it came from. */
export function cellConverter(type: StorageType, dialect: Dialect): (cell: unknown) => unknown {
  // The servers' drivers have parsed JSON already.
  if (type.base === 'json' && !type.array && dialect.name !== 'sqlite') return (cell) => cell;
  const [read, readElement] = [type, { ...type, array: false }].map((each) => dialect.reader(each));
  const { decode } = valueTypeOf(type);
  return (cell) => {
    if (!Array.isArray(cell)) return decode(read(cell));
    if (dialect.name !== 'postgres') return decode(read(JSON.stringify(cell)));
    return type.base === 'json' ? cell : decode(cell.map((item) => (item === null ? null : readElement(item))));
  };
}

/** MySQL sums integers as a decimal, which comes as text, and the others as an integer. */
export function convertUntypedSum(cell: unknown): unknown {
  if (typeof cell !== 'string' || !/^-?\d+$/.test(cell)) return cell;
  return Number.isSafeInteger(Number(cell)) ? Number(cell) : BigInt(cell);
}
