import { describeValue } from '@mortise/core';
import type { Expression, Ordering } from './ast';
import { wrongValue } from './values/scalar';

const SORT_ORDER = /^(asc|desc)(?: nulls (first|last))?$/;

/** Reads a `SortOrder`. Unless it says otherwise, NULL sorts as the greatest value. */
export function toOrdering(expression: Expression, order: unknown, nullable = true): Ordering {
  const match = typeof order === 'string' ? SORT_ORDER.exec(order) : null;
  if (!match) {
    throw wrongValue(
      order,
      `A direction is 'asc' or 'desc', perhaps followed by 'nulls first' or 'nulls last', but got ${describeValue(order)}.`,
    );
  }
  const direction = match[1] as Ordering['direction'];
  const nulls = (match[2] as Ordering['nulls']) ?? (direction === 'asc' ? 'last' : 'first');
  return nullable ? { expression, direction, nulls } : { expression, direction };
}
