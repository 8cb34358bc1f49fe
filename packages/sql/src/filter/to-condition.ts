import { describeValue, QueryError, QueryValueError, SqlText } from '@mortise/core';
import type { Stored } from '@mortise/core';
import type { ComparisonOperator, Condition, Expression } from '../ast';
import { allOf, anyOf } from '../conditions';
import { typeOf } from '../expression-type';
import { computedSubject, wrapBoth } from './expr';
import { nested } from './nesting';
import { comparedAs, encodeOperand, operandNode, refuseUndefined } from './operands';
import { Operator } from './operators';
import { isSubquery, TO_SELECT } from './scope';
import type { Scope, Subject } from './scope';

const SIGNS = { eq: '=', ne: '<>', lt: '<', lte: '<=', gt: '>', gte: '>=' } as const;
const TEXTUAL = new Set(['string', 'text', 'enum', 'uuid']);

/**
 * The condition for `and`, `or` or `not`, with `each` for what they hold; `undefined` for anything else.
 * It serves whole filters as well as the tests of one value.
 */
export function logicalCondition(filter: unknown, each: (inner: unknown) => Condition): Condition | undefined {
  if (!Operator.is(filter) || !['and', 'or', 'not'].includes(filter.name)) return undefined;
  const inner = nested(() => filter.operands.map((operand) => each(operand)));
  if (filter.name === 'not') return { kind: 'not', condition: inner[0] };
  return filter.name === 'and' ? allOf(inner) : anyOf(inner);
}

/** The condition that a subject equals a value or passes an operator, inside the subject's `wrap`. */
export function toCondition(subject: Subject, filter: unknown, scope: Scope): Condition {
  const condition = unwrapped(subject, filter, scope);
  return subject.wrap ? subject.wrap(condition) : condition;
}

function unwrapped(subject: Subject, filter: unknown, scope: Scope): Condition {
  const logical = logicalCondition(filter, (inner) => unwrapped(subject, inner, scope));
  if (logical) return logical;
  const operator = Operator.is(filter) ? filter : new Operator('eq', [filter]);
  if (operator.operands.includes(undefined)) refuseUndefined(subject.name);
  return subject.test?.(operator) ?? applyOperator(subject, operator, scope);
}

function applyOperator(subject: Subject, { name, operands }: Operator, scope: Scope): Condition {
  const [first] = operands;
  switch (name) {
    case 'eq':
    case 'ne':
      if (first === null) return { kind: 'isNull', subject: subject.expression, negated: name === 'ne' };
      return comparison(subject, SIGNS[name], first, scope);
    case 'lt':
    case 'lte':
    case 'gt':
    case 'gte':
      return comparison(subject, SIGNS[name], first, scope);
    case 'between':
    case 'notBetween':
      return range(subject, operands, name === 'notBetween', scope);
    case 'oneOf':
    case 'noneOf':
      return membership(subject, first, name === 'noneOf', scope);
    case 'like':
    case 'notLike':
      return pattern(subject, first, (text) => text, name === 'notLike');
    case 'contains':
      return pattern(subject, first, (text) => `%${escapeLike(text)}%`);
    case 'startsWith':
      return pattern(subject, first, (text) => `${escapeLike(text)}%`);
    case 'endsWith':
      return pattern(subject, first, (text) => `%${escapeLike(text)}`);
    case 'has':
      return element(subject, first);
    default:
      throw new QueryError(`${name}() tests the members of a collection, and ${subject.name} is not one.`);
  }
}

function comparison(subject: Subject, operator: ComparisonOperator, value: unknown, scope: Scope): Condition {
  const type = typeOf(subject.expression);
  if ((type?.base === 'json' || type?.array) && operator !== '=' && operator !== '<>') {
    throw new QueryError(`${subject.name} holds ${type.array ? 'a list' : 'JSON'}, which has no order to compare by.`);
  }
  const other = computedSubject(value, scope);
  const left = other || value === null ? subject.expression : comparedAs(subject, value);
  const condition: Condition = {
    kind: 'compare',
    operator,
    left,
    right: other?.expression ?? operandNode(subject, left, value),
  };
  return other?.wrap ? other.wrap(condition) : condition;
}

