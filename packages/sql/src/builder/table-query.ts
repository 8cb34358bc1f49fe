import type { CompiledQuery, SelectNode } from '../ast';
import type { SubqueryBuilder } from '../filter/comparison';
import { avg, count, max, min, sum } from '../filter/expr';
import type { AggregateInput, Expr } from '../filter/expr';
import { TO_SELECT } from '../filter/scope';
import type { Scope, Subquery } from '../filter/scope';
import { sql } from '../fragment';
import type { Page, PageRequest } from '../keyset';
import type { ExecuteResult, Row, RunOptions } from '../runner';
import type { Db } from './db';
import { clausesOf, EMPTY_QUERY, planSelect } from './plan-select';
import type { SelectPlan } from './plan-select';
import { aliasOf } from './query-state';
import type { Context, QueryState } from './query-state';
import { readAll, readPage, readStream } from './read';
import { TableClauses } from './table-clauses';
import type { SelectItem } from './table-clauses';
import { TableWrite } from './write';
import type { TableInsertOptions, TableUpsertOptions, Values } from './write';

/** A number as the database gave it: a decimal is text, and an integer is a bigint when its column or its size is. */
export type Numeric = number | bigint | string;

/** An immutable query on tables and columns. `R` is the type of its rows. */
export class TableQuery<R extends object = Row> extends TableClauses<Db> implements Subquery {
  declare readonly '~subquery': true;

  /** @internal */
  constructor(
    private readonly context: Context,
    state: QueryState,
    /** @internal */ protected readonly startSubquery: () => Db,
  ) {
    super(state);
  }

  /** Sets the result columns, in place of any set before. With none, every column is selected. */
  select<T extends object = R>(...columns: readonly SelectItem<Db>[]): TableQuery<T> {
    const parsed = columns.length === 0 ? EMPTY_QUERY.columns : this.parseColumns(columns);
    return this.change({ columns: parsed }) as TableQuery<object> as TableQuery<T>;
  }

  /** Adds another query's rows and leaves out those that repeat. What is called after this applies to the whole. */
  union(other: Subquery | SubqueryBuilder<Db>): TableQuery<R> {
    return this.unite(other, false);
  }

  /** `union` that keeps every row. */
  unionAll(other: Subquery | SubqueryBuilder<Db>): TableQuery<R> {
    return this.unite(other, true);
  }

  /** The SELECT statement and its parameters. */
  toSQL(): CompiledQuery {
    return this.context.runner.dialect.compile(this.plan().node);
  }

  /** Every row. */
  async all(options?: RunOptions): Promise<R[]> {
    return (await readAll(this.context.runner, this.plan(), options)) as R[];
  }

  /** The first row, or `null`. */
  async first(options?: RunOptions): Promise<R | null> {
    return (await this.limit(Math.min(this.state.limit ?? 1, 1)).all(options))[0] ?? null;
  }

  /** The rows one by one, from a cursor in the database. Leaving the loop early releases it. */
  stream(options?: RunOptions): AsyncIterableIterator<R> {
    return readStream(this.context.runner, () => this.plan(), options) as AsyncIterableIterator<R>;
  }

  /** The rows after a cursor. The order must end with a unique column. */
  async page(request: PageRequest & RunOptions): Promise<Page<R>> {
    return (await readPage(this.context.runner, this.plan(), request)) as Page<R>;
  }

  /** Whether `all()` would give a row. */
  async exists(options?: RunOptions): Promise<boolean> {
    const rows = this.shapesRows() ? this : this.select({ one: sql`1` });
    return (await rows.change({ orderBy: EMPTY_QUERY.orderBy }).first(options)) !== null;
  }

  /** The number of rows that `all()` would give. */
  async count(options?: RunOptions): Promise<number> {
    return this.change({ orderBy: EMPTY_QUERY.orderBy }).aggregate<number>(() => count(), sql`1`, options);
  }

  /** The sum over the rows that `all()` would give; `null` when there is no value. */
  async sum<T extends Numeric = Numeric>(column: AggregateInput, options?: RunOptions): Promise<T | null> {
    return this.aggregate(sum, column, options);
  }

  /** The mean, as a float; `null` when there is no value. */
  async avg(column: AggregateInput, options?: RunOptions): Promise<number | null> {
    return this.aggregate(avg, column, options);
  }

