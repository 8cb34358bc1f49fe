import { exactInteger, namesOf, parseTimestamp, toObjects } from '../cells';
import type { Params, RowShape } from '../connection';
import { asBuffer } from '../parameters';
import type { Field, Mysql2 } from './mysql2';

const [FLOAT, TIMESTAMP, BIGINT, DATETIME, VECTOR, JSON_TYPE, BLOB, GEOMETRY] = [4, 7, 8, 12, 242, 245, 252, 255];

type Converter = (cell: never) => unknown;

/** A FLOAT arrives widened (1.100000023841858); this is the shortest number that means the same (1.1). */
function shortestFloat(value: number): number {
  for (let digits = 6; digits <= 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return value;
}

function converterFor({ columnType, extendedFormat }: Field, shape: RowShape): Converter | undefined {
  if (columnType === FLOAT) return shortestFloat;
  if (shape === 'arrays') return undefined;
  if (columnType === BIGINT) return exactInteger;
  if (columnType === DATETIME || columnType === TIMESTAMP) return parseTimestamp;
  return columnType === JSON_TYPE || extendedFormat === 'json' ? JSON.parse : undefined;
}

/** The driver's rows in the shape that was asked for. */
export function shapeRows(rows: unknown[][], fields: readonly Field[], shape: RowShape): unknown[] {
  for (let i = 0; i < fields.length; i++) {
    const convert = converterFor(fields[i], shape);
    if (convert) for (const row of rows) if (row[i] !== null) row[i] = convert(row[i] as never);
  }
  return shape === 'arrays' ? rows : toObjects(namesOf(fields), rows);
}

/** Listens to a statement's `fields`, to keep the driver from parsing spatial values and vectors beyond writing back. */
export function readAsBytes(fields: Field[] | undefined): void {
  for (const field of fields ?? []) {
    if (field.columnType === GEOMETRY || field.columnType === VECTOR) field.columnType = BLOB;
  }
}

/** Prepares parameters for the driver. */
export type Binder = (params: Params) => Params;

/**
 * The driver sends a bigint as text, which the server turns into a double in arithmetic; recent releases can be told
 * the type. Old ones also send any bytes but a Buffer as text.
 */
export function createBinder({ TypedParameter }: Mysql2): Binder {
  const needsCare = (value: unknown): boolean =>
    typeof value === 'bigint' || (typeof value === 'object' && value !== null);
  const convert = (value: unknown): unknown => {
    if (typeof value !== 'bigint') return asBuffer(value as Uint8Array);
    return TypedParameter && BigInt.asIntN(64, value) === value ? TypedParameter.LONGLONG(value) : value;
  };
  return (params) =>
    params.some(needsCare) ? params.map((value) => (needsCare(value) ? convert(value) : value)) : params;
}
