import { types } from 'node:util';
import { DatabaseError, describeValue, normalizeDecimal } from '@mortise/core';
import type { BaseType, StorageType, Stored } from '@mortise/core';
import { formatInstant, instantOfNumber, parseInstant } from './instants';
import { parsePostgresArray } from './postgres-array';
import { toHex } from './scalar';

export type Reader = (cell: unknown) => Stored;

const WHOLE_NUMBER = /^[+-]?\d+(?=(\.0*)?$)/;
const TIME = /^(?:\d{4}-\d\d-\d\d[ T])?(-?\d{1,3}):(\d\d)(?::(\d\d)(\.\d+)?)?(Z|[+-][\d:]+)?$/;
const TRUTH = new Map([
  ...['t', 'true', 'y', 'yes', 'on', '1'].map((text) => [text, true] as const),
  ...['f', 'false', 'n', 'no', 'off', '0'].map((text) => [text, false] as const),
]);

function unreadable(cell: unknown, as: string, remedy = 'Correct the row, or map the column as another type.'): never {
  throw new DatabaseError(`The database holds ${describeValue(cell)}, which cannot be read as ${as}. ${remedy}`, {
    code: 'UNREADABLE_VALUE',
  });
}

function readText(cell: unknown): string {
  if (typeof cell === 'string') return cell;
  return types.isUint8Array(cell) ? Buffer.from(cell).toString() : String(cell);
}

function readBigint(cell: unknown): bigint {
  if (typeof cell === 'bigint') return cell;
  if (Number.isInteger(cell) || typeof cell === 'boolean') return BigInt(cell as number);
  // A MySQL BIT column comes as bytes.
  if (types.isUint8Array(cell) && cell.length <= 8) return BigInt(`0x0${toHex(cell)}`);
  const digits = typeof cell === 'string' ? WHOLE_NUMBER.exec(cell) : null;
  return digits ? BigInt(digits[0]) : unreadable(cell, 'a whole number');
}

function readInteger(cell: unknown): number {
  if (Number.isSafeInteger(cell)) return cell as number;
  const value = Number(readBigint(cell));
  return Number.isSafeInteger(value) ? value : unreadable(cell, 'an exact number', "Map the column as 'bigint'.");
}

function readFloat(cell: unknown): number {
  if (typeof cell === 'number') return cell;
  const value = Number(cell);
  return (Number.isNaN(value) && cell !== 'NaN') || cell === '' ? unreadable(cell, 'a number') : value;
}

function readBoolean(cell: unknown): boolean {
  if (typeof cell === 'boolean') return cell;
  if (typeof cell === 'number') return cell !== 0;
  if (typeof cell !== 'string') return readBigint(cell) !== 0n;
  return (
    TRUTH.get(cell.toLowerCase()) ?? (WHOLE_NUMBER.test(cell) ? Number(cell) !== 0 : unreadable(cell, 'a boolean'))
  );
}

function decimalReader({ scale }: StorageType): Reader {
  const fraction = scale === undefined ? '(\\.\\d*[1-9])?' : scale > 0 ? `\\.\\d{${scale}}` : '';
  const canonical = new RegExp(`^(?!-[0.]*$)-?(0|[1-9]\\d*)${fraction}$`);
  return (cell) => {
    // A float holds 15 decimal digits; any beyond them are noise from its binary form.
    const text = typeof cell === 'number' && !Number.isSafeInteger(cell) ? cell.toPrecision(15) : readText(cell);
    if (canonical.test(text)) return text;
    return normalizeDecimal(text, scale) ?? (/^(NaN|-?Infinity)$/.test(text) ? text : unreadable(cell, 'a decimal'));
  };
}

function readInstant(cell: unknown): number {
  if (typeof cell === 'string') return parseInstant(cell) ?? unreadable(cell, 'a date and time');
  return types.isDate(cell) ? cell.getTime() : instantOfNumber(readFloat(cell));
}

function readDate(cell: unknown): string {
  if (typeof cell === 'string') {
    if (cell[4] === '-' && cell[7] === '-' && cell.length === 10) return cell;
    // These have no `YYYY-MM-DD` spelling, and PostgreSQL takes them back as they are.
    if (/(infinity| BC)$/.test(cell)) return cell;
    const day = /^\d{4,}-\d\d-\d\d(?=[ T]|$)/.exec(cell);
    if (day) return day[0];
  }
  const instant = readInstant(cell);
  return Math.abs(instant) <= 8.64e15 ? formatInstant(instant).slice(0, -13) : unreadable(cell, 'a date');
}

function readTime(cell: unknown): string {
  const text = readText(cell);
  if (text.length === 8 && text[2] === ':' && text[5] === ':') return text;
  const [, hours, minutes, seconds = '00', fraction = '', zone = ''] = TIME.exec(text) ?? unreadable(cell, 'a time');
  return `${hours.padStart(2, '0')}:${minutes}:${seconds}${fraction.replace(/\.?0*$/, '')}${zone}`;
}

const READERS: Record<Exclude<BaseType, 'decimal'>, Reader> = {
  string: readText,
  text: readText,
  enum: readText,
  json: readText,
  uuid: (cell) => readText(cell).toLowerCase(),
  integer: readInteger,
  bigint: readBigint,
  float: readFloat,
  boolean: readBoolean,
  date: readDate,
  time: readTime,
  datetime: readInstant,
  binary: (cell) => (types.isUint8Array(cell) ? cell : Buffer.from(String(cell))),
};

function parseJsonArray(text: string): unknown[] | undefined {
  try {
    const list: unknown = JSON.parse(text);
    return Array.isArray(list) ? list : undefined;
  } catch {
    return undefined;
  }
}

/** Makes the reader of one column. An array column may hold JSON or a PostgreSQL array's text. */
export function createReader(type: StorageType): Reader {
  const read = type.base === 'decimal' ? decimalReader(type) : READERS[type.base];
  if (!type.array) return read;
  const readElement = (element: unknown): Stored => {
    if (element === null) return null;
    if (type.base === 'binary') return Buffer.from(String(element).replace('\\x', ''), 'hex');
    return read(typeof element === 'object' ? JSON.stringify(element) : element);
  };
  return (cell) => {
    const text = readText(cell);
    const elements =
      (text.endsWith('}') ? parsePostgresArray(text) : parseJsonArray(text)) ?? unreadable(cell, 'a list');
    return elements.map(readElement);
  };
}
