import { QueryCancelledError, QueryError, type ValueType } from '@mortise/core';
import {
  type AggregateFunction,
  allOf,
  type CompiledQuery,
  type Expression,
  Keyset,
  type Page,
  type PageRequest,
  type RunOptions,
  type Selection,
  type SelectNode,
  subjectOf,
  typeOf,
} from '@mortise/sql';
import { parseHint } from '../load/hints';
import { materialize } from '../load/materialize';
import { entityColumns } from '../load/select';
import { stateOf } from '../session/entity-state';
import { isSliced, Plan, type QueryState } from './plan';
import { cellReader, Projection } from './projection';
import { checkAggregate, ValueNames } from './property-names';

/** What a query selects, and how its rows become results. */
interface Shape {
  readonly columns: readonly Selection[];
  results(rows: unknown[][]): unknown[] | Promise<unknown[]>;
}

function shapeOf({ state, place }: Plan, options: RunOptions | undefined, track = state.track): Shape {
  const { session, entity } = state;
  if (state.projection) {
    if (state.hint)
      throw new QueryError('select() gives plain values, so with() has nothing to load. Leave one of them out.');
    const projection = new Projection(place, state.projection, session.runtime.dialect);
    return { columns: projection.columns, results: (rows) => rows.map((row) => projection.read(row)) };
  }
  const reading = {
    scope: place.scope,
    hint: parseHint(entity, state.hint),
    track,
    overwrite: state.lock === undefined ? undefined : ('lock' as const),
    signal: options?.signal,
    timeoutMs: options?.timeoutMs,
  };
  return {
    columns: entityColumns(entity, place.alias),
    results: (rows) => materialize(session, entity, rows, reading),
  };
}

function planRead(state: QueryState, options?: RunOptions, track?: boolean): { shape: Shape; node: SelectNode } {
  return Plan.statement(state, (plan) => {
    const shape = shapeOf(plan, options, track);
    return { shape, node: plan.select(shape.columns, state.sorts.length > 0) };
  });
}

function fetchRows({ session, lock }: QueryState, node: SelectNode, options?: RunOptions): Promise<unknown[][]> {
  return session.connection.rows(session.runtime.dialect.compile(node), lock === undefined ? 'read' : 'write', options);
}

export function compileRead(state: QueryState): CompiledQuery {
  return state.session.runtime.dialect.compile(planRead(state).node);
}

export async function readAll(state: QueryState, options?: RunOptions): Promise<unknown[]> {
  const { shape, node } = planRead(state, options);
  return shape.results(await fetchRows(state, node, options));
}

export async function readFirst(state: QueryState, options?: RunOptions): Promise<unknown> {
  return (await readAll({ ...state, limit: Math.min(state.limit ?? 1, 1) }, options))[0] ?? null;
}

export async function* readStream(state: QueryState, options?: RunOptions): AsyncGenerator<unknown> {
  if (state.lock !== undefined) throw new QueryError('A stream cannot lock rows. Read them with all() or page().');
  const { connection, runtime } = state.session;
  const { shape, node } = planRead(state, options, state.track ?? false);
  const isTracked = state.track === true && !state.projection;
  for await (const rows of connection.streamRows(runtime.dialect.compile(node), options)) {
    // Making an entity changes its row, which a tracked stream may need again.
    const resultsFrom = (start: number): ReturnType<Shape['results']> =>
      shape.results(isTracked ? rows.slice(start).map((row) => [...row]) : rows);
    let results = await resultsFrom(0);
    for (let i = 0, start = 0; i < rows.length; i++) {
      // A `clear()` or a rollback in the loop also lets go of the entities that the loop has not been given yet.
      if (isTracked && stateOf(results[i - start] as object)?.status === 'detached')
        results = await resultsFrom((start = i));
      // The driver sees the signal only between chunks.
      if (options?.signal?.aborted)
        throw new QueryCancelledError('The stream was stopped by its signal.', { cause: options.signal.reason });
      yield results[i - start];
    }
  }
}

export async function readPage(state: QueryState, request: PageRequest & RunOptions): Promise<Page<unknown>> {
  if (isSliced(state)) throw new QueryError('page() sets its own bounds. Leave out limit() and offset().');
  const { shape, node, keyset } = Plan.statement(state, (plan) => {
    const shape = shapeOf(plan, request);
    const rows = plan.select(shape.columns, true);
    const sortedBy = state.sorts.map(({ target }) =>
      typeof target === 'string' ? target : subjectOf(target, new ValueNames(plan.place)).name,
    );
    const keyset = new Keyset(JSON.stringify([state.entity.table.name, sortedBy]), rows.orderBy!, request);
    const where = allOf([rows.where, keyset.condition]);
    return {
      shape,
      keyset,
      node: { ...rows, columns: [...shape.columns, ...keyset.columns], where, limit: keyset.limit },
    };
  });
  const width = shape.columns.length;
  const { items, next } = keyset.page(await fetchRows(state, node, request), (row) => row.slice(width));
  return { items: await shape.results(items.map((row) => row.slice(0, width))), next };
}

export async function readExists(state: QueryState, options?: RunOptions): Promise<boolean> {
  // No order changes whether there is a row.
  const first = { ...state, sorts: [], limit: Math.min(state.limit ?? 1, 1) };
  const node = Plan.statement(first, (plan) => ({ ...plan.select([]), orderBy: undefined }));
  return (await fetchRows(state, node, options)).length > 0;
}

/** An aggregate over the rows that `all()` would give. `count` needs no target. */
export async function readAggregate(
  state: QueryState,
  fn: AggregateFunction,
  target: unknown,
  options?: RunOptions,
): Promise<unknown> {
  let summed: Partial<ValueType> | undefined;
  const node = Plan.statement(state, (plan): SelectNode => {
    const subject = fn === 'count' ? undefined : subjectOf(target, new ValueNames(plan.place));
    if (subject) checkAggregate(fn, subject);
    const over = (argument: Expression | undefined): Selection[] => [
      { expression: { kind: 'aggregate', fn, argument } },
    ];
    const value = subject?.expression;
    if (fn === 'sum') summed = typeOf(value!);
    if (!isSliced(state) && state.lock === undefined) return plan.select(over(value));
    // A limit or a lock applies to the rows, and not to the one row of the result.
    const query = plan.select(value ? [{ expression: value, alias: 'value' }] : []);
    const columns = over(value && { kind: 'column', table: 'found', name: 'value', type: typeOf(value) });
    return { kind: 'select', columns, from: { kind: 'derived', query, alias: 'found' } };
  });
  const [[cell]] = await fetchRows(state, node, options);
  const result = cellReader(node.columns[0].expression, state.session.runtime.dialect)(cell);
  // A sum has a wider type than its column, which knows nothing of the column's own conversion.
  return summed?.custom && result !== null ? summed.custom.fromDatabase(result) : result;
}
