import { type BaseType, createValueType, DEFAULT_NAMING, type StorageType } from '@mortise/core';
import type { DialectName } from '@mortise/sql';
import type { Column } from '../model/model';
import { literalValue, unwrap } from '../text/literals';
import { type Options, quoted, sqlCode, type Value } from './code';
import type { EntityDraft, Member } from './draft';
import { wordsOf } from './identifiers';
import { indexOn } from './indexes';

const TYPESCRIPT: Record<BaseType, string> = {
  string: 'string',
  text: 'string',
  uuid: 'string',
  enum: 'string',
  integer: 'number',
  float: 'number',
  boolean: 'boolean',
  bigint: 'bigint',
  decimal: 'string',
  date: 'string',
  time: 'string',
  datetime: 'Date',
  json: 'unknown',
  binary: 'Uint8Array',
};

/** Turns the text of a literal default into a value. The types that are not here keep their defaults as SQL. */
const LITERALS: Partial<Record<BaseType, (text: string) => Value | undefined>> = {
  string: String,
  text: String,
  enum: String,
  decimal: String,
  date: String,
  integer: (text) => (/^-?\d+$/.test(text) ? Number(text) : undefined),
  bigint: (text) => (/^-?\d+$/.test(text) ? BigInt(text) : undefined),
  float: (text) => (/^-?\d{1,9}(\.\d{1,6})?$/.test(text) ? Number(text) : undefined),
  boolean: (text) => (/^[01]$/.test(text) ? text === '1' : undefined),
};

function defaultOf(column: Column, type: StorageType, dialect: DialectName): Value | undefined {
  if (column.default === undefined) return undefined;
  const text = type.array ? undefined : literalValue(column.default, dialect);
  // MySQL shows a character that it cannot put in a definition as a question mark.
  const value =
    text === undefined || (dialect === 'mysql' && text.includes('?')) ? undefined : LITERALS[type.base]?.(text);
  return value !== undefined && accepts(type, value) ? value : sqlCode(unwrap(column.default, dialect));
}

function accepts(type: StorageType, value: unknown): boolean {
  try {
    createValueType(type).encode(value);
    return true;
  } catch {
    return false;
  }
}

function typeScriptOf({ base, values, array }: StorageType, nullable: boolean): string {
  const element = values ? [...new Set(values)].map(quoted).join(' | ') : TYPESCRIPT[base];
  const type = array ? `${values && values.length > 1 ? `(${element})` : element}[]` : element;
  return nullable && type !== 'unknown' ? `${type} | null` : type;
}

function generationOf(column: Column, dialect: DialectName): Value | undefined {
  if (column.generated)
    return /^ROW (START|END)$/.test(column.generated.expression) || unwrap(column.generated.expression, dialect);
  return (column.autoIncrement && column.default === undefined) || undefined;
}

/** The property that holds one column's value. */
export function fieldFor({ table, names }: EntityDraft, column: Column, dialect: DialectName): Member {
  const type = table.types.get(column.name)!;
  const { base, length, precision, scale, values, nativeEnum, sqlType, array } = type;
  const name = names.take(wordsOf(column.name));
  const columns = [column.name];
  const common: Options = {
    column: DEFAULT_NAMING.column(name) === column.name ? undefined : column.name,
    length: base === 'string' && length === 255 ? undefined : length,
    precision,
    scale,
    values,
    nativeEnum,
    sqlType,
  };

  if (table.primaryKey.includes(column.name)) {
    const isSingle = table.primaryKey.length === 1;
    const counts = isSingle && column.autoIncrement && (base === 'integer' || base === 'bigint');
    const isShared = counts && column.sequence?.owned === false && column.sequence.home === table.home;
    const options = {
      ...common,
      sequence: isShared ? column.sequence.name : undefined,
      generate: isSingle && !counts && base === 'bigint' ? false : undefined,
    };
    const decorator = { name: 'PrimaryKey', args: counts && base === 'integer' ? [] : [base], options };
    return { name, columns, decorator, declaration: `${name}!: ${typeScriptOf(type, false)}` };
  }

  const { nullable } = column;
  const generated = generationOf(column, dialect);
  const initial = generated ? undefined : defaultOf(column, type, dialect);
  const index = indexOn(table, columns);
  const options = {
    ...common,
    array,
    nullable: nullable || undefined,
    unique: index?.unique || undefined,
    index: (index && !index.unique) || undefined,
    default: initial,
    generated,
  };
  // A field that starts as null would override the column's default.
  const startsNull = nullable && initial === undefined && !generated;
  const declaration = startsNull
    ? `${name}: ${typeScriptOf(type, true)} = null`
    : `${name}!: ${typeScriptOf(type, nullable)}`;
  return { name, columns, decorator: { name: 'Column', args: [base], options }, declaration };
}
