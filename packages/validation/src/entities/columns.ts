// How the values of each column type are spelled in JSON.
import { types } from 'node:util';
import type { BaseType, PropertyMetadata, ValueType } from '@mortise/orm';
import { decodeBase64, isObject, type Members } from '../json';
import { patternMeanings } from '../messages/english';
import { orNull } from './fragments';

function spelled(pattern: string, meaning: string): Members {
  patternMeanings.set(pattern, `be ${meaning}`);
  return { type: 'string', pattern };
}

function decimal({ precision, scale }: ValueType): Members {
  const [whole, fraction] = precision === undefined ? [35, 30] : [precision - (scale ?? 0), scale ?? 0];
  const pattern = `^-?${whole > 0 ? `\\d{1,${whole}}` : '0'}${fraction > 0 ? `(\\.\\d{1,${fraction}})?` : ''}$`;
  return {
    ...spelled(pattern, `a decimal with at most ${whole} digits before the point and ${fraction} after it`),
    format: 'decimal',
  };
}

function integer({ sqlType }: ValueType): Members {
  const maximum = sqlType ? Number.MAX_SAFE_INTEGER : 2 ** 31 - 1;
  return { type: 'integer', minimum: sqlType ? -maximum : -maximum - 1, maximum };
}

const SCHEMAS: Record<BaseType, (type: ValueType, isInput: boolean) => Members> = {
  string: ({ length }) => ({ type: 'string', maxLength: length }),
  text: () => ({ type: 'string' }),
  uuid: () => ({ type: 'string', format: 'uuid' }),
  enum: ({ values }) => ({ type: 'string', enum: [...values!] }),
  integer,
  float: () => ({ type: 'number' }),
  boolean: () => ({ type: 'boolean' }),
  bigint: (_type, isInput) => ({
    ...spelled('^(0|-?[1-9]\\d{0,19})$', 'a whole number of at most 64 bits'),
    ...(isInput && { type: ['string', 'integer'] }),
    format: 'int64',
  }),
  decimal,
  date: () => ({ type: 'string', format: 'date' }),
  // The format "time" would ask for a zone.
  time: () => spelled('^([01]\\d|2[0-3]):[0-5]\\d(:[0-5]\\d(\\.\\d{1,6})?)?$', 'a time of day, such as 13:05:00'),
  datetime: () => ({ type: 'string', format: 'date-time' }),
  json: () => ({}),
  binary: ({ length }) => ({
    type: 'string',
    contentEncoding: 'base64',
    ...(length && { maxLength: 4 * Math.ceil(length / 3) }),
  }),
};

/** The schema of a column's values other than null. What a `defineType` value looks like is not known. */
export function columnSchema(type: ValueType, isInput: boolean): Members {
  const schema = type.custom ? {} : SCHEMAS[type.base](type, isInput);
  return type.array ? { type: 'array', items: isInput ? schema : orNull(schema) } : schema;
}

/** Whether null is one of a field's values rather than the lack of one, as in a JSON column that is not nullable. */
export function holdsJsonNull(property: PropertyMetadata): boolean {
  return property.kind === 'field' && !property.nullable && property.column.type.base === 'json';
}

/** RFC 3339 allows more spellings than `Date` reads. Digits beyond the millisecond are dropped. */
function toDate(text: string): Date {
  const iso = text
    .toUpperCase()
    .replace(/\s/, 'T')
    .replace(/(?<=T.*[+-]\d\d):?(\d\d)?$/, (_match, minutes = '00') => `:${minutes}`);
  const date = new Date(iso);
  // Date would roll 30 February over into March.
  const day = /^(\d{4}-\d\d-\d\d)T.+(Z|[+-]\d\d:\d\d)$/.exec(iso)?.[1];
  if (day && !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day)) return date;
  throw new Error('must be a date and time with a zone, such as 2024-02-29T13:05:00Z');
}

function toBigInt(json: string | number): bigint {
  if (typeof json === 'string' || Number.isSafeInteger(json)) return BigInt(json);
  throw new Error('must be sent as a string, because a JSON number this large has lost digits');
}

function toBytes(text: string): Uint8Array {
  const bytes = decodeBase64(text);
  if (!bytes) throw new Error('must be base64 text');
  return new Uint8Array(bytes);
}

const PARSERS: Partial<Record<BaseType, (json: never) => unknown>> = {
  datetime: toDate,
  bigint: toBigInt,
  binary: toBytes,
};

/** The value that an entity holds for JSON that passed `columnSchema`. What it throws follows the field's name. */
export function fromJson(type: ValueType, json: unknown): unknown {
  const parse = type.custom ? undefined : PARSERS[type.base];
  if (!parse) return json;
  return type.array
    ? (json as unknown[]).map((item) => (item === null ? null : parse(item as never)))
    : parse(json as never);
}

/** The JSON for a value that an entity holds. */
export function toJson(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map(toJson);
  const { toJSON } = (value ?? {}) as { toJSON?: unknown };
  if (typeof toJSON === 'function') return toJSON.call(value) as unknown;
  return isObject(value) ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, toJson(item)])) : value;
}
