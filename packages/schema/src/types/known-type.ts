import type { BaseType, StorageType } from '@mortise/core';
import type { DialectName } from '@mortise/sql';
import type { Column } from '../model/model';
import { parseType, sqliteAffinity, type TypeName } from './type-name';

/** What a SQL type is to Mortise. */
export interface KnownType extends StorageType {
  /** How much it holds: bits of a number, characters or bytes, or digits of a second. */
  readonly capacity: number;
  readonly unsigned?: boolean;
  /** Its values are padded to a length, or kept within a narrower range than others of its base. */
  readonly isConfined?: boolean;
}

type Entry = readonly [base: BaseType, capacity?: number];

const SHARED: Record<string, Entry> = {
  smallint: ['integer', 16],
  integer: ['integer', 32],
  bigint: ['bigint', 64],
  boolean: ['boolean'],
  varchar: ['string'],
  char: ['string'],
  date: ['date'],
  time: ['time'],
  timestamp: ['datetime'],
  json: ['json'],
  uuid: ['uuid'],
};

const TYPES: Record<DialectName, Record<string, Entry>> = {
  postgres: {
    ...SHARED,
    text: ['text'],
    real: ['float', 24],
    'double precision': ['float', 53],
    numeric: ['decimal'],
    timestamptz: ['datetime'],
    // jsonb gives up the order of keys, and their repeats.
    jsonb: ['json', 1],
    bytea: ['binary'],
  },
  mysql: {
    ...SHARED,
    tinyint: ['integer', 8],
    mediumint: ['integer', 24],
    year: ['integer', 13],
    float: ['float', 24],
    double: ['float', 53],
    decimal: ['decimal'],
    datetime: ['datetime'],
    enum: ['enum'],
    tinytext: ['text', 2 ** 8 - 1],
    text: ['text', 2 ** 16 - 1],
    mediumtext: ['text', 2 ** 24 - 1],
    longtext: ['text'],
    binary: ['binary'],
    varbinary: ['binary'],
    tinyblob: ['binary', 2 ** 8 - 1],
    blob: ['binary', 2 ** 16 - 1],
    mediumblob: ['binary', 2 ** 24 - 1],
    longblob: ['binary'],
  },
  sqlite: {
    ...SHARED,
    nchar: ['string'],
    numeric: ['decimal'],
    decimal: ['decimal'],
    datetime: ['datetime'],
    blob: ['binary'],
    ...Object.fromEntries(
      (['uuid', 'decimal', 'date', 'time', 'datetime', 'json'] as const).map((base) => [`${base}_text`, [base]]),
    ),
  },
};

const BY_AFFINITY: Record<string, Entry> = { INTEGER: ['integer', 32], TEXT: ['text'], REAL: ['float', 53] };

/** What a column holds, or `undefined` for a type that Mortise does not know. */
export function knownType(
  column: Pick<Column, 'type' | 'underlyingType' | 'enumType'>,
  dialect: DialectName,
): KnownType | undefined {
  const type = parseType(column.underlyingType ?? column.type, dialect);
  const array = type.array || undefined;
  if (column.enumType) return { base: 'enum', values: column.enumType.values, array, capacity: 0 };
  const listed = Object.hasOwn(TYPES[dialect], type.name) ? TYPES[dialect][type.name] : undefined;
  const entry = listed ?? (dialect === 'sqlite' ? BY_AFFINITY[sqliteAffinity(type.name)] : undefined);
  if (!entry) return undefined;
  const isConfined =
    dialect !== 'sqlite' &&
    (['char', 'binary', 'year'].includes(type.name) || (dialect === 'mysql' && type.name === 'timestamp'));
  const [base, capacity = Infinity] = entry;
  return { base, capacity, array, unsigned: type.unsigned, isConfined, ...sizesOf(base, type, dialect) };
}

function sizesOf(base: BaseType, { name, args }: TypeName, dialect: DialectName): Partial<KnownType> {
  const [first, second] = args.map(Number);
  if (base === 'enum') return { values: args };
  if (!Number.isInteger(first)) return base === 'string' ? { base: 'text' } : {};
  if (base === 'decimal') return { precision: first, scale: second ?? 0 };
  if (base === 'time' || base === 'datetime') return { capacity: first };
  // MySQL's FLOAT(m, d) and DOUBLE(m, d) round to d places.
  if (base === 'float') return { isConfined: dialect === 'mysql' };
  if (base === 'string' && first === 0) return { base: 'text', capacity: 0 };
  return base === 'string' || name.endsWith('binary') ? { length: first, capacity: first } : {};
}
