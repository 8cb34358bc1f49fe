import type { SqlText } from '@mortise/core';
import type { Expr } from './expr';
import type { Subquery } from './scope';

type ComparisonName = 'eq' | 'ne' | 'lt' | 'lte' | 'gt' | 'gte' | 'between' | 'notBetween' | 'oneOf' | 'noneOf' | 'has';
type PatternName = 'like' | 'notLike' | 'contains' | 'startsWith' | 'endsWith';
type LogicalName = 'and' | 'or' | 'not';
type QuantifierName = 'some' | 'every' | 'none';

export type OperatorName = ComparisonName | PatternName | LogicalName | QuantifierName;

declare const OPERAND: unique symbol;

/** A test in a filter, such as `gte(18)`. It is recognised by identity, so parsed JSON can never be one. */
export class Operator<T = unknown, N extends OperatorName = OperatorName> {
  readonly #brand = true;
  declare readonly [OPERAND]?: T;

  /** @internal */
  constructor(
    readonly name: N,
    /** @internal */ readonly operands: readonly unknown[],
  ) {}

  /** @internal */
  static is(value: unknown): value is Operator {
    return typeof value === 'object' && value !== null && #brand in value && value.#brand;
  }
}

/** A test of one value of type `T`. */
export type ValueOperator<T> = Operator<T, ComparisonName>;
/** A test of text against a pattern. */
export type PatternOperator = Operator<string, PatternName>;
/** `and`, `or` or `not` over values, operators or whole filters of type `T`. */
export type LogicalOperator<T> = Operator<T, LogicalName>;
/** `some`, `every` or `none` with a filter of type `T`. */
export type Quantifier<T> = Operator<T, QuantifierName>;

/** A value, or something that the database works out: a column, a fragment or a subquery. */
export type Operand<T> = T | Expr | SqlText | Subquery;
/** The values of `in`. */
export type List<T> = readonly T[] | ReadonlySet<T> | Subquery | SqlText;

/** What the short form takes for a value of type `T`: the value, an operator, or a combination of them. */
export type ValueFilter<T> =
  T | Expr | SqlText | ValueOperator<T> | (T extends string ? PatternOperator : never) | LogicalValueFilter<T>;
// An interface, because an alias cannot refer to itself here.
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
interface LogicalValueFilter<T> extends LogicalOperator<ValueFilter<T>> {}

/** A list is copied, so that a later change to it cannot reach the query. */
function copy(list: unknown): unknown {
  return Array.isArray(list) || Object.prototype.toString.call(list) === '[object Set]'
    ? [...(list as Iterable<unknown>)]
    : list;
}

/** Equal to the value. `null` means IS NULL. */
export function eq<const T = never>(value: Operand<T>): ValueOperator<T> {
  return new Operator('eq', [value]);
}

/** Not equal to the value, and so not NULL either. `null` means IS NOT NULL. */
export function ne<const T = never>(value: Operand<T>): ValueOperator<T> {
  return new Operator('ne', [value]);
}

/** Less than the value. */
export function lt<const T = never>(value: Operand<T>): ValueOperator<T> {
  return new Operator('lt', [value]);
}

/** At most the value. */
export function lte<const T = never>(value: Operand<T>): ValueOperator<T> {
  return new Operator('lte', [value]);
}

/** Greater than the value. */
export function gt<const T = never>(value: Operand<T>): ValueOperator<T> {
  return new Operator('gt', [value]);
}

/** At least the value. */
export function gte<const T = never>(value: Operand<T>): ValueOperator<T> {
  return new Operator('gte', [value]);
}

/** From `low` to `high`, both included. */
export function between<const L = never, const H = never>(low: Operand<L>, high: Operand<H>): ValueOperator<L | H> {
  return new Operator('between', [low, high]);
}

/** Below `low` or above `high`. */
export function notBetween<const L = never, const H = never>(low: Operand<L>, high: Operand<H>): ValueOperator<L | H> {
  return new Operator('notBetween', [low, high]);
}

/** In a list of any length, or in a subquery. A `null` in the list matches NULL. */
export function oneOf(values: Subquery | SqlText): ValueOperator<never>;
export function oneOf<const T = never>(values: List<T>): ValueOperator<T>;
export function oneOf(values: unknown): Operator {
  return new Operator('oneOf', [copy(values)]);
}

/** Not in a list of any length, or not in a subquery. */
export function noneOf(values: Subquery | SqlText): ValueOperator<never>;
export function noneOf<const T = never>(values: List<T>): ValueOperator<T>;
export function noneOf(values: unknown): Operator {
  return new Operator('noneOf', [copy(values)]);
}

/** Matches a pattern in which `%` is any text, `_` any one character, and a backslash makes the next one literal. */
export function like(pattern: string): PatternOperator {
  return new Operator('like', [pattern]);
}

/** Does not match a {@link like} pattern. */
export function notLike(pattern: string): PatternOperator {
  return new Operator('notLike', [pattern]);
}

/** Contains this text, in which nothing is a wildcard. */
export function contains(text: string): PatternOperator {
  return new Operator('contains', [text]);
}

/** Starts with this text, in which nothing is a wildcard. */
export function startsWith(text: string): PatternOperator {
  return new Operator('startsWith', [text]);
}

/** Ends with this text, in which nothing is a wildcard. */
export function endsWith(text: string): PatternOperator {
  return new Operator('endsWith', [text]);
}

/** For an array column: holds this element. */
export function has<const T>(element: T): ValueOperator<T[]> {
  return new Operator('has', [element]);
}

/** All of these: values and operators for one property, or whole filters. */
export function and<const T extends readonly unknown[]>(...filters: T): LogicalOperator<T[number]> {
  return new Operator('and', filters);
}

/** Any of these: values and operators for one property, or whole filters. With none, nothing matches. */
export function or<const T extends readonly unknown[]>(...filters: T): LogicalOperator<T[number]> {
  return new Operator('or', filters);
}

/** SQL's NOT, of a value, an operator or a whole filter. What was unknown because of a NULL stays unknown. */
export function not<const T>(filter: T): LogicalOperator<T> {
  return new Operator('not', [filter]);
}

/** For a collection: at least one member matches. Without a filter, it has a member. */
export function some(): Quantifier<never>;
export function some<const T>(filter: T): Quantifier<T>;
export function some(...filter: unknown[]): Operator {
  return new Operator('some', filter);
}

/** For a collection: every member matches, which an empty one does too. */
export function every<const T>(filter: T): Quantifier<T> {
  return new Operator('every', [filter]);
}

/** For a collection: no member matches. Without a filter, it is empty. */
export function none(): Quantifier<never>;
export function none<const T>(filter: T): Quantifier<T>;
export function none(...filter: unknown[]): Operator {
  return new Operator('none', filter);
}
