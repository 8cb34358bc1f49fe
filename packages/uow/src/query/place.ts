import type { EntityFilter, EntityMetadata } from '@mortise/core';
import type { Scope as Names } from '@mortise/sql';
import type { Scope } from '../session/scope';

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
}
