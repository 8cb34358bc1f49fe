import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterLine, integer, uniqueName, withDatabase } from './raw-database';
import type { RawDatabase, Row } from './raw-database';

const BIGINT = 8;

interface Field {
  readonly name: string;
  readonly columnType: number;
}

/** Connects when first used, and again after its connection has been killed. */
function lazyClient(url: string): { query(sql: string): Promise<Row[]>; end(): Promise<void> } {
  const pool = require('mysql2/promise').createPool({
    uri: url.replace(/^mariadb:/, 'mysql:'),
    connectionLimit: 1,
    resetOnRelease: false,
    charset: 'utf8mb4',
    multipleStatements: true,
    supportBigNumbers: true,
    dateStrings: true,
  });
  return {
    async query(sql) {
      const [rows, fields]: [Row[], (Field | Field[] | undefined)[] | undefined] = await pool.query(sql);
      if (!fields?.[0] || Array.isArray(fields[0])) return [];
      for (const { name, columnType } of fields as Field[]) {
        if (columnType === BIGINT) for (const row of rows) row[name] &&= integer(row[name]);
      }
      return rows;
    },
    end: () => pool.end(),
  };
}

/** Makes an empty database on a MySQL or MariaDB server. */
export async function createMysql(serverUrl: string): Promise<RawDatabase> {
  const name = uniqueName();
  const creator = lazyClient(serverUrl);
  await creator.query(`CREATE DATABASE ${name} CHARACTER SET utf8mb4`).finally(creator.end);
  const url = withDatabase(serverUrl, name);
  const { query, end } = lazyClient(url);
  return {
    url,
    query,
    async empty() {
      const tables = await query(`SELECT table_name AS name, auto_increment AS next FROM information_schema.tables
        WHERE table_schema = '${name}' AND table_type = 'BASE TABLE'`);
      const statements = tables.map((table) => {
        const quoted = `\`${table.name.replaceAll('`', '``')}\``;
        return table.next > 1 ? `TRUNCATE ${quoted};` : `DELETE FROM ${quoted};`;
      });
      await query(`SET foreign_key_checks = 0; ${statements.join(' ')} SET foreign_key_checks = 1`);
    },
    async loadChinook(folder) {
      const script = readFileSync(join(folder, 'Chinook_MySql_AutoIncrementPKs.sql'), 'utf8');
      // Four track names have backslashes in them.
      await query("SET sql_mode = CONCAT(@@sql_mode, ',NO_BACKSLASH_ESCAPES')");
      await query(afterLine(script, /^USE .*$/m));
      await query('SET sql_mode = DEFAULT');
    },
    async drop() {
      await end();
      const admin = lazyClient(serverUrl);
      try {
        // A transaction that a failed test left open would hold the drop up for ever.
        const users = await admin.query(`SELECT id FROM information_schema.processlist
          WHERE db = '${name}' AND user <> 'system user'`);
        for (const user of users) await admin.query(`KILL ${user.id}`).catch(() => {});
        await admin.query(`DROP DATABASE IF EXISTS ${name}`);
      } finally {
        await admin.end();
      }
    },
  };
}
