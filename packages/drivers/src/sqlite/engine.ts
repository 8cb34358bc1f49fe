import { realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ConnectionError } from '@mortise/core';
import { sqliteDialect } from '@mortise/sql';
import type { Awaitable } from '../awaitable';
import type { Engine } from '../connection';
import { Gate } from '../gate';
import type { DatabaseOptions } from '../options';
import { betterSqlite3 } from './better-sqlite3';
import { SqliteConnection } from './connection';
import type { SqliteCursor } from './cursor';
import { translateSqliteError } from './errors';
import type { OpenOptions, SqliteHandle } from './handle';
import { nodeSqlite } from './node-sqlite';
import { sqlite3 } from './sqlite3';
import { MEMORY, parseSqliteUrl } from './url';

type Opener = (options: OpenOptions) => Awaitable<SqliteHandle>;

/** In order of preference. */
const DRIVERS: Record<string, () => Opener> = {
  'better-sqlite3': betterSqlite3,
  'node:sqlite': nodeSqlite,
  sqlite3,
};

/**
 * What all of a process's connections to one file share. Were one to wait for another inside SQLite, it would block
 * the very thread that the other needs in order to finish.
 */
class SharedFile extends Gate {
  readonly cursors = new Set<SqliteCursor>();
}

const files = new Map<string, WeakRef<SharedFile>>();
const unusedFiles = new FinalizationRegistry<string>((path) => {
  if (!files.get(path)?.deref()) files.delete(path);
});

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

function sharedFile(path: string): SharedFile {
  let file = files.get(path)?.deref();
  if (!file) {
    file = new SharedFile(1);
    files.set(path, new WeakRef(file));
    unusedFiles.register(file, path);
  }
  return file;
}

function firstDriver(): Opener {
  const failures: unknown[] = [];
  for (const load of Object.values(DRIVERS)) {
    try {
      return load();
    } catch (error) {
      failures.push(error);
    }
  }
  throw new ConnectionError(
    'No SQLite driver can be loaded. Run: npm install better-sqlite3 (on Node 20: npm install better-sqlite3@12), ' +
      'or use Node 22.16 or later, which has one built in.',
    { code: 'DRIVER_MISSING', cause: new AggregateError(failures, 'Every driver failed to load') },
  );
}

/** SQLite, through whichever driver is there. */
export function sqliteEngine(url: string, options: DatabaseOptions, isReplica: boolean): Engine {
  const { path, readOnly, pragmas } = parseSqliteUrl(url);
  const open = options.driver ? DRIVERS[options.driver]() : firstDriver();
  const file = path === MEMORY ? new SharedFile(1) : sharedFile(realPath(path));
  return {
    label: `the SQLite database ${path}`,
    server: Object.freeze({ system: 'sqlite', database: path }),
    lock: file,
    dialect: sqliteDialect,
    async connect() {
      const handle = await open({ path, readOnly: readOnly || isReplica, driverOptions: options.driverOptions });
      const connection = new SqliteConnection(handle, file.cursors);
      try {
        // Only reading from the file shows whether it is a database.
        await handle.exec(`${pragmas} PRAGMA schema_version;`);
        return connection;
      } catch (error) {
        await connection.close();
        throw error;
      }
    },
    // A transaction that starts by reading cannot wait for the write lock later; it would fail at once.
    begin: () => [readOnly ? 'BEGIN' : 'BEGIN IMMEDIATE'],
    translate: translateSqliteError,
  };
}
