import type { StorageType } from '@mortise/core';
import type { AggregateNode, ArithmeticNode, Expression } from './ast';

/** Counts and sums are numbers, but not limited to the 32 bits of an `integer` column. */
const WIDE_INTEGER: StorageType = { base: 'integer', sqlType: 'bigint' };
const FLOAT: StorageType = { base: 'float' };
const TEXT: StorageType = { base: 'text' };
const JSON_KINDS = { string: TEXT, number: FLOAT, boolean: { base: 'boolean' }, any: undefined } as const;

export function isDecimal(type: StorageType | undefined): boolean {
  return type?.base === 'decimal' && !type.array;
}

export function isWhole(type: StorageType | undefined): boolean {
  return (type?.base === 'integer' || type?.base === 'bigint') && !type.array;
}

/** The type of what an expression gives, where that is known. `dialect.reader` reads the result by it. */
export function typeOf(node: Expression): StorageType | undefined {
  switch (node.kind) {
    case 'column':
    case 'value':
      return node.type;
    case 'jsonPath':
      return JSON_KINDS[node.as];
    case 'text':
      return TEXT;
    case 'aggregate':
      return aggregateType(node);
    case 'arithmetic':
      return arithmeticType(node);
    case 'subquery':
      return node.query.columns[0] && typeOf(node.query.columns[0].expression);
    default:
      return undefined;
  }
}

function aggregateType({ fn, argument }: AggregateNode): StorageType | undefined {
  if (fn === 'count') return WIDE_INTEGER;
  if (fn === 'avg') return FLOAT;
  const type = argument && typeOf(argument);
  if (fn !== 'sum' || !type) return type;
  // A sum outgrows the column's precision.
  if (type.base === 'bigint') return { base: 'bigint' };
  return type.base === 'decimal'
    ? { base: 'decimal', scale: type.scale }
    : type.base === 'float'
      ? FLOAT
      : WIDE_INTEGER;
}

function arithmeticType({ operator, left, right }: ArithmeticNode): StorageType | undefined {
  const types = [typeOf(left), typeOf(right)];
  if (types.some((type) => type?.base === 'float')) return FLOAT;
  // A constant does not make the result exact when nothing is known of the other side.
  const exact = [left, right].some((side, i) => isDecimal(types[i]) && (side.kind !== 'value' || types[1 - i]));
  if (exact) {
    const [a, b] = types.map((type) => (isWhole(type) ? 0 : type?.scale));
    if (operator === '/' || a === undefined || b === undefined) return { base: 'decimal' };
    return { base: 'decimal', scale: operator === '*' ? a + b : Math.max(a, b) };
  }
  if (!types.every(isWhole)) return undefined;
  if (operator === '/') return FLOAT;
  return types.some((type) => type?.base === 'bigint') ? { base: 'bigint' } : WIDE_INTEGER;
}
