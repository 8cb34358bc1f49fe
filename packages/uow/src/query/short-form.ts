import { describeValue, isPlainObject, QueryError, QueryValueError, SqlText } from '@mortise/core';
import { allOf, checkJsonPath, type Condition, logicalCondition, nested, Operator, toCondition } from '@mortise/sql';
import { holdsJson, isRelation, parsePath, type Path } from './paths';
import type { Place } from './place';
import { PropertyNames } from './property-names';
import { Related } from './related';
import { keySubject, subjectAt } from './subjects';

/** The condition of a short-form filter on the row at `place`. */
export function conditionAt(place: Place, where: unknown): Condition {
  if (isPlainObject(where)) {
    return allOf(Object.keys(where).map((name) => pathCondition(place, parsePath(place.entity, name), where[name])));
  }
  if (SqlText.is(where)) return { kind: 'fragment', fragment: where };
  const logical = logicalCondition(where, (inner) => conditionAt(place, inner));
  if (logical) return logical;
  const got = Operator.is(where) ? `${where.name}(), which tests one property` : describeValue(where);
  throw new QueryError(
    `A filter on ${place.entity.name} is a plain object of its properties, or and(), or() or not() of those, but got ${got}.`,
  );
}

/** What `some`, `every` and `none` hold: a filter on the member, or a test of which entity it is. */
export function memberCondition(place: Place, filter: unknown, label: string): Condition {
  if (isPlainObject(filter) || SqlText.is(filter)) return conditionAt(place, filter);
  const { entity, alias } = place;
  return (
    logicalCondition(filter, (inner) => memberCondition(place, inner, label)) ??
    toCondition(keySubject(entity, entity.table.primaryKey, alias, label), filter, new PropertyNames(place))
  );
}

function pathCondition(place: Place, path: Path, filter: unknown): Condition {
  if (path.through.length > 0) {
    const [relation, ...through] = path.through;
    const related = Related.of(place, relation);
    return related.exists(nested(() => pathCondition(related.target, { ...path, through }, filter)));
  }
  const condition = isPlainObject(filter)
    ? nested(() => innerCondition(place, path, filter))
    : logicalCondition(filter, (inner) => pathCondition(place, path, inner));
  return condition ?? toCondition(subjectAt(place, path), filter, new PropertyNames(place));
}

/** A plain object filters what is inside a to-one relation, an embedded value or JSON, and nothing else. */
function innerCondition(place: Place, path: Path, filter: Record<string, unknown>): Condition | undefined {
  const { property, label, json = [] } = path;
  if (property.kind === 'field' && (!holdsJson(property) || (property.column.type.custom && !path.json)))
    return undefined;
  if (isRelation(property) && !property.isSingle) {
    throw new QueryError(`${label} is a collection. Say which members must match, with some(), every() or none().`);
  }
  const names = Object.keys(filter);
  // An empty object from a request would otherwise turn a comparison into a test that almost every row passes.
  if (names.length === 0)
    throw new QueryValueError(`The filter for ${label} is an empty object. Name a property in it, or leave it out.`);
  if (isRelation(property)) {
    const related = Related.of(place, property);
    return related.exists(conditionAt(related.target, filter));
  }
  const inner = (name: string): Path =>
    property.kind === 'embedded'
      ? parsePath(place.entity, `${property.property}.${name}`)
      : { ...path, label: `${label}.${name}`, json: checkJsonPath([...json, name]) };
  return allOf(names.map((name) => pathCondition(place, inner(name), filter[name])));
}
