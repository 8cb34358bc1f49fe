import { types } from 'node:util';
import type { BaseType, StorageType } from '@mortise/core';
import type { Executor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import { type Column, labelOf, type Table } from '../model/model';
import { sqliteAffinity } from '../types/type-name';
import { mappedType, passedThrough } from './column-mapping';

/** How many rows of a table are read to see whether its columns hold what their types say. */
const MAX_ROWS_READ = 1_000_000;

/** The ways to map a column whose values may belie its type, the best first. There is only one when they cannot. */
function candidatesFor(column: Column, declared: StorageType, isKey: boolean, ddl: Ddl): StorageType[] {
  const others = (...bases: BaseType[]): StorageType[] => [
    declared,
    ...bases.map((base) => passedThrough(column, base)),
  ];
  const { base } = declared;
  // Nothing says how many dimensions a PostgreSQL array has.
  if (ddl.dialect.name === 'postgres')
    return declared.array || (isKey && base === 'datetime') ? others('text') : others();
  if (ddl.dialect.name === 'mysql') {
    // TINYINT(1) is a whole byte, and dates can be zero.
    if (base === 'boolean') return others('integer');
    return base === 'datetime' ? others('text') : others();
  }
  // SQLite takes any value into any column.
  if (sqliteAffinity(column.type) === 'BLOB' || (base === 'text' && sqliteAffinity(column.type) !== 'TEXT')) {
    return others('text', 'binary').concat(others('integer', 'bigint', 'float').slice(1));
  }
  if (base === 'integer' || base === 'bigint' || base === 'boolean')
    return others('integer', 'bigint', 'float', 'text', 'binary');
  return others('text', 'binary');
}

/** Whether a cell is read as this type with nothing lost. */
function testFor(type: StorageType, isKey: boolean, ddl: Ddl): (cell: unknown) => boolean {
  const read = ddl.dialect.reader(type);
  const holds = (cell: unknown): boolean => {
    const isBytes = types.isUint8Array(cell);
    if (ddl.dialect.name === 'sqlite' && isBytes !== (type.base === 'binary')) return false;
    if (type.array) return /^\{(?!\{)/.test(String(cell)) && Array.isArray(read(cell));
    // A Date has no microseconds, and a key without them would find no row.
    if (isKey && type.base === 'datetime' && /\.\d{3}0*[1-9]/.test(String(cell))) return false;
    const value = read(cell);
    if (type.base === 'boolean') return typeof cell !== 'number' || cell === 0 || cell === 1;
    if (type.base === 'integer' && type.sqlType === undefined) return ((value as number) | 0) === value;
    if (type.base === 'json') JSON.parse(value as string);
    return !Number.isNaN(value);
  };
  return (cell) => {
    try {
      return holds(cell);
    } catch {
      return false;
    }
  };
}

/** The type to map each column as: its declared one, unless the table holds a value that this would not read. */
export async function fitTypes(
  executor: Executor,
  ddl: Ddl,
  table: Table,
  notify: (notice: string) => void,
): Promise<Map<string, StorageType>> {
  const chosen = new Map(table.columns.map((column) => [column.name, mappedType(table, column, ddl)]));
  const keys = new Set([table.primaryKey, ...table.foreignKeys.map((key) => key.columns)].flat());
  const doubtful = table.columns
    .map((column) => ({
      column,
      options: candidatesFor(column, chosen.get(column.name)!, keys.has(column.name), ddl).map((type) => ({
        type,
        fits: testFor(type, keys.has(column.name), ddl),
      })),
      hasText: false,
    }))
    .filter(({ options }) => options.length > 1);
  if (doubtful.length === 0) return chosen;

  const sql = `SELECT ${ddl.list(doubtful.map(({ column }) => column.name))} FROM ${ddl.qualified(table)} LIMIT ${MAX_ROWS_READ}`;
  for await (const rows of executor.streamRows({ sql, params: [] })) {
    doubtful.forEach((entry, i) => {
      const cells = rows.map((row) => row[i]).filter((cell) => cell !== null);
      entry.options = entry.options.filter(({ fits }) => cells.every(fits));
      entry.hasText ||= cells.some((cell) => typeof cell === 'string');
    });
  }
  for (const { column, options, hasText } of doubtful) {
    const declared = chosen.get(column.name)!;
    // In a column without a type, numbers read as text too, but are better off as numbers.
    const isNumeric = !hasText && declared.base === 'text' && !options.some(({ type }) => type.base === 'binary');
    const best = (isNumeric && options.find(({ type }) => type.base !== 'text')) || options.at(0);
    // Text and bytes in one column: bytes lose nothing.
    const type = best?.type ?? passedThrough(column, 'binary');
    chosen.set(column.name, type);
    if ((type.base !== declared.base || type.array !== declared.array) && column.type !== '') {
      notify(
        `${labelOf(table)}.${column.name} is mapped as ${type.base}: it holds values that ${declared.array ? 'a flat list' : declared.base} cannot.`,
      );
    }
  }
  return chosen;
}
