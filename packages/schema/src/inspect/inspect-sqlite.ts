import type { Executor } from '@mortise/drivers';
import { type Catalog, type ForeignKey, type Index, resolve, type Table } from '../model/model';
import { select } from '../run/statements';
import { columnTokens } from '../text/tokens';
import { cursorOver, indexParts, parseTable } from './parse-table';
import { viewOf } from './view';

interface Entry {
  type: 'table' | 'view' | 'index' | 'trigger';
  name: string;
  owner: string;
  sql: string;
}

/** Virtual tables and their shadow tables are left out: their modules own them. */
const ENTRIES = `
  SELECT type, name, tbl_name AS owner, sql FROM sqlite_master
  WHERE sql IS NOT NULL AND substr(name, 1, 7) <> 'sqlite_'
    AND NOT (type = 'table' AND name IN (SELECT name FROM pragma_table_list WHERE type IN ('virtual', 'shadow')))
  ORDER BY rowid`;

export async function inspectSqlite(executor: Executor): Promise<Catalog> {
  const entries = await select<Entry>(executor, ENTRIES);
  const tables: Table[] = [];
  for (const { type, name, sql } of entries) {
    if (type === 'view') {
      const columns = select<{ name: string; type: string }>(executor, 'SELECT name, type FROM pragma_table_info(?)', [
        name,
      ]);
      // A view over something that is gone has no columns to tell.
      tables.push(viewOf({ name }, await columns.catch(() => [])));
    } else if (type === 'table') {
      const table = parseTable(sql, { name }, 'sqlite');
      const own = entries.filter((entry) => entry.owner.toLowerCase() === name.toLowerCase());
      tables.push({
        ...table,
        indexes: [
          ...table.indexes,
          ...own.filter((entry) => entry.type === 'index').map((entry) => parseIndex(entry, table)),
        ],
        triggers: own.filter((entry) => entry.type === 'trigger').map((entry) => entry.sql),
      });
    }
  }
  return {
    tables: tables.map((table) => ({ ...table, foreignKeys: table.foreignKeys.map((key) => spellOut(key, tables)) })),
    enumTypes: [],
    sequences: [],
    schemas: [],
    foldsTableNames: true,
  };
}

function parseIndex({ name, sql }: Entry, table: Table): Index {
  const cursor = cursorOver(sql, 'sqlite');
  const unique = cursor.accept('CREATE', 'UNIQUE');
  const { columns, isSpecial } = indexParts(cursor.group(), table, 'sqlite');
  const inCondition = columnTokens(cursor.tokens.slice(cursor.at), 'sqlite').map((token) => token.name);
  const others = table.columns
    .map((column) => column.name)
    .filter((column) => inCondition.includes(column.toLowerCase()));
  return {
    name,
    columns: [...new Set([...columns, ...others])],
    unique,
    isConstraint: false,
    isSpecial: isSpecial || !cursor.done,
    definition: cursor.text(),
  };
}

/** A reference may leave out the target's columns, and may write its names in another letter case. */
function spellOut(key: ForeignKey, tables: readonly Table[]): ForeignKey {
  const target = resolve(tables, key.target, true);
  if (!target) return key;
  const exact = (name: string): string =>
    target.columns.find((column) => column.name.toLowerCase() === name.toLowerCase())?.name ?? name;
  const targetColumns = key.targetColumns.length === 0 ? target.primaryKey : key.targetColumns.map(exact);
  return { ...key, target: { name: target.name }, targetColumns };
}
