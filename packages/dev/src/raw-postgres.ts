import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterLine, integer, uniqueName, withDatabase } from './raw-database';
import type { RawDatabase, Row } from './raw-database';

const BIGINT = 20;
const DATES = [1082, 1114, 1184];
const TABLES = `SELECT oid::regclass::text AS name, pg_relation_size(oid) > 100000 AS large FROM pg_class
  WHERE relkind IN ('r', 'p') AND relpersistence <> 't'
  AND relnamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema')`;

/** Connects when first used, and again after its connection has been killed. */
function lazyClient(url: string): { query(sql: string): Promise<Row[]>; end(): Promise<void> } {
  const pg = require('pg');
  const getTypeParser = (oid: number): unknown =>
    oid === BIGINT ? integer : DATES.includes(oid) ? String : pg.types.getTypeParser(oid);
  const pool = new pg.Pool({ connectionString: url, max: 1, idleTimeoutMillis: 0, types: { getTypeParser } });
  pool.on('error', () => {}).on('connect', (client: NodeJS.EventEmitter) => client.on('error', () => {}));
  return {
    async query(sql) {
      // Not `pool.query`, which drops the connection, and so its transaction, when a statement fails.
      const client = await pool.connect();
      try {
        return [await client.query(sql)].flat().at(-1).rows;
      } finally {
        client.release();
      }
    },
    end: () => pool.end(),
  };
}

async function administer(serverUrl: string, ...statements: string[]): Promise<void> {
  const client = lazyClient(serverUrl);
  try {
    for (const sql of statements) await client.query(sql);
  } finally {
    await client.end();
  }
}

/** Makes an empty database on a PostgreSQL server. */
export async function createPostgres(serverUrl: string): Promise<RawDatabase> {
  const name = uniqueName();
  await administer(serverUrl, `CREATE DATABASE ${name}`, `ALTER DATABASE ${name} SET synchronous_commit = off`);
  const url = withDatabase(serverUrl, name);
  const { query, end } = lazyClient(url);
  return {
    url,
    query,
    async settle() {
      const tables = await query(`${TABLES} AND relkind = 'r'`);
      await query(tables.map((table) => `ALTER TABLE ${table.name} SET (autovacuum_enabled = off);`).join(' '));
    },
    async empty() {
      const tables = await query(TABLES);
      if (tables.length === 0) return;
      if (tables.some((table) => table.large)) await query(`TRUNCATE ${tables.map((table) => table.name).join(', ')}`);
      // For small tables this is far quicker. Foreign keys are checked only when the one statement ends.
      await query(`WITH ${tables.map((table, i) => `d${i} AS (DELETE FROM ${table.name})`).join(', ')}
        SELECT setval(seqrelid, seqstart, false) FROM pg_sequence`);
    },
    async loadChinook(folder) {
      await query(afterLine(readFileSync(join(folder, 'Chinook_PostgreSql_SerialPKs.sql'), 'utf8'), /^\\c .*$/m));
    },
    async drop() {
      await end();
      await administer(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
    },
  };
}
