import { describeValue, isPlainObject, QueryError } from '@mortise/core';
import { computedSubject, type Expression, nested, type Ordering, toOrdering, typeOf } from '@mortise/sql';
import { columnNode } from '../load/select';
import { parsePath } from './paths';
import type { Place } from './place';
import { ValueNames } from './property-names';
import { subjectAt } from './subjects';

/** One thing to sort by, as it was given. */
export interface Sort {
  readonly target: unknown;
  readonly order: unknown;
}

function sortable(name: string, expression: Expression): Expression {
  const type = typeOf(expression);
  if (type?.base !== 'json' && !type?.array) return expression;
  throw new QueryError(`${name} holds ${type.array ? 'a list' : 'JSON'}, which has no order to sort by.`);
}

/** The orderings for one name or expression. A reference sorts by its key, which may have several columns. */
function sortBy(place: Place, { target, order }: Sort): Ordering[] {
  const names = new ValueNames(place);
  if (typeof target !== 'string') {
    const subject = computedSubject(target, names);
    if (subject) return [toOrdering(sortable(subject.name, subject.expression), order)];
    throw new QueryError(`orderBy takes a property or an expression, but got ${describeValue(target)}.`);
  }
  const path = parsePath(place.entity, target);
  const { property } = path;
  const columns = property.kind === 'belongsTo' ? property.columns : property.kind === 'field' ? [property.column] : [];
  const expressions = names.values(path, (end) =>
    property.kind === 'belongsTo'
      ? columns.map((column) => columnNode(column, end.alias))
      : [subjectAt(end, path).expression],
  );
  return expressions.map((expression, i) =>
    toOrdering(sortable(path.label, expression), order, expression.kind !== 'column' || columns[i].nullable),
  );
}

/** Reads `{ name: 'asc', author: { email: 'desc' } }`. */
export function parseSorts(orderBy: unknown, prefix = ''): Sort[] {
  if (orderBy === undefined) return [];
  if (!isPlainObject(orderBy)) {
    throw new QueryError(`orderBy is an object such as { name: 'asc' }, but got ${describeValue(orderBy)}.`);
  }
  return Object.entries(orderBy).flatMap(([name, order]) =>
    isPlainObject(order) ? nested(() => parseSorts(order, `${prefix}${name}.`)) : { target: prefix + name, order },
  );
}

/** The order that was asked for, and then the parts of the key that it lacks, so that no two rows tie. */
export function totalOrder(place: Place, sorts: readonly Sort[]): Ordering[] {
  const { entity, alias } = place;
  const orderings = sorts.flatMap((sort) => sortBy(place, sort));
  for (const column of entity.table.primaryKey) {
    const isSorted = orderings.some(
      ({ expression }) => expression.kind === 'column' && expression.table === alias && expression.name === column.name,
    );
    if (!isSorted) orderings.push({ expression: columnNode(column, alias), direction: 'asc' });
  }
  return orderings;
}