function range(subject: Subject, bounds: readonly unknown[], negated: boolean, scope: Scope): Condition {
  const others = bounds.map((bound) => computedSubject(bound, scope));
  const sample = bounds.find((bound, i) => !others[i] && bound !== null);
  const against = sample === undefined ? subject.expression : comparedAs(subject, sample);
  const [low, high] = bounds.map((bound, i) => others[i]?.expression ?? operandNode(subject, against, bound));
  const condition: Condition = { kind: 'between', subject: against, low, high, negated };
  const [first, second] = others.filter((other) => other !== undefined);
  return (first && wrapBoth(first, second)?.(condition)) ?? condition;
}

function membership(subject: Subject, list: unknown, negated: boolean, scope: Scope): Condition {
  const { name, expression } = subject;
  if (isSubquery(list) || SqlText.is(list)) {
    const query = isSubquery(list)
      ? nested(() => list[TO_SELECT](scope))
      : ({ kind: 'fragment', fragment: list } as const);
    if (query.kind === 'select' && query.columns.length !== 1) {
      throw new QueryError(`The subquery for ${name} must select exactly one column.`);
    }
    return { kind: 'inQuery', subject: expression, query, negated };
  }
  if (!Array.isArray(list)) {
    throw new QueryValueError(
      `The list for ${name} must be an array, a Set or a subquery, but got ${describeValue(list)}.`,
    );
  }
  // A JSON path gets a list for each kind of value; anything else has just one.
  const groups = new Map<string, { subject: Expression; values: (Stored | Date)[] }>();
  for (const value of list as unknown[]) {
    if (value === null) continue;
    const kind = expression.kind === 'jsonPath' ? typeof value : '';
    let group = groups.get(kind);
    if (!group) groups.set(kind, (group = { subject: comparedAs(subject, value), values: [] }));
    group.values.push(encodeOperand(subject, group.subject, value));
  }
  const parts: Condition[] = [...groups.values()].map((group) => ({ kind: 'in', ...group, negated }));
  if (negated && parts.length > 1) {
    const listed = anyOf(parts.map((part) => ({ ...part, negated: false })));
    return allOf([
      { kind: 'isNull', subject: expression, negated },
      { kind: 'notTrue', condition: listed },
    ]);
  }
  if (list.includes(null)) parts.push({ kind: 'isNull', subject: expression, negated });
  if (parts.length === 0) return { kind: 'in', subject: expression, values: [], negated };
  return negated ? allOf(parts) : anyOf(parts);
}

function escapeLike(text: string): string {
  return text.replace(/[\\%_]/g, '\\$&');
}

function pattern(subject: Subject, text: unknown, toPattern: (text: string) => string, negated = false): Condition {
  if (typeof text !== 'string' || text.includes('\0')) {
    throw new QueryValueError(
      `The text to match ${subject.name} with must be a string without NUL, but got ${describeValue(text)}.`,
    );
  }
  const against = comparedAs(subject, text);
  const type = typeOf(against);
  if (type && (type.array || !TEXTUAL.has(type.base))) {
    throw new QueryError(
      type.array
        ? `${subject.name} holds a list. To look for an element, use has().`
        : `Only text can be matched with a pattern, and the type of ${subject.name} is ${type.base}.`,
    );
  }
  return { kind: 'like', subject: against, pattern: toPattern(text), negated };
}

function element(subject: Subject, value: unknown): Condition {
  const { name, expression } = subject;
  if (expression.kind !== 'column' || !expression.type?.array) {
    throw new QueryError(`has() needs a column that is mapped with { array: true }, and ${name} is not one.`);
  }
  if (value === null) throw new QueryValueError(`has() cannot look for null in ${name}.`);
  const [stored] = encodeOperand(subject, expression, [value]) as readonly Stored[];
  return { kind: 'arrayHas', subject: expression, element: stored };
}
