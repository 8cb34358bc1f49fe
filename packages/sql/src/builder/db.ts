import { describeValue, QueryError, SqlText } from '@mortise/core';
import type { DialectName } from '../dialect';
import type { SubqueryBuilder } from '../filter/comparison';
import { toSubquery } from '../filter/scope';
import type { Subquery } from '../filter/scope';
import type { ExecuteResult, Row, Runner, RunOptions } from '../runner';
import { checkName, checkNames } from '../values/scalar';
import { EMPTY_QUERY } from './plan-select';
import { parseSource } from './query-state';
import type { ColumnTypes, Context } from './query-state';
import type { SelectItem, TableSource } from './table-clauses';
import { TableQuery } from './table-query';

/** The options of a {@link Db}. */
export interface DbOptions {
  /** The mapped type of a column. With it, values are checked and converted, and compare alike on every engine. */
  readonly columnType?: ColumnTypes;
}

/** The options of a common table expression. */
export interface CommonTableOptions {
  /** Names for its columns, in place of those that its query gives. */
  readonly columns?: readonly string[];
}

/** The table-level builder: queries on tables and columns, and SQL written by hand. */
export class Db {
  #context: Context;

  /** @internal */
  constructor(runner: Runner, options: DbOptions = {}) {
    this.#context = { runner, columnType: options.columnType, tables: [] };
  }

  /** Which SQL the database speaks, for code that writes some by hand. */
  get dialect(): DialectName {
    return this.#context.runner.dialect.name;
  }

  /** Starts a query, or a write, on a table or a subquery. */
  from<R extends object = Row>(source: TableSource<Db>): TableQuery<R> {
    const from = parseSource(source, (given) => toSubquery(given, this.#start));
    return new TableQuery(this.#context, { ...EMPTY_QUERY, from }, this.#start);
  }

  /** Starts a query that reads no table. */
  select<R extends object = Row>(...columns: readonly SelectItem<Db>[]): TableQuery<R> {
    return new TableQuery(this.#context, EMPTY_QUERY, this.#start).select(...columns);
  }

  /** Names a query, so that the one started next can read it like a table. */
  with(name: string, query: Subquery | SubqueryBuilder<Db>, options?: CommonTableOptions): Db {
    return this.#addTable(name, query, false, options);
  }

  /** `with` for a union whose later part reads the name itself. */
  withRecursive(name: string, query: Subquery | SubqueryBuilder<Db>, options?: CommonTableOptions): Db {
    return this.#addTable(name, query, true, options);
  }

  /** Runs a statement written with the `sql` tag, on the primary. Its rows are as the driver gives them. */
  async execute<R extends object = Row>(statement: SqlText, options?: RunOptions): Promise<ExecuteResult<R>> {
    if (!SqlText.is(statement)) {
      throw new QueryError(`execute() takes a statement written as sql\`…\`, but got ${describeValue(statement)}.`);
    }
    const { runner } = this.#context;
    const query = runner.dialect.compile({ kind: 'fragment', fragment: statement });
    return (await runner.execute(query, 'write', options)) as ExecuteResult<R>;
  }

  /** A subquery sees the common tables around it without defining them again. */
  readonly #start = (): Db => new Db(this.#context.runner, this.#context);

  #addTable(name: string, given: unknown, recursive: boolean, options?: CommonTableOptions): Db {
    const table = {
      name: checkName(name, 'The name of a common table'),
      columns: options?.columns && checkNames(options.columns, 'The option "columns"'),
      recursive,
      query: toSubquery(given, this.#start),
    };
    const db = this.#start();
    db.#context = { ...this.#context, tables: [...this.#context.tables, table] };
    return db;
  }
}
