import { describeValue, isPlainObject, QueryError } from '@mortise/core';
import type { StorageType } from '@mortise/core';
import type { CommonTable, Condition, Expression, Selection, SelectNode, Source, TableName } from '../ast';
import { allOf } from '../conditions';
import { typeOf } from '../expression-type';
import type { Scope, Subject } from '../filter/scope';
import { logicalCondition, toCondition } from '../filter/to-condition';
import { checkName } from '../values/scalar';
import type { ColumnTypes } from './query-state';
import { encodeLeniently } from './table-values';

/** The name that a selection has in the result, where that is known. */
export function outputName({ expression, alias }: Selection): string | undefined {
  return alias ?? (expression.kind === 'column' ? expression.name : undefined);
}

function nameOf(source: Source): string {
  return source.kind === 'table' ? (source.alias ?? source.table.name) : source.alias;
}

/** The tables that one level of a query can see, and the types of their columns as far as they are known. */
export class TableScope implements Scope {
  readonly tables: CommonTable[] = [];
  readonly sources: Source[] = [];
  private result: readonly Selection[] = [];

  /** With `qualify`, a bare name is a column of the first source. */
  constructor(
    private readonly mapped: ColumnTypes | undefined,
    private readonly outer?: Scope,
    private readonly qualify = false,
  ) {}

  subject(name: string): Subject {
    const expression = this.result.find((column) => outputName(column) === name)?.expression ?? this.column(name);
    const type = typeOf(expression);
    return { name, expression, encode: type && ((value) => encodeLeniently(value, type)) };
  }

  shortForm(filter: unknown): Condition {
    const logical = logicalCondition(filter, (inner) => this.shortForm(inner));
    if (logical) return logical;
    if (!isPlainObject(filter)) {
      throw new QueryError(`A filter must be an object such as { age: 18 }, but got ${describeValue(filter)}.`);
    }
    return allOf(Object.entries(filter).map(([name, value]) => toCondition(this.subject(name), value, this)));
  }

  correlate(table: string, name: string): Expression | undefined {
    const source = this.sources.find((each) => nameOf(each) === table);
    if (!source) return this.outer?.correlate?.(table, name);
    return { kind: 'column', table, name, type: this.sourceType(source, name) };
  }

  /** This scope as GROUP BY, HAVING and ORDER BY see it: the name of a result column stands for what it selects. */
  withResult(columns: readonly Selection[]): TableScope {
    const scope = new TableScope(this.mapped, this);
    scope.sources.push(...this.sources);
    scope.result = columns;
    return scope;
  }

  /** The type of a column of a query's result. */
  outputType(query: SelectNode, name: string): StorageType | undefined {
    const selected = query.columns.find((column) => outputName(column) === name);
    if (selected) return typeOf(selected.expression);
    const inner = new TableScope(this.mapped, this);
    inner.tables.push(...(query.with ?? []));
    const sources = [...(query.from ? [query.from] : []), ...(query.joins ?? []).map((join) => join.source)];
    const starred = sources.filter((source) =>
      query.columns.some(({ expression: e }) => e.kind === 'star' && (e.table ?? nameOf(source)) === nameOf(source)),
    );
    // Of several columns with one name, a row keeps the last.
    return starred.map((source) => inner.sourceType(source, name)).findLast(Boolean);
  }

  private column(path: string): Expression {
    const dot = path.indexOf('.');
    if (dot >= 0) {
      const [table, name] = [path.slice(0, dot), path.slice(dot + 1)].map((part) =>
        checkName(part, `Each part of "${path}"`),
      );
      return this.correlate(table, name) ?? { kind: 'column', table, name };
    }
    const type = this.sources.map((source) => this.sourceType(source, path)).find(Boolean);
    return { kind: 'column', table: this.qualify ? nameOf(this.sources[0]) : undefined, name: path, type };
  }

  private sourceType(source: Source, name: string): StorageType | undefined {
    return source.kind === 'derived' ? this.outputType(source.query, name) : this.tableType(source.table, name);
  }

  private tableType(table: TableName, name: string): StorageType | undefined {
    const at = table.schema ? -1 : this.tables.findIndex((each) => each.name === table.name);
    if (at < 0) {
      if (this.outer instanceof TableScope) return this.outer.tableType(table, name);
      return this.mapped?.(table.schema ? `${table.schema}.${table.name}` : table.name, name);
    }
    const { columns, query } = this.tables[at];
    if (columns) {
      const selected = query.columns[columns.indexOf(name)];
      return selected && typeOf(selected.expression);
    }
    // A common table sees only those before it, which also ends the search in a recursive one.
    const before = new TableScope(this.mapped, this.outer);
    before.tables.push(...this.tables.slice(0, at));
    return before.outputType(query, name);
  }
}
