import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { integer } from './raw-database';
import type { RawDatabase, Row } from './raw-database';

/** The SQLite drivers, in Mortise's order of preference. */
export const sqliteDrivers = ['better-sqlite3', 'node:sqlite', 'sqlite3'] as const;

type SqliteDriver = (typeof sqliteDrivers)[number];

interface Client {
  all(sql: string): Row[] | Promise<Row[]>;
  exec(sql: string): unknown;
  close(): unknown;
}

/** Whether a driver can be used in this process. */
export function hasSqliteDriver(driver: SqliteDriver): boolean {
  if (driver === 'node:sqlite') return process.getBuiltinModule(driver) !== undefined;
  try {
    // A native driver may be installed, yet built for another release of Node.
    const loaded = require(driver);
    if (driver === 'better-sqlite3') new loaded(':memory:').close();
    return true;
  } catch {
    return false;
  }
}

/** Always the driver under test: two copies of SQLite in one process do not see each other's locks. */
function openClient(driver: SqliteDriver, path: string): Client {
  if (driver === 'sqlite3') {
    const database = new (require('sqlite3').Database)(path);
    const [all, exec, close] = ['all', 'exec', 'close'].map((name) => promisify(database[name]).bind(database));
    return { all, exec, close };
  }
  const Database = driver === 'node:sqlite' ? Object(process.getBuiltinModule(driver)).DatabaseSync : require(driver);
  const database = new Database(path);
  return {
    all(sql) {
      // Node 22 counts a statement's columns before it notices that another connection has changed the schema.
      if (driver === 'node:sqlite') database.exec('SELECT 1 FROM sqlite_master LIMIT 1');
      const statement = database.prepare(sql);
      (statement.safeIntegers ?? statement.setReadBigInts).call(statement, true);
      if (statement.reader !== false) return statement.all();
      statement.run();
      return [];
    },
    exec: (sql) => database.exec(sql),
    close: () => database.close(),
  };
}

function plainCell(cell: unknown): unknown {
  if (typeof cell === 'bigint') return integer(cell);
  return ArrayBuffer.isView(cell) ? Buffer.from(cell as Uint8Array) : cell;
}

/** Makes an empty SQLite file in the temporary folder. With sqlite3, `query` rounds integers above 2^53. */
export async function createSqlite(driver: SqliteDriver): Promise<RawDatabase> {
  const folder = mkdtempSync(join(tmpdir(), 'mortise-test-'));
  const path = join(folder, 'test.db');
  const client = openClient(driver, path);
  await client.exec('PRAGMA busy_timeout = 5000; PRAGMA foreign_keys = ON; PRAGMA synchronous = OFF');

  async function query(sql: string): Promise<Row[]> {
    if (/;\s*\S/.test(sql.replace(/'[^']*'|"[^"]*"/g, ''))) {
      await client.exec(sql);
      return [];
    }
    const rows = await client.all(sql);
    return Array.from(rows, (row) =>
      Object.fromEntries(Object.entries(row).map(([key, cell]) => [key, plainCell(cell)])),
    );
  }

  return {
    url: `sqlite:${path}`,
    query,
    async empty() {
      const tables = await query(
        "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_stat%'",
      );
      const deletes = tables.map((table) => `DELETE FROM "${table.name.replaceAll('"', '""')}";`);
      await client.exec(`PRAGMA foreign_keys = OFF; BEGIN; ${deletes.join(' ')} COMMIT; PRAGMA foreign_keys = ON`);
    },
    async loadChinook(scripts) {
      const script = readFileSync(join(scripts, 'Chinook_Sqlite_AutoIncrementPKs.sql'), 'utf8');
      await client.exec(`BEGIN; ${script}\nCOMMIT`);
    },
    async drop() {
      await client.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