  /** The least value; `null` when there is none. */
  async min<T = unknown>(column: AggregateInput, options?: RunOptions): Promise<T | null> {
    return this.aggregate(min, column, options);
  }

  /** The greatest value; `null` when there is none. */
  async max<T = unknown>(column: AggregateInput, options?: RunOptions): Promise<T | null> {
    return this.aggregate(max, column, options);
  }

  /** Inserts one row, many rows or the rows of a query: all of them or none. A column left out takes its default. */
  async insert(rows: Values | readonly Values[] | Subquery, options?: TableInsertOptions): Promise<ExecuteResult> {
    return new TableWrite(this.context, this.state, 'insert').insert(rows, options);
  }

  /** Inserts rows, and changes those that exist already, in the database's own atomic way. */
  async upsert(rows: Values | readonly Values[] | Subquery, options: TableUpsertOptions): Promise<ExecuteResult> {
    return new TableWrite(this.context, this.state, 'upsert').insert(rows, options);
  }

  /** Changes the rows that match, and gives their number. Every expression reads the row as it was before. */
  async update(values: Values, options?: RunOptions): Promise<number> {
    return new TableWrite(this.context, this.state, 'update').update(values, options);
  }

  /** Adds to a column in the rows that match, and gives their number. */
  async increment(column: string, amount: Numeric = 1, options?: RunOptions): Promise<number> {
    return new TableWrite(this.context, this.state, 'update').add(column, '+', amount, options);
  }

  /** Subtracts from a column in the rows that match, and gives their number. */
  async decrement(column: string, amount: Numeric = 1, options?: RunOptions): Promise<number> {
    return new TableWrite(this.context, this.state, 'update').add(column, '-', amount, options);
  }

  /** Deletes the rows that match, and gives their number. */
  async delete(options?: RunOptions): Promise<number> {
    return new TableWrite(this.context, this.state, 'delete').delete(options);
  }

  /** @internal */
  [TO_SELECT](outer: Scope | undefined): SelectNode {
    return planSelect(this.context, this.state, outer).node;
  }

  /** @internal */
  protected change(state: Partial<QueryState>): this {
    return new TableQuery<R>(this.context, { ...this.state, ...state }, this.startSubquery) as this;
  }

  private plan(): SelectPlan {
    return planSelect(this.context, this.state);
  }

  /** Whether the select list may decide which rows there are. */
  private shapesRows(): boolean {
    const computes = this.state.columns.some(({ target }) => typeof target !== 'string');
    return computes || clausesOf(this.state).some((clause) => ['distinct', 'groupBy', 'having'].includes(clause));
  }

  /** This query as the source of another, which takes over its common tables. */
  private asSource(from: (query: Subquery, alias: string) => QueryState['from']): TableQuery<R> {
    const inner = new TableQuery({ ...this.context, tables: [] }, this.state, this.startSubquery);
    const alias = this.state.from ? aliasOf(this.state.from) : 'q';
    return new TableQuery(this.context, { ...EMPTY_QUERY, from: from(inner, alias) }, this.startSubquery);
  }

  private unite(other: unknown, all: boolean): TableQuery<R> {
    const { from } = this.state;
    const added = { all, query: this.subquery(other) };
    if (from && 'first' in from && clausesOf(this.state).length === 0) {
      return this.change({ from: { ...from, rest: [...from.rest, added] } });
    }
    return this.asSource((first, alias) => ({ first, rest: [added], alias }));
  }

  private async aggregate<T>(
    fn: (input: AggregateInput) => Expr,
    input: AggregateInput,
    options?: RunOptions,
  ): Promise<T> {
    const derive = (rows: TableQuery<object>): TableQuery<object> =>
      rows.asSource((query, alias) => ({ query, alias }));
    const { columns, limit, offset, lock } = this.state;
    const aliased = columns.filter(({ alias }) => alias !== undefined);
    const target = (aliased.find(({ alias }) => alias === input)?.target as string | undefined) ?? input;
    let query: TableQuery;
    if (this.shapesRows()) {
      query = derive(this).select({ value: fn(input) });
    } else if (limit !== undefined || offset !== undefined || lock) {
      query = derive(this.change({ columns: [...aliased, { target, alias: '_value' }] })).select({
        value: fn('_value'),
      });
    } else {
      query = this.change({ orderBy: EMPTY_QUERY.orderBy }).select({ value: fn(target) });
    }
    return (await query.all(options))[0].value as T;
  }
}
