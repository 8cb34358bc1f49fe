import { normalizeDecimal } from '@mortise/core';
import type { Executor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import { showTable, withExactDefaults } from '../inspect/inspect-mysql';
import type { Column, Table } from '../model/model';
import { run } from '../run/statements';
import { literalValue, spelling } from '../text/literals';
import { knownType } from '../types/known-type';

const PROBE = 'mortise_probe';

/**
 * Tells whether an expression in the database is the one in the mapping. Servers rewrite what they are given, so
 * when the two are spelled differently the server is asked how it would write them.
 */
export class Expressions {
  constructor(
    /** One connection, since MySQL's answer comes from a temporary table. */
    private readonly connection: Executor,
    private readonly ddl: Ddl,
  ) {}

  async sameDefault(table: Table, column: Column, wanted: string | undefined): Promise<boolean> {
    const existing = column.default;
    if (existing === undefined || wanted === undefined) return existing === wanted;
    const dialect = this.ddl.dialect.name;
    const isNumber = ['integer', 'bigint', 'float', 'decimal', 'boolean'].includes(
      knownType(column, dialect)?.base ?? '',
    );
    const [a, b] = [existing, wanted].map((sql) => {
      const value = literalValue(sql, dialect);
      return (isNumber && value !== undefined ? normalizeDecimal(value, undefined) : undefined) ?? value;
    });
    if (a !== undefined && a === b) return true;
    return this.#same(
      table,
      existing,
      wanted,
      column.type,
      (probe) => probe.columns.at(-1)!.default,
      (sql) => ({
        columns: [{ ...column, name: PROBE, nullable: true, default: sql, extras: undefined }],
      }),
    );
  }

  sameGeneration(table: Table, column: Column, wanted: string): Promise<boolean> {
    return this.#same(
      table,
      column.generated!.expression,
      wanted,
      column.type,
      (probe) => probe.columns.at(-1)!.generated?.expression,
      (expression) => ({
        columns: [{ ...column, name: PROBE, generated: { expression, stored: true }, extras: undefined }],
      }),
    );
  }

  sameCheck(table: Table, existing: string, wanted: string): Promise<boolean> {
    return this.#same(
      table,
      existing,
      wanted,
      'boolean',
      (probe) => probe.checks[0].expression,
      (expression) => ({
        checks: [{ name: undefined, expression }],
      }),
    );
  }

  async #same(
    table: Table,
    existing: string,
    wanted: string,
    type: string,
    read: (probe: Table) => string | undefined,
    parts: (sql: string) => Partial<Table>,
  ): Promise<boolean> {
    const dialect = this.ddl.dialect.name;
    if (spelling(existing, dialect) === spelling(wanted, dialect)) return true;
    if (dialect === 'sqlite') return false;
    try {
      if (dialect === 'mysql') {
        const probes = await this.#probe(table, parts(wanted));
        return probes.some((probe) => spelling(read(probe) ?? '', dialect) === spelling(existing, dialect));
      }
      return (await this.#explain(table, existing, type)) === (await this.#explain(table, wanted, type));
    } catch (error) {
      // What the server cannot read against the table as it is now, such as a new column, is not what it has.
      if ((error as { code?: string }).code === 'DATABASE') return false;
      throw error;
    }
  }

  /** PostgreSQL's own spelling, with constants folded. Nothing is run, and a read-only server will do. */
  async #explain(table: Table, expression: string, type: string): Promise<string> {
    const sql = `EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON)
      SELECT CAST((${expression}) AS ${type}) FROM ${this.ddl.qualified(table)} WHERE false`;
    const [[plan]] = await this.connection.rows({ sql, params: [] });
    return JSON.stringify(JSON.parse(plan as string)[0].Plan.Output);
  }

  /** MySQL's own spelling, from a temporary table with the same columns and the expression: as shown, and exactly. */
  async #probe(table: Table, { columns = [], checks = [] }: Partial<Table>): Promise<Table[]> {
    const plain = table.columns.map(({ name, type, collation }) => ({
      name,
      type,
      collation,
      nullable: true,
      autoIncrement: false,
    }));
    const name = { name: PROBE, schema: table.schema };
    const probe: Table = {
      ...name,
      isView: false,
      columns: checks.length > 0 || columns[0].generated ? [...plain, ...columns] : columns,
      checks,
      primaryKey: [],
      indexes: [],
      foreignKeys: [],
      options: /DEFAULT CHARSET=\w+( COLLATE=\w+)?/.exec(table.options ?? '')?.[0],
    };
    await run(this.connection, this.ddl.tableStatement(probe, name).replace('CREATE', 'CREATE TEMPORARY'));
    try {
      const shown = await showTable(this.connection, this.ddl, name);
      return [shown, await withExactDefaults(this.connection, this.ddl, shown)];
    } finally {
      await run(this.connection, `DROP TEMPORARY TABLE ${this.ddl.qualified(name)}`);
    }
  }
}
