import { describeValue, isPlainObject, QueryError } from '@mortise/core';
import type { Stored } from '@mortise/core';
import type { Assignment, Condition, Expression, InsertNode, SelectNode, TableName } from '../ast';
import { typeOf } from '../expression-type';
import { amountNode, computedSubject } from '../filter/expr';
import { checked, valueTypeOf } from '../filter/operands';
import { isSubquery, TO_SELECT } from '../filter/scope';
import { chunkRows } from '../rows/chunks';
import type { ExecuteResult, Row, Runner, RunOptions } from '../runner';
import { checkName, checkNames, checkScalar } from '../values/scalar';
import { clausesOf, planColumns } from './plan-select';
import type { Context, QueryState } from './query-state';
import { convertRows } from './read';
import { outputName, TableScope } from './table-scope';
import { encodeLeniently } from './table-values';

/** Values by column. Each is a value, a `col(…)` expression, a `sql` fragment or a subquery. */
export type Values = object;

/** The options of `insert`. */
export interface TableInsertOptions extends RunOptions {
  /** Columns to give back, in no promised order of rows. MySQL 8 cannot. */
  readonly returning?: readonly string[];
}

/** The options of `upsert`. */
export interface TableUpsertOptions extends TableInsertOptions {
  /** The columns of the unique key that a row may collide on. MySQL reacts to every unique key of the table. */
  readonly on: string | readonly string[];
  /** The columns that an existing row takes from the new one. Default: all but `on` and `set`. `[]` takes none. */
  readonly update?: readonly string[];
  /** Further changes to an existing row, in which `col(…)` is its old value. */
  readonly set?: Values;
}

const STATEMENT_BYTES = 2 ** 20;
const STATEMENT_ROWS = 1000;

function checkValues(values: unknown, what: string): [string, unknown][] {
  if (isPlainObject(values)) return Object.entries(values);
  throw new QueryError(`${what} must be an object of values by column, but got ${describeValue(values)}.`);
}

/** One insert, update or delete on the table of a query. */
export class TableWrite {
  private readonly table: TableName;
  private readonly scope: TableScope;

  constructor(
    private readonly context: Context,
    private readonly state: QueryState,
    private readonly verb: 'insert' | 'upsert' | 'update' | 'delete',
  ) {
    const { from } = state;
    if (!from || !('table' in from) || from.alias !== undefined || context.tables.length > 0) {
      throw new QueryError(`${verb}() works on one table, named without an alias or a common table expression.`);
    }
    const allowed = verb === 'update' || verb === 'delete' ? ['where', 'everything'] : [];
    const [extra] = clausesOf(state).filter((clause) => !allowed.includes(clause));
    if (extra) {
      const remedy =
        allowed.length > 0 ? "Pick the rows with a subquery: where('id').in((q) => …)." : 'Leave that out.';
      throw new QueryError(`${verb}() cannot honour the query's ${extra}. ${remedy}`);
    }
    this.table = from.table;
    this.scope = new TableScope(context.columnType, undefined, true);
    this.scope.sources.push({ kind: 'table', table: from.table });
  }

  update(values: Values, options?: RunOptions): Promise<number> {
    return this.change(this.assignments(values), options);
  }

  add(column: string, operator: '+' | '-', amount: unknown, options?: RunOptions): Promise<number> {
    const left = this.column(column);
    const type = typeOf(left);
    const right = amountNode(amount, { name: column, expression: left });
    const fits =
      ['float', 'decimal'].includes(type?.base ?? 'float') ||
      (/^(integer|bigint)$/.test(type!.base) && !right.type?.scale);
    if (!fits || type?.array) {
      throw new QueryError(`Cannot add ${describeValue(amount)} to ${column}, whose type is ${type!.base}.`);
    }
    return this.change([{ column, type, value: { kind: 'arithmetic', operator, left, right } }], options);
  }

  async delete(options?: RunOptions): Promise<number> {
    const { runner } = this.context;
    const query = runner.dialect.compile({ kind: 'delete', table: this.table, where: this.condition() });
    return (await runner.execute(query, 'write', options)).affected;
  }

  async insert(rows: unknown, options: TableInsertOptions & Partial<TableUpsertOptions> = {}): Promise<ExecuteResult> {
    const { runner } = this.context;
    const names = checkNames(options.returning ?? [], 'returning');
    const returning = planColumns(
      names.map((target) => ({ target })),
      this.scope,
    );
    const parts = isSubquery(rows) ? [this.selectedRows(rows[TO_SELECT](undefined))] : this.givenRows(rows);
    const queries = parts.map((part) =>
      runner.dialect.compile({
        kind: 'insert',
        table: this.table,
        ...part,
        onConflict: this.verb === 'upsert' ? this.conflict(part.columns, options) : undefined,
        returning,
      }),
    );
    const run = async (on: Runner): Promise<ExecuteResult> => {
      const returned: Row[][] = [];
      let affected = 0;
      for (const query of queries) {
        const result = await on.execute(query, 'write', { signal: options.signal, timeoutMs: options.timeoutMs });
        returned.push(result.rows);
        affected += result.affected;
      }
      const node: SelectNode = { kind: 'select', columns: returning, from: this.scope.sources[0] };
      return { rows: convertRows(returned.flat(), { node, scope: this.scope }, runner), affected };
    };
    return queries.length > 1 ? runner.atomically(run) : run(runner);
  }

