import type { Executor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import type { Catalog, ObjectName, Table } from '../model/model';
import { select } from '../run/statements';
import { literalValue } from '../text/literals';
import { parseTable } from './parse-table';
import { viewOf } from './view';

/**
 * A table as SHOW CREATE TABLE gives it. That statement reads alike on MySQL and MariaDB, whose information schemas
 * disagree on defaults, checks and JSON.
 */
export async function showTable(executor: Executor, ddl: Ddl, name: ObjectName): Promise<Table> {
  const [row] = await select<Record<string, string>>(executor, `SHOW CREATE TABLE ${ddl.qualified(name)}`);
  return parseTable(row['Create Table'], name, 'mysql');
}

/**
 * A definition garbles defaults that hold emoji or bytes that are not text, and restating the column would keep them
 * so. Their values are asked for instead. For a required column the server tells only if the table has a row.
 */
export async function withExactDefaults(executor: Executor, ddl: Ddl, table: Table): Promise<Table> {
  const garbled = table.columns.filter(
    (column) =>
      /[?\ufffd]/.test(literalValue(column.default ?? '', 'mysql') ?? '') && !/text|blob|json/.test(column.type),
  );
  if (garbled.length === 0) return table;
  const defaults = garbled.map(({ name }) => `DEFAULT(t.${ddl.quote(name)})`);
  const sql = `SELECT ${defaults.join(', ')} FROM (SELECT 1) one LEFT JOIN ${ddl.qualified(table)} t ON true LIMIT 1`;
  const [values] = (await executor.rows({ sql, params: [] })) as (string | Uint8Array | null)[][];
  const columns = table.columns.map((column) => {
    const value = values[garbled.indexOf(column)];
    return value == null
      ? column
      : { ...column, default: ddl.dialect.literal(value, { base: typeof value === 'string' ? 'text' : 'binary' }) };
  });
  return { ...table, columns };
}

export async function inspectMysql(executor: Executor, ddl: Ddl, schemas: readonly string[]): Promise<Catalog> {
  const [{ current, folds }] = await select<{ current: string | null; folds: number }>(
    executor,
    'SELECT DATABASE() AS current, @@lower_case_table_names AS folds',
  );
  const within = (home: string, name: string): ObjectName => ({
    name,
    home,
    schema: home === current ? undefined : home,
  });
  const tables: Table[] = [];
  for (const home of new Set(current === null ? schemas : [current, ...schemas])) {
    const entries = await select<{ name: string; kind: string }>(
      executor,
      `SELECT TABLE_NAME AS name, TABLE_TYPE AS kind FROM information_schema.TABLES
       WHERE TABLE_SCHEMA = ? AND TABLE_TYPE IN ('BASE TABLE', 'SYSTEM VERSIONED', 'VIEW') ORDER BY TABLE_NAME`,
      [home],
    );
    for (const { name, kind } of entries) {
      if (kind === 'VIEW') {
        const columns = await select<{ name: string; type: string }>(
          executor,
          `SELECT COLUMN_NAME AS name, CAST(COLUMN_TYPE AS CHAR) AS type FROM information_schema.COLUMNS
           WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? ORDER BY ORDINAL_POSITION`,
          [home, name],
        );
        tables.push(viewOf(within(home, name), columns));
        continue;
      }
      const table = await withExactDefaults(executor, ddl, await showTable(executor, ddl, within(home, name)));
      const foreignKeys = table.foreignKeys.map((key) => ({
        ...key,
        target: within(key.target.schema ?? home, key.target.name),
      }));
      tables.push({ ...table, foreignKeys });
    }
  }
  const existing = await select<{ name: string }>(
    executor,
    'SELECT SCHEMA_NAME AS name FROM information_schema.SCHEMATA',
  );
  return {
    tables,
    enumTypes: [],
    sequences: [],
    schemas: existing.map(({ name }) => name),
    foldsTableNames: Number(folds) !== 0,
  };
}
