import type { DialectName } from '@mortise/sql';
import type { Column } from '../model/model';
import { type KnownType, knownType } from './known-type';

const isWhole = ({ base }: KnownType): boolean => base === 'integer' || base === 'bigint';
const isText = ({ base }: KnownType): boolean => base === 'string' || base === 'text';
/** The bits of a whole number's magnitude. */
const bitsOf = (type: KnownType): number => type.capacity - (type.unsigned ? 0 : 1);
const digitsOf = (type: KnownType): number => Math.ceil(bitsOf(type) * Math.log10(2));
const wholeDigitsOf = (type: KnownType): number => (type.precision ?? Infinity) - (type.scale ?? 0);

/** The most characters that a value has as text, where that is known. */
function textLengthOf(type: KnownType): number {
  if (isText(type)) return type.capacity;
  if (type.base === 'enum') return Math.max(0, ...type.values!.map((value) => value.length));
  if (type.base === 'uuid') return 36;
  return isWhole(type) ? digitsOf(type) + 1 : Infinity;
}

function widens(from: KnownType, to: KnownType): boolean {
  if (from.array !== to.array || (to.unsigned && !from.unsigned)) return false;
  if (to.isConfined && !(from.isConfined && from.base === to.base && (isText(to) || to.base === 'datetime')))
    return false;
  if (isText(to)) {
    if (from.base === 'binary' || from.base === 'float') return false;
    // MySQL's sized text types count bytes, of which a character takes up to four.
    const bytesEach = to.base === 'text' && from.base !== 'text' ? 4 : 1;
    return textLengthOf(from) * bytesEach <= to.capacity;
  }
  if (isWhole(from)) {
    if (isWhole(to)) return bitsOf(from) <= bitsOf(to);
    return to.base === 'decimal'
      ? digitsOf(from) <= wholeDigitsOf(to)
      : to.base === 'float' && bitsOf(from) <= to.capacity;
  }
  if (from.base === 'boolean') return isWhole(to);
  if (from.base === 'date') return to.base === 'datetime';
  if (from.base !== to.base) return false;
  if (from.base === 'enum') return from.values!.every((value) => to.values!.includes(value));
  if (from.base !== 'decimal') return from.capacity <= to.capacity;
  return wholeDigitsOf(from) <= wholeDigitsOf(to) && (from.scale ?? Infinity) <= (to.scale ?? Infinity);
}

/** Whether every value of a column survives the change of its type. When in doubt, no. */
export function isWidening(before: Column, after: Column, dialect: DialectName): boolean {
  const [from, to] = [knownType(before, dialect), knownType(after, dialect)];
  if (!from || !to) return false;
  // SQLite's row id has 64 bits, and must be spelled INTEGER.
  if (dialect === 'sqlite' && after.autoIncrement) return isWhole(from);
  // PostgreSQL refuses a value that its enum lacks, whatever the mode.
  if (dialect === 'postgres' && to.base === 'enum' && (isText(from) || from.base === 'enum'))
    return from.array === to.array;
  return widens(from, to);
}
