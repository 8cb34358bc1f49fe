import { type ColumnMetadata, describeValue, QueryError, type Stored, type ValueType } from '@mortise/core';
import { computedSubject, type Dialect, type Expression, type Selection, subjectOf, typeOf } from '@mortise/sql';
import { columnNode } from '../load/select';
import { referencedKeyIn } from '../session/keys';
import { decodeValue } from '../session/values';
import { parsePath, type Path } from './paths';
import type { Place } from './place';
import type { QueryState } from './plan';
import { ValueNames } from './property-names';
import { columnsOf } from './written-values';

/** One value of a result: the expressions to select for it, and how their cells become the value. */
interface Output {
  readonly expressions: readonly Expression[];
  read(cells: readonly unknown[], at: number): unknown;
}

/** Turns a cell into the value that its expression has in TypeScript, through the column's own type where it has one. */
export function cellReader(expression: Expression, dialect: Dialect): (cell: unknown) => unknown {
  const type = typeOf(expression);
  if (!type) return (cell) => cell;
  const read = dialect.reader(type);
  const { decode } = type as Partial<ValueType>;
  return (cell) => (cell === null ? null : decode ? decode(read(cell)) : read(cell));
}

function singleOutput(expression: Expression, dialect: Dialect): Output {
  const read = cellReader(expression, dialect);
  return { expressions: [expression], read: (cells, at) => read(cells[at]) };
}

/** A value that is made of several columns, which `decode` finds at their places in a row of their table. */
function compoundOutput(
  names: ValueNames,
  path: Path,
  columns: readonly ColumnMetadata[],
  dialect: Dialect,
  decode: (row: Stored[]) => unknown,
): Output {
  const readers = columns.map(({ type }) => dialect.reader(type));
  return {
    expressions: names.values(path, (end) => columns.map((column) => columnNode(column, end.alias))),
    read(cells, at) {
      const row: Stored[] = [];
      columns.forEach(({ index }, i) => (row[index] = cells[at + i] === null ? null : readers[i](cells[at + i])));
      return path.through.length > 0 && row.every((cell) => cell === null) ? null : decode(row);
    },
  };
}

function outputOf(place: Place, target: unknown, dialect: Dialect): Output {
  const names = new ValueNames(place);
  if (typeof target !== 'string') {
    const subject = computedSubject(target, names);
    if (subject) return singleOutput(subject.expression, dialect);
    throw new QueryError(`select() takes properties and expressions, but got ${describeValue(target)}.`);
  }
  const path = parsePath(place.entity, target);
  const { property } = path;
  if (property.kind === 'field' && path.json) {
    // The engines agree on the text of a scalar but not on that of an object, so the path is followed here.
    const whole = singleOutput(names.values(path, (end) => [columnNode(property.column, end.alias)])[0], dialect);
    const step = (value: unknown, key: string | number): unknown =>
      typeof value === 'object' &&
      value !== null &&
      Array.isArray(value) === (typeof key === 'number') &&
      Object.hasOwn(value, key)
        ? (value as Record<string, unknown>)[key]
        : null;
    return { ...whole, read: (cells, at) => path.json!.reduce(step, whole.read(cells, at)) };
  }
  if (property.kind === 'embedded') {
    const columns = columnsOf(property);
    const { construct } = path.through.at(-1)?.target ?? place.entity;
    return compoundOutput(names, path, columns, dialect, (row) => decodeValue(property, row, construct));
  }
  if (property.kind === 'belongsTo') {
    return compoundOutput(names, path, property.columns, dialect, (row) => referencedKeyIn(row, property) ?? null);
  }
  return singleOutput(names.subject(target).expression, dialect);
}

/** The columns of `select()`, and the plain objects that their rows become. */
export class Projection {
  readonly columns: Selection[];
  readonly #outputs: (readonly [string, Output])[];

  constructor(place: Place, projection: NonNullable<QueryState['projection']>, dialect: Dialect) {
    this.#outputs = projection.map(([name, target]) => [name, outputOf(place, target, dialect)]);
    this.columns = this.#outputs.flatMap(([, { expressions }]) => expressions.map((expression) => ({ expression })));
  }

  read(cells: readonly unknown[]): Record<string, unknown> {
    const result: Record<string, unknown> = {};
    let at = 0;
    for (const [name, output] of this.#outputs) {
      result[name] = output.read(cells, at);
      at += output.expressions.length;
    }
    return result;
  }
}

/** What a projection selects as a subquery, where a value is compared in the database and has the name it was given. */
export function subqueryColumns(place: Place, projection: NonNullable<QueryState['projection']>): Selection[] {
  const names = new ValueNames(place);
  return projection.map(([alias, target]) => ({ alias, expression: subjectOf(target, names).expression }));
}
