import type { Executor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import type { Catalog, ObjectName, Table } from '../model/model';
import { select } from '../run/statements';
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
      const table = await showTable(executor, ddl, within(home, name));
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
