import { QueryError } from '@mortise/core';
import type { SelectNode } from '../ast';
import { isSliced } from '../compile/compiler';
import { allOf } from '../conditions';
import { Keyset } from '../keyset';
import type { Page, PageRequest } from '../keyset';
import type { Row, Runner, RunOptions } from '../runner';
import type { SelectPlan } from './plan-select';
import { outputName } from './table-scope';
import { cellConverter, convertUntypedSum } from './table-values';

/** Gives the cells whose types are known their TypeScript values, in place. */
export function convertRows(rows: Row[], { node, scope }: SelectPlan, { dialect }: Runner): Row[] {
  const isSum = (name: string): boolean =>
    node.columns.some(
      (each) => outputName(each) === name && each.expression.kind === 'aggregate' && each.expression.fn === 'sum',
    );
  for (const name of Object.keys(rows[0] ?? {})) {
    const type = scope.outputType(node, name);
    const convert = type ? cellConverter(type, dialect) : isSum(name) ? convertUntypedSum : undefined;
    if (convert) for (const row of rows) if (row[name] !== null) row[name] = convert(row[name]);
  }
  return rows;
}

async function fetchRows(runner: Runner, node: SelectNode, options?: RunOptions): Promise<Row[]> {
  const locks = node.lock ?? (node.from?.kind === 'derived' ? node.from.query.lock : undefined);
  return (await runner.execute(runner.dialect.compile(node), locks ? 'write' : 'read', options)).rows;
}

export async function readAll(runner: Runner, plan: SelectPlan, options?: RunOptions): Promise<Row[]> {
  return convertRows(await fetchRows(runner, plan.node, options), plan, runner);
}

export async function* readStream(runner: Runner, plan: () => SelectPlan, options?: RunOptions): AsyncGenerator<Row> {
  const planned = plan();
  if (planned.node.lock) throw new QueryError('A stream cannot lock rows. Read them with all() or page().');
  const query = runner.dialect.compile(planned.node);
  for await (const rows of runner.stream(query, options)) yield* convertRows(rows, planned, runner);
}

/** What the query reads and sorts by, in words that do not depend on the dialect. */
function identityOf({ from, orderBy = [] }: SelectNode): string {
  const words = ['kind', 'table', 'schema', 'name', 'column', 'path', 'fn', 'argument', 'operator', 'left', 'right'];
  return JSON.stringify([from, orderBy.map(({ expression }) => expression)], words);
}

export async function readPage(
  runner: Runner,
  plan: SelectPlan,
  request: PageRequest & RunOptions,
): Promise<Page<Row>> {
  const { node } = plan;
  if (!node.orderBy?.length)
    throw new QueryError('page() needs an orderBy that ends with a unique column, such as the key.');
  if (isSliced(node)) throw new QueryError('page() sets its own bounds. Leave out limit() and offset().');
  const keyset = new Keyset(identityOf(node), node.orderBy, request);
  const isGrouped = Boolean(node.groupBy?.length);
  const rows = await fetchRows(
    runner,
    {
      ...node,
      columns: [...node.columns, ...keyset.columns],
      where: allOf([node.where, !isGrouped && keyset.condition]),
      having: allOf([node.having, isGrouped && keyset.condition]),
      limit: keyset.limit,
    },
    { signal: request.signal, timeoutMs: request.timeoutMs },
  );
  const names = keyset.columns.map(({ alias }) => alias!);
  const { items, next } = keyset.page(rows, (row) => names.map((name) => row[name]));
  const bare = items.map((row) => Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name))));
  return { items: convertRows(bare, plan, runner), next };
}
