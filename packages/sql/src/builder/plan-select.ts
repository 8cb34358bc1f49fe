import { QueryError } from '@mortise/core';
import type { Expression, Selection, SelectNode, Source } from '../ast';
import { isSliced, selectAllFrom } from '../compile/compiler';
import { subjectOf } from '../filter/expr';
import { Filter } from '../filter/filter';
import { nested } from '../filter/nesting';
import { TO_SELECT } from '../filter/scope';
import type { Scope, Subquery } from '../filter/scope';
import { toOrdering } from '../ordering';
import { checkName } from '../values/scalar';
import type { Context, QueryState, SourceState, Target, UnionState } from './query-state';
import { outputName, TableScope } from './table-scope';

export const EMPTY_QUERY: QueryState = {
  joins: [],
  columns: [],
  where: Filter.EMPTY,
  groupBy: [],
  having: Filter.EMPTY,
  orderBy: [],
};

/** A query with its names resolved. */
export interface SelectPlan {
  readonly node: SelectNode;
  readonly scope: TableScope;
}

/** The parts that the query has been given, apart from its source. */
export function clausesOf(state: QueryState): (keyof QueryState)[] {
  const keys = Object.keys(state) as (keyof QueryState)[];
  return keys.filter((key) => key !== 'from' && state[key] !== EMPTY_QUERY[key]);
}

function resolve(query: Subquery, scope: Scope): SelectNode {
  return nested(() => query[TO_SELECT](scope));
}

function planUnion({ first, rest }: UnionState, scope: Scope): SelectNode {
  const head = resolve(first, scope);
  const isPlain = !isSliced(head) && !head.orderBy?.length && !head.unions?.length && !head.with?.length;
  const unions = rest.map(({ all, query }) => ({ all, query: resolve(query, scope) }));
  return { ...(isPlain ? head : selectAllFrom(head)), unions };
}

function planSource(source: SourceState | UnionState, scope: Scope): Source {
  if ('table' in source) return { kind: 'table', ...source };
  const query = 'query' in source ? resolve(source.query, scope) : planUnion(source, scope);
  return { kind: 'derived', query, alias: source.alias };
}

export function planColumns(columns: QueryState['columns'], scope: Scope): Selection[] {
  const selections = columns.map(({ target, alias }, i): Selection => {
    if (typeof target === 'string' && (target === '*' || target.endsWith('.*'))) {
      const table = target === '*' ? undefined : checkName(target.slice(0, -2), "A table's name");
      return { expression: { kind: 'star', table } };
    }
    const { expression } = subjectOf(target, scope);
    if (alias !== undefined || expression.kind === 'column' || expression.kind === 'fragment')
      return { expression, alias };
    return { expression, alias: expression.kind === 'aggregate' ? expression.fn : `column${i + 1}` };
  });
  const names = selections.map(outputName);
  const repeated = names.find((name, i) => name !== undefined && names.indexOf(name) < i);
  if (repeated === undefined) return selections;
  throw new QueryError(`Two result columns are named "${repeated}", so one would be lost. Rename one: '… as other'.`);
}

export function planSelect(context: Context, state: QueryState, outer?: Scope): SelectPlan {
  const scope = new TableScope(context.columnType, outer);
  for (const { query, ...table } of context.tables) scope.tables.push({ ...table, query: resolve(query, scope) });
  const tables = scope.tables.length > 0 ? scope.tables : undefined;

  const from = state.from && planSource(state.from, scope);
  // A recursive common table has to be the union itself.
  if (from?.kind === 'derived' && 'first' in state.from! && clausesOf(state).length === 0) {
    return { node: { ...from.query, with: tables }, scope };
  }
  const joined = state.joins.map(({ source }) => planSource(source, scope));
  scope.sources.push(...(from ? [from] : []), ...joined);

  const byDefault = (state.groupBy.length > 0 ? state.groupBy : ['*']).map((target) => ({ target }));
  const selected = state.columns.length > 0 ? state.columns : byDefault;
  const columns = planColumns(selected, scope);
  const result = scope.withResult(columns);
  // What is both selected and grouped or sorted by must be one node, so that it has the same parameters.
  const resultOf = (target: Target): Expression =>
    columns[selected.findIndex((each) => each.target === target && typeof target !== 'string')]?.expression ??
    subjectOf(target, result).expression;
  const node: SelectNode = {
    kind: 'select',
    with: tables,
    distinct: state.distinct,
    columns,
    from,
    joins: state.joins.map(({ type, on }, i) => {
      const condition = on.resolve(scope);
      if (condition || type === 'cross') return { type, source: joined[i], on: condition };
      throw new QueryError('A join needs a condition. To pair every row with every other, use crossJoin.');
    }),
    where: state.where.resolve(scope),
    groupBy: state.groupBy.map(resultOf),
    having: state.having.resolve(result),
    orderBy: state.orderBy.map(({ target, order }) => {
      const expression = resultOf(target);
      return toOrdering(expression, order, expression.kind !== 'aggregate' || expression.fn !== 'count');
    }),
    limit: state.limit,
    offset: state.offset,
    lock: state.lock,
  };
  return { node, scope };
}
