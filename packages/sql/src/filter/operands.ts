import { createValueType, describeValue, InvalidValue, QueryError, QueryValueError } from '@mortise/core';
import type { StorageType, Stored, ValueType } from '@mortise/core';
import type { Expression, JsonPathNode, ValueNode } from '../ast';
import { typeOf } from '../expression-type';
import { checkScalar } from '../values/scalar';
import type { Subject } from './scope';

const valueTypes = new WeakMap<StorageType, ValueType>();

/** The checks of a built-in type, without any custom type that a mapping lays over it. */
export function valueTypeOf(type: StorageType): ValueType {
  let found = valueTypes.get(type);
  if (!found) valueTypes.set(type, (found = createValueType(type)));
  return found;
}

/** Runs a check of a value, and names the subject when it fails. */
export function checked<T>(name: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (error instanceof InvalidValue)
      throw new QueryValueError(`The value for ${name} ${error.message}.`, { cause: error });
    throw error;
  }
}

export function refuseUndefined(name: string): never {
  throw new QueryError(
    `The value for ${name} is undefined. Use null to mean NULL, or leave the condition out to match every row.`,
  );
}

/** The subject's expression for comparing with this value: a JSON path is read as the kind that the value is. */
export function comparedAs({ name, expression }: Subject, value: unknown): Expression {
  if (expression.kind !== 'jsonPath' || expression.as !== 'any') return expression;
  if (value === undefined) refuseUndefined(name);
  const as = typeof value;
  if (as === 'string' || as === 'number' || as === 'boolean') return { ...expression, as } satisfies JsonPathNode;
  throw new QueryValueError(
    `The value for ${name} must be text, a number or a boolean, but got ${describeValue(value)}.`,
  );
}

/** Checks an operand and gives what to bind for it. `against` is what {@link comparedAs} gave. */
export function encodeOperand(subject: Subject, against: Expression, value: unknown): Stored | Date {
  const { name } = subject;
  if (value === undefined) refuseUndefined(name);
  if (value === null)
    throw new QueryValueError(`Nothing is less or greater than null. Test ${name} with isNull() instead.`);
  if (subject.encode && against.kind !== 'jsonPath') return checked(name, () => subject.encode!(value));
  const type = typeOf(against);
  if (!type) return checkScalar(value, `The value for ${name}`);
  // A number stands for the decimal that it prints as.
  const given = type.base === 'decimal' && typeof value === 'number' ? String(value) : value;
  return checked(name, () => valueTypeOf(type).encodeOperand(given));
}

export function operandNode(subject: Subject, against: Expression, value: unknown): ValueNode {
  return { kind: 'value', value: encodeOperand(subject, against, value), type: typeOf(against) };
}
