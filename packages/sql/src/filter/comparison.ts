import { col } from './expr';
import * as operators from './operators';
import type { List, Operand, Operator } from './operators';
import type { Subquery } from './scope';

/** Makes a subquery from a starting point `S`. */
export type SubqueryBuilder<S> = (query: S) => Subquery;

/** A comparison with a value of type `V`, or, after `true`, with the column of that name. */
export interface Compare<Q, V, S> {
  (value: Operand<V> | SubqueryBuilder<S>): Q;
  (column: string, isColumn: true): Q;
}

type IfText<V> = unknown extends V ? string : V extends string ? string : never;
type ElementOf<V> = unknown extends V ? unknown : V extends readonly (infer E)[] ? E : never;

/** What may follow `where(name)`: `Q` is the query it returns to, `V` the type of the values, `S` starts a subquery. */
export interface Comparison<Q, V = unknown, S = unknown> {
  /** Equal to. `null` means IS NULL. */
  readonly is: Compare<Q, V | null, S>;
  /** The same as `is`. */
  readonly eq: Compare<Q, V | null, S>;
  /** Not equal to, and so not NULL either. `null` means IS NOT NULL. */
  readonly isNot: Compare<Q, V | null, S>;
  /** The same as `isNot`. */
  readonly ne: Compare<Q, V | null, S>;
  readonly lessThan: Compare<Q, NonNullable<V>, S>;
  /** The same as `lessThan`. */
  readonly lt: Compare<Q, NonNullable<V>, S>;
  readonly greaterThan: Compare<Q, NonNullable<V>, S>;
  /** The same as `greaterThan`. */
  readonly gt: Compare<Q, NonNullable<V>, S>;
  readonly atLeast: Compare<Q, NonNullable<V>, S>;
  /** The same as `atLeast`. */
  readonly gte: Compare<Q, NonNullable<V>, S>;
  readonly atMost: Compare<Q, NonNullable<V>, S>;
  /** The same as `atMost`. */
  readonly lte: Compare<Q, NonNullable<V>, S>;
  /** From `low` to `high`, both included. */
  between(low: Operand<NonNullable<V>>, high: Operand<NonNullable<V>>): Q;
  notBetween(low: Operand<NonNullable<V>>, high: Operand<NonNullable<V>>): Q;
  /** In a list of any length, or in a subquery. A `null` in the list matches NULL. */
  in(values: List<V> | SubqueryBuilder<S>): Q;
  notIn(values: List<V> | SubqueryBuilder<S>): Q;
  /** `%` is any text, `_` any one character, and a backslash makes the next one literal. */
  like(pattern: IfText<V>): Q;
  notLike(pattern: IfText<V>): Q;
  /** Contains this text, in which nothing is a wildcard. */
  contains(text: IfText<V>): Q;
  /** Starts with this text, in which nothing is a wildcard. */
  startsWith(text: IfText<V>): Q;
  /** Ends with this text, in which nothing is a wildcard. */
  endsWith(text: IfText<V>): Q;
  /** For an array column: holds this element. */
  has(element: ElementOf<V>): Q;
  isNull(): Q;
  notNull(): Q;
  /** Passes a short-form operator, such as `or(lt(5), gt(10))`. */
  matches(operator: Operator): Q;
}

/** What a comparison needs of the query that it belongs to. */
export interface ComparisonHost<Q> {
  finish(operator: Operator): Q;
  /** Runs a subquery callback. Anything else is given back as it is. */
  subquery(value: unknown): unknown;
}

class PendingComparison<Q> {
  constructor(readonly host: ComparisonHost<Q>) {}
}

type Build = (host: ComparisonHost<unknown>, first: never, second: never) => Operator;

function comparing(operator: (value: unknown) => Operator): Build {
  return (host, value, isColumn) => operator(isColumn === true ? col(value) : host.subquery(value));
}

const BUILDS: Record<keyof Comparison<unknown>, Build> = {
  is: comparing(operators.eq),
  eq: comparing(operators.eq),
  isNot: comparing(operators.ne),
  ne: comparing(operators.ne),
  lessThan: comparing(operators.lt),
  lt: comparing(operators.lt),
  greaterThan: comparing(operators.gt),
  gt: comparing(operators.gt),
  atLeast: comparing(operators.gte),
  gte: comparing(operators.gte),
  atMost: comparing(operators.lte),
  lte: comparing(operators.lte),
  between: (_, low, high) => operators.between(low, high),
  notBetween: (_, low, high) => operators.notBetween(low, high),
  in: (host, list) => operators.oneOf(host.subquery(list) as List<unknown>),
  notIn: (host, list) => operators.noneOf(host.subquery(list) as List<unknown>),
  like: (_, pattern) => operators.like(pattern),
  notLike: (_, pattern) => operators.notLike(pattern),
  contains: (_, text) => operators.contains(text),
  startsWith: (_, text) => operators.startsWith(text),
  endsWith: (_, text) => operators.endsWith(text),
  has: (_, element) => operators.has(element),
  isNull: () => operators.eq(null),
  notNull: () => operators.ne(null),
  matches: (_, operator) => operator,
};

for (const [name, build] of Object.entries(BUILDS)) {
  Object.defineProperty(PendingComparison.prototype, name, {
    value(this: PendingComparison<unknown>, first: never, second: never): unknown {
      return this.host.finish(build(this.host, first, second));
    },
  });
}

export function createComparison<Q, V, S>(host: ComparisonHost<Q>): Comparison<Q, V, S> {
  return new PendingComparison(host) as unknown as Comparison<Q, V, S>;
}
