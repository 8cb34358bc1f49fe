import type { EntityMetadata } from '@mortise/core';
import { type Condition, isEmptyCondition, type Ordering, type Scope as Names } from '@mortise/sql';
import type { Scope } from '../session/scope';
import { withAliases } from './aliases';
import { parseSorts, totalOrder } from './ordering';
import type { Place, Resolver } from './place';
import { PropertyNames } from './property-names';
import { conditionAt, memberCondition } from './short-form';
import { visibleAt } from './visibility';

const resolver: Resolver = {
  condition: conditionAt,
  member: memberCondition,
  order: (place, orderBy) => totalOrder(place, parseSorts(orderBy)),
  names: (place) => new PropertyNames(place),
};

/** The place where a statement or a subquery starts. */
export function placeOf(entity: EntityMetadata, alias: string, scope: Scope, outer?: Names): Place {
  return { entity, alias, scope, outer, resolver };
}

/** The discriminator, soft deletion and named filters of an entity; `undefined` when every row is visible. */
export function visibleCondition(entity: EntityMetadata, alias: string, scope: Scope): Condition | undefined {
  return withAliases(alias, () => visibleAt(placeOf(entity, alias, scope)));
}

/** The condition of a short-form filter; `undefined` when it says nothing. */
export function shortFormCondition(
  entity: EntityMetadata,
  alias: string,
  where: unknown,
  scope: Scope,
): Condition | undefined {
  if (where === undefined) return undefined;
  const condition = withAliases(alias, () => conditionAt(placeOf(entity, alias, scope), where));
  return isEmptyCondition(condition) ? undefined : condition;
}

/** The total order for an `orderBy` option. */
export function orderingsOf(
  entity: EntityMetadata,
  alias: string,
  orderBy: object | undefined,
  scope: Scope,
): Ordering[] {
  return withAliases(alias, () => resolver.order(placeOf(entity, alias, scope), orderBy));
}
