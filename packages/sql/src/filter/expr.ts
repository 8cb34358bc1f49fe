import { describeValue, normalizeDecimal, QueryError, QueryValueError, SqlText } from '@mortise/core';
import type { AggregateFunction, ArithmeticNode, Expression, JsonPathNode, ValueNode } from '../ast';
import { typeOf } from '../expression-type';
import { checkName, wrongValue } from '../values/scalar';
import { nested } from './nesting';
import { isSubquery, TO_SELECT } from './scope';
import type { Scope, Subject, Subquery } from './scope';

/** A number, a bigint, a decimal as text, or another expression. */
export type Amount = number | bigint | string | Expr | SqlText | Subquery;

/** A column or something computed from columns. Start one with {@link col} or an aggregate such as {@link sum}. */
export class Expr {
  readonly #resolve: (scope: Scope) => Subject;

  /** @internal */
  constructor(resolve: (scope: Scope) => Subject) {
    this.#resolve = resolve;
  }

  /** @internal */
  static is(value: unknown): value is Expr {
    return typeof value === 'object' && value !== null && #resolve in value;
  }

  /** @internal */
  static resolve(expr: Expr, scope: Scope): Subject {
    return nested(() => expr.#resolve(scope));
  }

  /** This plus the amount. */
  plus(amount: Amount): Expr {
    return this.#calculate('+', amount);
  }

  /** This minus the amount. */
  minus(amount: Amount): Expr {
    return this.#calculate('-', amount);
  }

  /** This times the amount. */
  times(amount: Amount): Expr {
    return this.#calculate('*', amount);
  }

  /** This divided by the amount. Whole numbers are not truncated. */
  dividedBy(amount: Amount): Expr {
    return this.#calculate('/', amount);
  }

  /**
   * The scalar at a path of keys and indexes inside this JSON column. It is NULL unless it is of the kind `as`.
   * In a filter, the value it is compared with gives the kind; elsewhere it is text unless `as` says otherwise.
   */
  json(path: readonly (string | number)[], as?: 'string' | 'number' | 'boolean'): Expr {
    const steps = checkJsonPath(path);
    if (as !== undefined && !['string', 'number', 'boolean'].includes(as)) {
      throw new QueryError(`A JSON value is read as 'string', 'number' or 'boolean', but got ${describeValue(as)}.`);
    }
    return new Expr((scope) => {
      const { name, expression: column, wrap } = Expr.resolve(this, scope);
      if (column.kind !== 'column') throw new QueryError(`${name} is not a column, so it has no JSON path.`);
      const expression: JsonPathNode = { kind: 'jsonPath', column, path: steps, as: as ?? 'any' };
      return { name: [name, ...steps].join('.'), expression, wrap };
    });
  }

  #calculate(operator: ArithmeticNode['operator'], amount: Amount): Expr {
    return new Expr((scope) => {
      const left = Expr.resolve(this, scope);
      const right = computedSubject(amount, scope);
      const expression: Expression = {
        kind: 'arithmetic',
        operator,
        left: left.expression,
        right: right?.expression ?? amountNode(amount, left),
      };
      return { name: `${left.name} ${operator} ${right?.name ?? 'a number'}`, expression, wrap: wrapBoth(left, right) };
    });
  }
}

/** Refuses anything but keys and array indexes, and gives a copy. */
export function checkJsonPath(path: unknown): (string | number)[] {
  const isStep = (step: unknown): boolean =>
    typeof step === 'string' ? !step.includes('\0') : typeof step === 'number' && step >= 0 && (step | 0) === step;
  if (Array.isArray(path) && path.length > 0 && path.length <= 100 && [...path].every(isStep)) return [...path];
  throw new QueryValueError(`A JSON path is an array of 1 to 100 keys and indexes, but got ${describeValue(path)}.`);
}

/** The setting of a condition that mentions both subjects. */
export function wrapBoth(outer: Subject, inner: Subject | undefined): Subject['wrap'] {
  if (!outer.wrap && !inner?.wrap) return undefined;
  return (condition) => {
    const wrapped = inner?.wrap?.(condition) ?? condition;
    return outer.wrap?.(wrapped) ?? wrapped;
  };
}

/** A constant in a calculation, typed so that no engine takes it for a float unless the subject is one. */
export function amountNode(amount: unknown, { name, expression }: Pick<Subject, 'name' | 'expression'>): ValueNode {
  const isNumeric = typeof amount === 'number' || typeof amount === 'bigint' || typeof amount === 'string';
  const text = isNumeric ? normalizeDecimal(String(amount), undefined) : undefined;
  if (text === undefined) {
    throw wrongValue(
      amount,
      `The amount for ${name} must be a number or a decimal as text, but got ${describeValue(amount)}.`,
    );
  }
  const base = typeOf(expression)?.base;
  if (base === 'float') return { kind: 'value', value: Number(text), type: { base } };
  const [, fraction = ''] = text.split('.');
  if (fraction || text.length > 18)
    return { kind: 'value', value: text, type: { base: 'decimal', scale: fraction.length } };
  return text.length > 9
    ? { kind: 'value', value: BigInt(text), type: { base: 'bigint' } }
    : { kind: 'value', value: Number(text), type: { base: 'integer' } };
}

/** The subject for an expression, a fragment or a subquery; `undefined` for anything else, such as a value. */
export function computedSubject(value: unknown, scope: Scope): Subject | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (Expr.is(value)) return Expr.resolve(value, scope);
  if (SqlText.is(value)) return { name: 'the SQL fragment', expression: { kind: 'fragment', fragment: value } };
  if (!isSubquery(value)) return undefined;
  return { name: 'the subquery', expression: { kind: 'subquery', query: nested(() => value[TO_SELECT](scope)) } };
}

/** The subject for a name, or for anything that {@link computedSubject} takes. */
export function subjectOf(target: unknown, scope: Scope): Subject {
  return computedSubject(target, scope) ?? scope.subject(checkName(target, 'The name of a column or property'));
}

/** A column, or in an entity query a property, where a value could also stand: `eq(col('birthplace'))`. */
export function col(name: string): Expr {
  checkName(name, 'The name given to col');
  return new Expr((scope) => scope.subject(name));
}

/** What an aggregate works on. */
export type AggregateInput = string | Expr | SqlText;

/** The options of an aggregate. */
export interface AggregateOptions {
  /** Count each different value once. */
  readonly distinct?: boolean;
}

function aggregate(fn: AggregateFunction, input: AggregateInput, options?: AggregateOptions): Expr {
  return new Expr((scope) => {
    if (typeof input === 'string' && scope.aggregate) return scope.aggregate(fn, input, options?.distinct);
    const { name, expression: argument } = subjectOf(input, scope);
    return { name: `${fn}(${name})`, expression: { kind: 'aggregate', fn, argument, distinct: options?.distinct } };
  });
}

/** The number of rows in a group, or of its values that are not NULL. */
export function count(input: AggregateInput = '*', options?: AggregateOptions): Expr {
  if (input !== '*') return aggregate('count', input, options);
  return new Expr(() => ({ name: 'count(*)', expression: { kind: 'aggregate', fn: 'count' } }));
}

/** The sum over a group. */
export function sum(input: AggregateInput, options?: AggregateOptions): Expr {
  return aggregate('sum', input, options);
}

/** The mean over a group, as a float. */
export function avg(input: AggregateInput, options?: AggregateOptions): Expr {
  return aggregate('avg', input, options);
}

/** The least value in a group. */
export function min(input: AggregateInput): Expr {
  return aggregate('min', input);
}

/** The greatest value in a group. */
export function max(input: AggregateInput): Expr {
  return aggregate('max', input);
}
