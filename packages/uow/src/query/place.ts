import type { EntityFilter, EntityMetadata } from '@mortise/core';
import type { Condition, Ordering, Scope as Names } from '@mortise/sql';
import type { Scope } from '../session/scope';

/**
 * Resolving is recursive: a filter leads through a relation to an entity that has filters and an order of its own.
 * The steps at the bottom reach those at the top through this, so that no module imports one above it.
 */
export interface Resolver {
  /** The condition of a short-form filter. */
  condition(place: Place, where: unknown): Condition;
  /** The condition for what `some`, `every` or `none` holds. */
  member(place: Place, filter: unknown, label: string): Condition;
  order(place: Place, orderBy: unknown): Ordering[];
  names(place: Place): Names;
}

/** One appearance of an entity's table in a statement. */
export interface Place {
  readonly entity: EntityMetadata;
  readonly alias: string;
  /** Decides what is visible in the subqueries that start here. */
  readonly scope: Scope;
  /** The named filters whose own conditions this is inside. */
  readonly within?: readonly EntityFilter[];
  /** The names of the query around it, when it is in a subquery. */
  readonly outer?: Names;
  readonly resolver: Resolver;
}
