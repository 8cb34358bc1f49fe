import { MigrationError, type StorageType, type Stored } from '@mortise/core';
import type { Executor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import type { ObjectName } from '../model/model';
import { run, select } from '../run/statements';

/** A row of the history table. */
export interface HistoryEntry {
  readonly name: string;
  readonly checksum: string;
  /** The order in which the migrations were applied, which may not be that of their names. */
  readonly position: number;
  readonly state: 'applied' | 'applying' | 'reverting';
  /** Unless it is `applied`: how many steps, in that direction, are committed. */
  readonly completedSteps: number;
  /** In milliseconds since the epoch. */
  readonly appliedAt: number;
}

/** The table's columns. This is a stored format: a column may be added, with a default, and never changed. */
const COLUMNS: readonly (readonly [keyof HistoryEntry, string, StorageType])[] = [
  ['name', 'name', { base: 'string', length: 190 }],
  ['checksum', 'checksum', { base: 'string', length: 64 }],
  ['position', 'position', { base: 'integer' }],
  ['state', 'state', { base: 'string', length: 16 }],
  ['completedSteps', 'completed_steps', { base: 'integer' }],
  ['appliedAt', 'applied_at', { base: 'datetime' }],
];

/** The table that records which migrations have run. */
export class History {
  readonly #table: string;

  private constructor(
    private readonly ddl: Ddl,
    private readonly place: ObjectName,
  ) {
    this.#table = ddl.qualified(place);
  }

  /** Settles which schema the table is in, since a migration may change the one that the connection looks in. */
  static async find(executor: Executor, ddl: Ddl, name: string): Promise<History> {
    if (ddl.dialect.name !== 'postgres') return new History(ddl, { name });
    const [{ schema }] = await select<{ schema: string | null }>(
      executor,
      `SELECT coalesce((SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE relname = ${ddl.text(name)} AND pg_table_is_visible(c.oid)), current_schema()) AS schema`,
    );
    return new History(ddl, { name, schema: schema ?? undefined });
  }

  /** The entries in the order they were applied. Reading does not create the table. */
  async read(executor: Executor): Promise<HistoryEntry[]> {
    if (!(await this.#exists(executor))) return [];
    const { rows } = await executor.execute({ sql: `SELECT * FROM ${this.#table}`, params: [] });
    if (rows.some((row) => COLUMNS.some(([, column]) => !(column in row)))) {
      throw new MigrationError(
        `The table ${this.place.name} is not Mortise's history. Name another with migrations: { table }.`,
        'MIGRATION_USAGE',
      );
    }
    const entries = rows.map((row) =>
      COLUMNS.map(([key, column, type]) => [key, this.ddl.dialect.reader(type)(row[column])]),
    );
    return entries.map((entry) => Object.fromEntries(entry) as HistoryEntry).sort((a, b) => a.position - b.position);
  }

  async create(executor: Executor): Promise<void> {
    if (await this.#exists(executor)) return;
    const { ddl, place } = this;
    const columns = COLUMNS.map(([, column, type]) => ({
      name: column,
      type: ddl.typeOf(type),
      nullable: false,
      autoIncrement: false,
    }));
    const table = {
      ...place,
      columns,
      isView: false,
      primaryKey: ['name'],
      indexes: [],
      checks: [],
      foreignKeys: [],
      options: ddl.tableOptions,
    };
    await run(executor, ddl.tableStatement(table, table));
  }

  /** Makes a migration's row `entry`, or takes it away. `exists` says whether it has one. */
  async write(executor: Executor, name: string, entry: HistoryEntry | undefined, exists: boolean): Promise<void> {
    const { ddl } = this;
    const where = `WHERE ${ddl.quote('name')} = ${ddl.text(name)}`;
    if (!entry) return run(executor, `DELETE FROM ${this.#table} ${where}`);
    const names = COLUMNS.map(([, column]) => ddl.quote(column));
    const values = COLUMNS.map(([key, , type]) => ddl.dialect.literal(entry[key] as Stored, type));
    return run(
      executor,
      exists
        ? `UPDATE ${this.#table} SET ${names.map((column, i) => `${column} = ${values[i]}`).join(', ')} ${where}`
        : `INSERT INTO ${this.#table} (${names.join(', ')}) VALUES (${values.join(', ')})`,
    );
  }

  async #exists(executor: Executor): Promise<boolean> {
    const name = this.ddl.text(this.place.name);
    const sql = {
      postgres: `SELECT 1 FROM pg_class WHERE relname = ${name} AND pg_table_is_visible(oid)`,
      mysql: `SELECT 1 FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${name}`,
      sqlite: `SELECT 1 FROM sqlite_master WHERE name = ${name} COLLATE NOCASE`,
    }[this.ddl.dialect.name];
    return (await executor.execute({ sql, params: [] })).rows.length > 0;
  }
}
