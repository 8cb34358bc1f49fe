import { types } from 'node:util';
import { describeValue } from '../messages';
import { type BaseType, InvalidValue, type StorageType, type Stored } from './column-type';
import { normalizeDecimal } from './decimal';
import { checkCharacters, encodeJson } from './json';

/** Checks a value and gives its stored form. An operand is a key or filter value: it may be text, and any size. */
export type Encoder = (value: unknown, isOperand: boolean) => Stored;

const WHOLE = /^(0|-?[1-9]\d{0,19})$/;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^((?:[01]\d|2[0-3]):[0-5]\d)(?:(:[0-5]\d)(\.\d{1,6})?)?$/;
const INSTANT = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d(:\d\d(\.\d{1,3}0*)?)?(Z|[+-]\d\d:\d\d)$/;
const FIRST_INSTANT = Date.parse('0001-01-01T00:00:00.000Z');
const LAST_INSTANT = Date.parse('9999-12-31T23:59:59.999Z');
/** What MySQL's widest DECIMAL holds, and so what a decimal without a precision may have everywhere. */
const WIDEST_DECIMAL = { whole: 35, fraction: 30 };

function refuse(expected: string, value: unknown): never {
  throw new InvalidValue(`must be ${expected}, but got ${describeValue(value)}`);
}

function isCalendarDate(text: string): boolean {
  const match = DATE.exec(text);
  if (!match) return false;
  const [year, month, day] = [Number(match[1]), Number(match[2]), Number(match[3])];
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const days = [31, isLeap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1];
  return year >= 1 && day >= 1 && day <= days;
}

function text({ length = Infinity }: StorageType): Encoder {
  return (value, isOperand) => {
    if (typeof value !== 'string') {
      return refuse('a string', value);
    }
    checkCharacters(value);
    if (value.length > length && !isOperand && (value.length > 2 * length || [...value].length > length)) {
      throw new InvalidValue(`must be at most ${length} characters long; shorten it, or raise the column's length`);
    }
    return value;
  };
}

function integer({ sqlType }: StorageType): Encoder {
  const max = sqlType ? Number.MAX_SAFE_INTEGER : 2 ** 31 - 1;
  const min = sqlType ? -max : -max - 1;
  return (given, isOperand) => {
    const value = isOperand && typeof given === 'string' && WHOLE.test(given) ? Number(given) : given;
    if (typeof value !== 'number' || !Number.isInteger(value)) return refuse('an integer', given);
    if (value < min || value > max) refuse(`an integer from ${min} to ${max} (a bigint column holds more)`, given);
    return value || 0; // No database has a negative zero.
  };
}

function bigint({ sqlType }: StorageType): Encoder {
  const [min, max] = /unsigned/i.test(sqlType ?? '') ? [0n, 2n ** 64n - 1n] : [-(2n ** 63n), 2n ** 63n - 1n];
  return (given, isOperand) => {
    const isSpelled = typeof given === 'string' ? WHOLE.test(given) : Number.isSafeInteger(given);
    const value = isOperand && isSpelled ? BigInt(given as string | number) : given;
    if (typeof value !== 'bigint') return refuse('a bigint, such as 26n', given);
    return value < min || value > max ? refuse(`a bigint from ${min} to ${max}`, given) : value;
  };
}

function decimal({ precision, scale }: StorageType): Encoder {
  const most = {
    whole: precision === undefined ? WIDEST_DECIMAL.whole : precision - (scale ?? 0),
    fraction: scale ?? WIDEST_DECIMAL.fraction,
  };
  return (given, isOperand) => {
    const value = isOperand && (Number.isSafeInteger(given) || typeof given === 'bigint') ? String(given) : given;
    const stored = typeof value === 'string' && value.length <= 2000 ? normalizeDecimal(value, scale) : undefined;
    if (stored === undefined) return refuse("a decimal written as a string, such as '19.99'", given);
    const [whole, fraction = ''] = stored.replace(/^-?0?/, '').split('.');
    const fits = (limit: typeof most): boolean => whole.length <= limit.whole && fraction.length <= limit.fraction;
    if (!fits(most) && !(isOperand && fits(WIDEST_DECIMAL))) {
      refuse(`a decimal with at most ${most.whole} digits before the point and ${most.fraction} after it`, given);
    }
    return stored;
  };
}

function datetime(given: unknown, isOperand: boolean): Stored {
  const spelled = isOperand && typeof given === 'string' ? INSTANT.exec(given) : null;
  const value = spelled && isCalendarDate(spelled[1]) ? new Date(spelled[0]) : given;
  const time = types.isDate(value) ? value.getTime() : NaN;
  return time >= FIRST_INSTANT && time <= LAST_INSTANT ? time : refuse('a valid Date in the years 1 to 9999', given);
}

function time(value: unknown): Stored {
  const match = typeof value === 'string' ? TIME.exec(value) : null;
  if (!match) return refuse("a time of day written as a string, such as '13:05:00'", value);
  return match[1] + (match[2] ?? ':00') + (match[3] ?? '').replace(/\.?0*$/, '');
}

function float(given: unknown, isOperand: boolean): Stored {
  const value = isOperand && typeof given === 'string' && String(Number(given)) === given ? Number(given) : given;
  return Number.isFinite(value) ? (value as number) || 0 : refuse('a finite number', given);
}

function boolean(value: unknown, isOperand: boolean): Stored {
  if (isOperand && (value === 'true' || value === 'false')) return value === 'true';
  return typeof value === 'boolean' ? value : refuse('true or false', value);
}

function binary({ length = Infinity }: StorageType): Encoder {
  return (value, isOperand) => {
    if (!types.isUint8Array(value)) return refuse('a Uint8Array or a Buffer', value);
    if (value.length > length && !isOperand) {
      throw new InvalidValue(`must be at most ${length} bytes long, but has ${value.length}`);
    }
    return Buffer.from(value);
  };
}

function oneOf({ values = [] }: StorageType): Encoder {
  const allowed = new Set<unknown>(values);
  const expected = `one of ${values.map((value) => `'${value}'`).join(', ')}`;
  return (value) => (allowed.has(value) ? (value as string) : refuse(expected, value));
}

/** Makes the encoder of each built-in type. */
export const ENCODERS: Readonly<Record<BaseType, (type: StorageType) => Encoder>> = {
  string: text,
  text,
  uuid: () => (value) =>
    typeof value === 'string' && UUID.test(value) ? value.toLowerCase() : refuse('a UUID', value),
  enum: oneOf,
  integer,
  float: () => float,
  boolean: () => boolean,
  bigint,
  decimal,
  date: () => (value) =>
    typeof value === 'string' && isCalendarDate(value)
      ? value
      : refuse("a calendar date written as a string, such as '2024-02-29'", value),
  time: () => time,
  datetime: () => datetime,
  json: () => encodeJson,
  binary,
};
