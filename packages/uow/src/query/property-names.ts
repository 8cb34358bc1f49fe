import { QueryError, type RelationMetadata } from '@mortise/core';
import {
  type AggregateFunction,
  type Condition,
  type Expression,
  type Scope as Names,
  type SelectNode,
  type Subject,
  typeOf,
} from '@mortise/sql';
import { columnNode } from '../load/select';
import { isRelation, parsePath, type Path } from './paths';
import type { Place } from './place';
import { Related } from './related';
import { subjectAt } from './subjects';

const NUMERIC = new Set(['integer', 'bigint', 'float', 'decimal']);

/** The subqueries that lead through these relations, and the place where they end. */
function follow(start: Place, relations: readonly RelationMetadata[]): { steps: Related[]; end: Place } {
  const steps: Related[] = [];
  for (const relation of relations) steps.push(Related.of(steps.at(-1)?.target ?? start, relation));
  return { steps, end: steps.at(-1)?.target ?? start };
}

/** A value at the end of to-one relations. It is NULL when one of them leads nowhere. */
function valueThrough(steps: readonly Related[], value: Expression): Expression {
  return steps.reduceRight<Expression>(
    (expression, step) => ({ kind: 'subquery', query: { ...step.select([{ expression }]), limit: 1 } }),
    value,
  );
}

/** Refuses an aggregate that the type has no meaning for, which some engines would answer all the same. */
export function checkAggregate(fn: AggregateFunction, { name, expression }: Subject): void {
  const type = typeOf(expression);
  if (fn === 'count' || (!type && expression.kind !== 'jsonPath')) return;
  const isOrdered = type && !type.array && type.base !== 'json' && type.base !== 'binary';
  if (isOrdered && (fn === 'min' || fn === 'max' || NUMERIC.has(type.base))) return;
  const remedy = type
    ? `its type is ${type.array ? 'a list' : type.base}`
    : "the kind of a JSON value is not known. Use col(name).json(path, 'number')";
  throw new QueryError(`${fn}() cannot work on ${name}: ${remedy}.`);
}

/** Gives the names in a filter their meaning: properties of an entity, and paths from them. */
export class PropertyNames implements Names {
  constructor(readonly place: Place) {}

  /** A path through relations becomes EXISTS around the test, so it never multiplies rows. */
  subject(name: string): Subject {
    const outer = this.outerSubject(name);
    if (outer) return outer;
    const path = parsePath(this.place.entity, name);
    if (path.through.length === 0) return subjectAt(this.place, path);
    const { steps, end } = follow(this.place, path.through);
    const wrap = (condition: Condition): Condition => steps.reduceRight((inner, step) => step.exists(inner), condition);
    return Object.assign(subjectAt(end, path), { wrap });
  }

  shortForm(filter: unknown): Condition {
    return this.place.resolver.condition(this.place, filter);
  }

  /** To a subquery, this row's columns go by the table's name, and its properties by the entity's. */
  correlate(qualifier: string, name: string): Expression | undefined {
    const { entity, alias, outer } = this.place;
    const column =
      qualifier === entity.table.name ? entity.table.columns.find((each) => each.name === name) : undefined;
    if (column) return columnNode(column, alias);
    if (qualifier === entity.name) return new ValueNames(this.place).subject(name).expression;
    return outer?.correlate?.(qualifier, name);
  }

  /** An aggregate over the members of a collection, such as `count('comments')` or `max('comments.score')`. */
  aggregate(fn: AggregateFunction, name: string, distinct: boolean | undefined): Subject {
    const path = parsePath(this.place.entity, name);
    const label = `${fn}(${path.label})`;
    const countsRows = fn === 'count' && isRelation(path.property) && !path.property.isSingle;
    const relations = countsRows ? [...path.through, path.property as RelationMetadata] : path.through;
    const many = relations.findIndex((relation) => !relation.isSingle);
    if (many < 0 || relations.findLastIndex((relation) => !relation.isSingle) !== many) {
      throw new QueryError(
        `${label} must pass through exactly one collection. For all the rows, end the query with .${fn}(…).`,
      );
    }
    const { steps, end } = follow(this.place, relations);
    const argument = countsRows ? undefined : valueThrough(steps.slice(many + 1), subjectAt(end, path).expression);
    if (argument) checkAggregate(fn, { name: path.label, expression: argument });
    const query: SelectNode = steps[many].select([{ expression: { kind: 'aggregate', fn, argument, distinct } }]);
    return { name: label, expression: valueThrough(steps.slice(0, many), { kind: 'subquery', query }) };
  }

  /** In a subquery, `User.id` or `users.id` is the row of a query around it. */
  protected outerSubject(name: string): Subject | undefined {
    const { entity, outer } = this.place;
    const dot = outer ? name.indexOf('.') : -1;
    if (dot < 0 || entity.properties.has(name.slice(0, dot))) return undefined;
    const expression = outer!.correlate?.(name.slice(0, dot), name.slice(dot + 1));
    return expression && { name, expression };
  }
}

/** The same names where a value is wanted rather than a test: in an order, a projection or an assignment. */
export class ValueNames extends PropertyNames {
  override subject(name: string): Subject {
    const outer = this.outerSubject(name);
    if (outer) return outer;
    const path = parsePath(this.place.entity, name);
    return { name: path.label, expression: this.values(path, (end) => [subjectAt(end, path).expression])[0] };
  }

  /** The values that `pick` takes from the row at the end of a path. */
  values(path: Path, pick: (end: Place) => Expression[]): Expression[] {
    const many = path.through.find((relation) => !relation.isSingle);
    if (many) {
      throw new QueryError(
        `${path.label} has a value for each member of ${many.name}. Use an aggregate, such as max('${path.label.slice(this.place.entity.name.length + 1)}').`,
      );
    }
    const { steps, end } = follow(this.place, path.through);
    return pick(end).map((value) => valueThrough(steps, value));
  }
}