  private async change(set: readonly Assignment[], options?: RunOptions): Promise<number> {
    if (set.length === 0) throw new QueryError('update() needs at least one column to set.');
    const { runner } = this.context;
    const query = runner.dialect.compile({ kind: 'update', table: this.table, set, where: this.condition() });
    return (await runner.execute(query, 'write', options)).affected;
  }

  private condition(): Condition | undefined {
    const condition = this.state.where.resolve(this.scope);
    if (condition || this.state.everything) return condition;
    throw new QueryError(
      `This would ${this.verb} every row of ${this.table.name}. Add a condition, or call everything() if you mean that.`,
    );
  }

  private column(name: string): Expression {
    return this.scope.correlate(this.table.name, checkName(name, "A column's name"))!;
  }

  private value(column: string, value: unknown): Expression {
    const computed = computedSubject(value, this.scope);
    if (computed) return computed.expression;
    const name = `${this.table.name}.${column}`;
    if (value === undefined)
      throw new QueryError(`The value for ${name} is undefined. Use null, or leave the column out.`);
    const type = typeOf(this.column(column));
    if (!type || value === null) return { kind: 'value', value: checkScalar(value, `The value for ${name}`), type };
    // An operand may be of any size, so it is checked once more as a value to store.
    const { encode, decode } = valueTypeOf(type);
    return { kind: 'value', value: checked(name, () => encode(decode(encodeLeniently(value, type)))), type };
  }

  private assignments(values: unknown): Assignment[] {
    return checkValues(values, 'What to set').map(([column, value]) => ({
      column,
      type: typeOf(this.column(column)),
      value: this.value(column, value),
    }));
  }

  private selectedRows(source: SelectNode): Pick<InsertNode, 'columns' | 'source'> {
    const columns = source.columns.map(outputName).filter((name) => name !== undefined);
    if (columns.length === source.columns.length) return { columns, source };
    throw new QueryError('A query whose rows are inserted must select each column under its name in the table.');
  }

  /** A statement for each run of rows that have the same columns, so that a column left out takes its default. */
  private givenRows(given: unknown): Pick<InsertNode, 'columns' | 'source'>[] {
    const runs: { columns: string[]; rows: Expression[][] }[] = [];
    for (const row of Array.isArray(given) ? given : [given]) {
      const values = new Map(checkValues(row, 'A row to insert').filter(([, value]) => value !== undefined));
      let run = runs[runs.length - 1];
      if (run?.columns.length !== values.size || !run.columns.every((column) => values.has(column))) {
        runs.push((run = { columns: [...values.keys()], rows: [] }));
      }
      run.rows.push(run.columns.map((column) => this.value(column, values.get(column))));
    }
    // Half the parameters are left for fragments and for the rest of an upsert.
    const parameters = this.context.runner.dialect.capabilities.maxParameters / 2;
    return runs.flatMap(({ columns, rows }) => {
      const most = columns.length === 0 ? 1 : Math.min(STATEMENT_ROWS, Math.floor(parameters / columns.length));
      const bound = rows.map((row) =>
        row.map((cell) => (cell.kind === 'value' && !(cell.value instanceof Date) ? cell.value : null) as Stored),
      );
      let end = 0;
      return chunkRows(bound, most, STATEMENT_BYTES).map(({ length }) => ({
        columns,
        source: rows.slice(end, (end += length)),
      }));
    });
  }

  private conflict(
    inserted: readonly string[],
    { on, update, set = {} }: Partial<TableUpsertOptions>,
  ): InsertNode['onConflict'] {
    const columns = checkNames(typeof on === 'string' ? [on] : on, 'The option "on"');
    const assignments = this.assignments(set);
    const isTaken = (name: string): boolean => !columns.includes(name) && !Object.hasOwn(set, name);
    const take = update === undefined ? inserted.filter(isTaken) : checkNames(update, 'The option "update"');
    const missing = [...columns, ...take].find((name) => !inserted.includes(name));
    if (columns.length > 0 && missing === undefined) return { columns, take, set: assignments };
    throw new QueryError(
      missing === undefined
        ? 'upsert() needs at least one column in "on".'
        : `Every row to upsert needs a value for "${missing}".`,
    );
  }
}
