import { describeValue, QueryError } from '@mortise/core';
import type { Stored } from '@mortise/core';
import type { AggregateFunction, Condition, Expression, SelectNode } from '../ast';
import { nested } from './nesting';
import type { Operator } from './operators';

/** What a name in a filter stands for. */
export interface Subject {
  /** For errors, such as `User.age`. */
  readonly name: string;
  /** For a path into JSON, a `jsonPath` node `as: 'any'`: the operand then decides what it is compared as. */
  readonly expression: Expression;
  /**
   * Checks an operand that is not null and gives its stored form, or throws `InvalidValue`.
   * Without it, the operand is checked against the expression's type, or must be a scalar when it has none.
   */
  encode?(value: unknown): Stored;
  /** Puts the whole condition in its setting, such as the EXISTS of a path through a relation. */
  wrap?(condition: Condition): Condition;
  /** Takes over any operator but `and`, `or` and `not`. `undefined` leaves it to the usual rules. */
  test?(operator: Operator): Condition | undefined;
}

/** Gives names their meaning. A filter meets its scope only when the query is compiled. */
export interface Scope {
  /** Throws a `QueryError` for a name that it does not know. */
  subject(name: string): Subject;
  /** The condition for `where({ … })`. */
  shortForm(filter: unknown): Condition;
  /** What `table.column` means to a subquery that has no such table of its own. */
  correlate?(table: string, column: string): Expression | undefined;
  /** Takes over an aggregate of a name, such as one over a collection. */
  aggregate?(fn: AggregateFunction, name: string, distinct: boolean | undefined): Subject;
}

/** The method that makes an object a subquery. It is a symbol, so parsed JSON cannot have it. */
export const TO_SELECT = Symbol('toSelect');

/** A query that can stand inside another. */
export interface Subquery {
  /** Only for the compiler. */
  readonly '~subquery': true;
  /** @internal `outer` is the scope of the query around it. */
  [TO_SELECT](outer: Scope | undefined): SelectNode;
}

export function isSubquery(value: unknown): value is Subquery {
  return typeof value === 'object' && value !== null && TO_SELECT in value;
}

/** A subquery, or the one that a callback builds from what `start` gives. */
export function toSubquery(given: unknown, start: () => unknown): Subquery {
  const query: unknown = typeof given === 'function' ? nested(() => given(start())) : given;
  if (isSubquery(query)) return query;
  throw new QueryError(`A subquery must be a query, such as (q) => q.from('users'), but got ${describeValue(query)}.`);
}
