import { MappingError, describeValue } from '@mortise/core';
import type { DialectName } from '@mortise/sql';
import type { Engine } from './connection';
import type { Database } from './database';
import { Dispatcher } from './dispatcher';
import { withCaller } from './errors';
import { checkOptions, poolSettings } from './options';
import type { DatabaseHooks, DatabaseOptions, DriverName } from './options';
import { Pool } from './pool';
import { PooledDatabase } from './pooled-database';

const SCHEMES = new Map<string | undefined, DialectName>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
  ['sqlite', 'sqlite'],
  ['sqlite3', 'sqlite'],
  ['file', 'sqlite'],
]);

const DRIVERS: Record<DialectName, readonly DriverName[]> = {
  postgres: ['pg'],
  mysql: ['mysql2'],
  sqlite: ['better-sqlite3', 'node:sqlite', 'sqlite3'],
};

function dialectOf(url: string): DialectName {
  const dialect = SCHEMES.get(/^(\w+):/.exec(url)?.[1].toLowerCase());
  if (dialect) return dialect;
  throw new MappingError(
    'A database URL must start with postgres://, mysql:// or sqlite: (as in sqlite:app.db or sqlite::memory:).',
  );
}

function createEngine(url: string, options: DatabaseOptions, isReplica: boolean): Engine {
  const dialect = dialectOf(url);
  const drivers = DRIVERS[dialect];
  if (options.driver !== undefined && !drivers.includes(options.driver)) {
    throw new MappingError(
      `The option driver must be "${drivers.join('" or "')}" for a ${dialect} URL, ` +
        `but got ${describeValue(options.driver)}.`,
    );
  }
  // Only the code for the engine in use is loaded.
  switch (dialect) {
    case 'postgres':
      return (require('./postgres/engine') as typeof import('./postgres/engine')).postgresEngine(url, options);
    case 'mysql':
      return (require('./mysql/engine') as typeof import('./mysql/engine')).mysqlEngine(url, options);
    case 'sqlite':
      return (require('./sqlite/engine') as typeof import('./sqlite/engine')).sqliteEngine(url, options, isReplica);
  }
}

/** Opens a database and makes sure that its primary answers. Replicas are connected to when first needed. */
export async function openDatabase(options: DatabaseOptions, hooks: DatabaseHooks = {}): Promise<Database> {
  checkOptions(options);
  const url = options.url.trim();
  const engine = createEngine(url, options, false);
  const replicaEngines = (options.replicas ?? []).map((replica) => {
    if (dialectOf(replica.trim()) === dialectOf(url)) return createEngine(replica.trim(), options, true);
    throw new MappingError(`Every replica must have a ${dialectOf(url)} URL, as the primary does.`);
  });

  const settings = poolSettings(options);
  const pool = new Pool(engine, settings);
  try {
    pool.release(await pool.acquire());
  } catch (error) {
    await pool.close();
    throw withCaller(error);
  }

  const dialect = engine.dialect();
  const dispatcherFor = (each: Engine): Dispatcher => new Dispatcher(each, options.onQuery, hooks);
  const replicas = replicaEngines.map(
    (each) => new PooledDatabase(dialect, dispatcherFor(each), new Pool(each, settings)),
  );
  return new PooledDatabase(dialect, dispatcherFor(engine), pool, replicas);
}
