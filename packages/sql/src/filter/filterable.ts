import { describeValue, QueryError, SqlText } from '@mortise/core';
import { createComparison } from './comparison';
import type { Comparison, SubqueryBuilder } from './comparison';
import { Expr, subjectOf } from './expr';
import { Filter } from './filter';
import type { Connective } from './filter';
import { nested } from './nesting';
import { TO_SELECT, toSubquery } from './scope';
import type { Subquery } from './scope';
import { toCondition } from './to-condition';

/**
 * How a query types its filters. Extend it; `name` and `value` may read `this['key']`, which is the name that the
 * caller wrote, so that dotted paths are worked out only when they are used.
 */
export interface FilterTyping {
  readonly key: string;
  /** The names that may be written. */
  readonly name: string;
  /** The type of the values for `key`. */
  readonly value: unknown;
  /** What `where({ … })` takes. */
  readonly shortForm: unknown;
  /** What a subquery callback is given. */
  readonly subquery: unknown;
}

type At<T extends FilterTyping, K extends string> = T & { readonly key: K };
type Name<T extends FilterTyping, K extends string> = K extends At<T, K>['name'] ? K : At<T, K>['name'];
type Named<Q, T extends FilterTyping, K extends string> = Comparison<Q, At<T, K>['value'], T['subquery']>;

/** A callback that fills a group, which stands in parentheses. */
export type GroupBuilder<T extends FilterTyping> = (group: FilterGroup<T>) => FilterGroup<T>;

/** A whole condition: a group, a short-form filter, or a fragment of SQL. */
export type WholeFilter<T extends FilterTyping> = GroupBuilder<T> | T['shortForm'] | SqlText;

/** The filter language, for any immutable query. Conditions join as in SQL: AND binds tighter than OR. */
export abstract class Filterable<T extends FilterTyping> {
  /** @internal */
  protected constructor(/** @internal */ protected readonly filter: Filter) {}

  /** @internal A copy of this query with another filter. */
  protected abstract withFilter(filter: Filter): this;
  /** @internal What a subquery callback is given. */
  protected abstract startSubquery(): T['subquery'];

  /** Adds a condition with AND. Give a name and then a comparison, a callback for a group, or a short-form filter. */
  where<K extends string>(name: Name<T, K>): Named<this, T, K>;
  where(expression: Expr): Comparison<this, unknown, T['subquery']>;
  where(filter: WholeFilter<T>): this;
  where(...args: unknown[]): unknown {
    return this.extendFilter(this.filter, 'and', args, (filter) => this.withFilter(filter));
  }

  /** The same as `where`. */
  andWhere<K extends string>(name: Name<T, K>): Named<this, T, K>;
  andWhere(expression: Expr): Comparison<this, unknown, T['subquery']>;
  andWhere(filter: WholeFilter<T>): this;
  andWhere(...args: unknown[]): unknown {
    return this.extendFilter(this.filter, 'and', args, (filter) => this.withFilter(filter));
  }

  /** Adds a condition with OR. */
  orWhere<K extends string>(name: Name<T, K>): Named<this, T, K>;
  orWhere(expression: Expr): Comparison<this, unknown, T['subquery']>;
  orWhere(filter: WholeFilter<T>): this;
  orWhere(...args: unknown[]): unknown {
    return this.extendFilter(this.filter, 'or', args, (filter) => this.withFilter(filter));
  }

  /** Requires that a subquery, which may refer to this query's columns, has a row. */
  whereExists(subquery: Subquery | SubqueryBuilder<T['subquery']>): this {
    return this.addExists('and', subquery, false);
  }

  /** The same as `whereExists`. */
  andWhereExists(subquery: Subquery | SubqueryBuilder<T['subquery']>): this {
    return this.addExists('and', subquery, false);
  }

  /** `whereExists`, joined with OR. */
  orWhereExists(subquery: Subquery | SubqueryBuilder<T['subquery']>): this {
    return this.addExists('or', subquery, false);
  }

  /** Requires that a subquery, which may refer to this query's columns, has no row. */
  whereNotExists(subquery: Subquery | SubqueryBuilder<T['subquery']>): this {
    return this.addExists('and', subquery, true);
  }

  /** The same as `whereNotExists`. */
  andWhereNotExists(subquery: Subquery | SubqueryBuilder<T['subquery']>): this {
    return this.addExists('and', subquery, true);
  }

  /** `whereNotExists`, joined with OR. */
  orWhereNotExists(subquery: Subquery | SubqueryBuilder<T['subquery']>): this {
    return this.addExists('or', subquery, true);
  }

  /** @internal What `where` does, for any filter of the query. `done` is given the longer filter. */
  protected extendFilter<Q>(
    filter: Filter,
    connective: Connective,
    args: readonly unknown[],
    done: (filter: Filter) => Q,
  ): Q | Comparison<Q> {
    const [target] = args;
    if (args.length !== 1 || target === undefined || target === null) {
      const got = args.length > 1 ? `${args.length} arguments` : describeValue(target);
      throw new QueryError(`A condition is written where('age').atLeast(18) or where({ age: 18 }), but got ${got}.`);
    }
    if (typeof target === 'string' || Expr.is(target)) {
      return createComparison({
        subquery: (value) => (typeof value === 'function' ? this.subquery(value) : value),
        finish: (operator) =>
          done(filter.add(connective, (scope) => toCondition(subjectOf(target, scope), operator, scope))),
      });
    }
    if (SqlText.is(target)) return done(filter.add(connective, () => ({ kind: 'fragment', fragment: target })));
    if (typeof target !== 'function') return done(filter.add(connective, (scope) => scope.shortForm(target)));
    const group = this.group(target as GroupBuilder<T>);
    return done(filter.add(connective, (scope) => nested(() => group.resolve(scope))));
  }

  /** @internal Runs a group's callback and gives what it built. */
  protected group(build: GroupBuilder<T>): Filter {
    const group: unknown = nested(() => build(new FilterGroup<T>(Filter.EMPTY, () => this.startSubquery())));
    if (group instanceof FilterGroup) return (group as Filterable<T>).filter;
    throw new QueryError(
      `A group's callback must return the finished group, as (g) => g.where('age').is(18) does, but it returned ${describeValue(group)}.`,
    );
  }

  /** @internal A subquery, or the one that a callback builds. */
  protected subquery(given: unknown): Subquery {
    return toSubquery(given, () => this.startSubquery());
  }

  private addExists(connective: Connective, given: unknown, negated: boolean): this {
    const subquery = this.subquery(given);
    return this.withFilter(
      this.filter.add(connective, (scope) => ({
        kind: 'exists',
        query: nested(() => subquery[TO_SELECT](scope)),
        negated,
      })),
    );
  }
}

/** Conditions that stand together in parentheses. */
export class FilterGroup<T extends FilterTyping> extends Filterable<T> {
  /** @internal */
  constructor(
    filter: Filter,
    /** @internal */ protected readonly startSubquery: () => T['subquery'],
  ) {
    super(filter);
  }

  /** @internal */
  protected withFilter(filter: Filter): this {
    return new FilterGroup<T>(filter, this.startSubquery) as this;
  }
}
