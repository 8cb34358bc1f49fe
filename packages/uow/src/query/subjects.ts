import {
  type BelongsToMetadata,
  type ColumnMetadata,
  describeValue,
  type EmbeddedMetadata,
  type EntityMetadata,
  type FieldMetadata,
  QueryError,
  QueryValueError,
  Ref,
  type RelationMetadata,
  type Stored,
} from '@mortise/core';
import { allOf, anyOf, type Condition, type Operator, type Subject, toCondition } from '@mortise/sql';
import { columnNode, keysCondition } from '../load/select';
import { parseKey } from '../session/keys';
import type { Holder } from '../session/values';
import type { Path } from './paths';
import type { Place } from './place';
import { Related } from './related';

const TRUE = allOf([]);

function negate(condition: Condition): Condition {
  return { kind: 'not', condition };
}

/** Stands for something that is not one column, and that only `test` can compare. */
function wholeSubject(name: string, remedy: string, test: (operator: Operator) => Condition | undefined): Subject {
  return {
    name,
    test,
    get expression(): never {
      throw new QueryError(`${name} cannot be used that way. ${remedy}`);
    },
  };
}

function fieldSubject({ column }: FieldMetadata, alias: string, name: string, json?: Path['json']): Subject {
  const expression = columnNode(column, alias);
  if (json) return { name, expression: { kind: 'jsonPath', column: expression, path: json, as: 'any' } };
  return { name, expression, encode: column.type.encodeOperand };
}

/** An embedded value equals another when all their fields do, and is null when all its columns are. */
function embeddedEquals(place: Place, embedded: EmbeddedMetadata, name: string, value: unknown): Condition {
  if (value === undefined) throw new QueryError(`The value for ${name} is undefined. Use null to mean NULL.`);
  if (typeof value !== 'object') {
    throw new QueryValueError(
      `The value for ${name} must be a ${embedded.type.name} or null, but got ${describeValue(value)}.`,
    );
  }
  return allOf(
    embedded.values.map((inner) => {
      const [label, part] = [`${name}.${inner.name}`, value && (value as Holder)[inner.name]];
      if (inner.kind === 'embedded') return embeddedEquals(place, inner, label, part);
      return toCondition(fieldSubject(inner, place.alias, label), part, place.resolver.names(place));
    }),
  );
}

function embeddedSubject(place: Place, embedded: EmbeddedMetadata, name: string): Subject {
  return wholeSubject(name, `Name one of its fields, such as "${embedded.fields[0].property}".`, (operator) => {
    if (operator.name !== 'eq' && operator.name !== 'ne') return undefined;
    const [value] = operator.operands;
    const equals = embeddedEquals(place, embedded, name, value);
    if (operator.name === 'eq') return equals;
    return allOf([
      value !== null && negate(embeddedEquals(place, embedded, name, null)),
      { kind: 'notTrue', condition: equals },
    ]);
  });
}

/** The stored key of an entity, of a `Ref`'s target, or of a key. */
export function keyOperand(target: EntityMetadata, value: unknown, name: string): Stored[] {
  return parseKey(target, value instanceof Ref ? value.id : value, name);
}

function isNothing(value: unknown): boolean {
  return value === null || (value instanceof Ref && value.id === null);
}

/** What `eq`, `ne`, `oneOf` or `noneOf` compares with; `undefined` for any other test. */
function listedValues({ name, operands: [operand] }: Operator): { values: unknown[]; negated: boolean } | undefined {
  if (name === 'eq' || name === 'ne') return { values: [operand], negated: name === 'ne' };
  const isList = (name === 'oneOf' || name === 'noneOf') && Array.isArray(operand);
  return isList ? { values: operand, negated: name === 'noneOf' } : undefined;
}

/** Columns that hold a key of `target`: a foreign key, or the target's own key. */
export function keySubject(
  target: EntityMetadata,
  columns: readonly ColumnMetadata[],
  alias: string,
  name: string,
): Subject {
  const test = (operator: Operator): Condition | undefined => {
    const listed = listedValues(operator);
    // One column is compared like any other, except with a Ref, which may stand for null.
    if (!listed || (columns.length === 1 && !listed.values.some((value) => value instanceof Ref))) return undefined;
    const absent = anyOf(columns.map((column) => ({ kind: 'isNull', subject: columnNode(column, alias) })));
    const keys = listed.values.filter((value) => !isNothing(value)).map((value) => keyOperand(target, value, name));
    const found = keys.length > 0 && keysCondition(columns, alias, keys);
    if (!listed.negated) return anyOf([found, keys.length < listed.values.length && absent]);
    // As with one column, a missing reference is not different from a key.
    return allOf([listed.values.length > 0 && negate(absent), found && negate(found)]);
  };
  if (columns.length > 1)
    return wholeSubject(name, 'Its key has several columns: compare it with entities, keys or null.', test);
  return {
    name,
    test,
    expression: columnNode(columns[0], alias),
    encode: (value) => keyOperand(target, value, name)[0],
  };
}

function quantified(place: Place, relation: RelationMetadata, name: string, operator: Operator): Condition | undefined {
  const { name: quantifier, operands } = operator;
  if (quantifier !== 'some' && quantifier !== 'every' && quantifier !== 'none') return undefined;
  const related = Related.of(place, relation);
  const condition = operands.length === 0 ? TRUE : place.resolver.member(related.target, operands[0], name);
  if (quantifier === 'every') return related.exists({ kind: 'notTrue', condition }, true);
  return related.exists(condition, quantifier === 'none');
}

function referenceSubject(place: Place, reference: BelongsToMetadata, name: string): Subject {
  const subject = keySubject(reference.target, reference.columns, place.alias, name);
  const { test } = subject;
  return Object.assign(subject, {
    test: (operator: Operator) => quantified(place, reference, name, operator) ?? test!(operator),
  });
}

/** A `@HasOne` has no column here, so comparing it asks for the row on the other side. */
function hasOneTest(place: Place, relation: RelationMetadata, name: string, operator: Operator): Condition {
  const related = Related.of(place, relation);
  const listed = listedValues(operator);
  if (listed?.values.length === 0) return listed.negated ? TRUE : negate(TRUE);
  const found = related.exists(place.resolver.member(related.target, operator, name));
  return listed && !listed.negated && listed.values.some(isNothing)
    ? anyOf([found, related.exists(undefined, true)])
    : found;
}

/** What the end of a path stands for, on the row at `place`. */
export function subjectAt(place: Place, { property, label, json }: Path): Subject {
  if (property.kind === 'field') return fieldSubject(property, place.alias, label, json);
  if (property.kind === 'embedded') return embeddedSubject(place, property, label);
  if (property.kind === 'belongsTo') return referenceSubject(place, property, label);
  const remedy = property.isSingle
    ? 'Name a property of its target.'
    : `It is a collection: filter it with some(), every() or none(), or use an aggregate such as count('${property.name}').`;
  return wholeSubject(
    label,
    remedy,
    (operator) =>
      quantified(place, property, label, operator) ??
      (property.isSingle ? hasOneTest(place, property, label, operator) : undefined),
  );
}
