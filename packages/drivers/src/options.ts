import { MappingError, describeValue, didYouMean, isPlainObject } from '@mortise/core';
import type { ConstraintError } from '@mortise/core';

/** The npm packages, and the one built-in module, that Mortise talks to databases through. */
export type DriverName = 'pg' | 'mysql2' | 'better-sqlite3' | 'node:sqlite' | 'sqlite3';

/** How connections are pooled. SQLite always has one connection. */
export interface PoolOptions {
  /** The most connections to each server. Default 10. */
  readonly max?: number;
  /** How long to wait for a free connection, and for a server to accept a new one. Default 10,000. */
  readonly acquireTimeoutMs?: number;
  /** How long an unused connection stays open. Default 10,000. */
  readonly idleTimeoutMs?: number;
}

/** Where a statement ran, as far as the URL says. */
export interface ServerInfo {
  readonly system: 'postgresql' | 'mysql' | 'mariadb' | 'sqlite';
  /** A name, an address, or the path of a socket. */
  readonly host?: string;
  readonly port?: number;
  /** For SQLite, the file or `:memory:`. */
  readonly database?: string;
}

/** A statement that has finished. */
export interface QueryEvent {
  readonly sql: string;
  readonly params: readonly unknown[];
  readonly durationMs: number;
  /** The primary, or the replica that ran it. */
  readonly server: ServerInfo;
  /** Present when the statement failed. */
  readonly error?: Error;
}

/** Where the database is and how to talk to it. */
export interface DatabaseOptions {
  /** `postgres://…`, `mysql://…`, `sqlite:path` or `sqlite::memory:`. */
  readonly url: string;
  /** For SQLite, the default is the first that loads of better-sqlite3, node:sqlite and sqlite3. */
  readonly driver?: DriverName;
  readonly pool?: PoolOptions;
  /** The URLs of read replicas. */
  readonly replicas?: readonly string[];
  /** Called after every statement. What it throws becomes a process warning and does not affect the statement. */
  readonly onQuery?: (event: QueryEvent) => void;
  /** Passed to the driver for each connection, over what the URL says. */
  readonly driverOptions?: Readonly<Record<string, unknown>>;
  /** PostgreSQL: whether to keep named prepared statements. By default they are kept unless a pooler is detected. */
  readonly preparedStatements?: boolean;
  /** MariaDB: `false` avoids `INSERT … RETURNING`, and finds generated keys the way that MySQL 8 has to. */
  readonly returning?: boolean;
  /** MySQL: `false` inserts rows with generated keys one by one, for engines whose keys in one statement may have gaps. */
  readonly consecutiveKeys?: boolean;
}

/** What the ORM adds to a database. */
export interface DatabaseHooks {
  /** Called before a violation is thrown, to fill in `entity` and `properties` and to improve `message`. */
  explain?(error: ConstraintError): void;
}

/** The names of all {@link DatabaseOptions}. */
export const databaseOptionNames: readonly (keyof DatabaseOptions)[] = [
  'url',
  'driver',
  'pool',
  'replicas',
  'onQuery',
  'driverOptions',
  'preparedStatements',
  'returning',
  'consecutiveKeys',
];

/** The longest delay that a timer can hold. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

const poolDefaults: Required<PoolOptions> = { max: 10, acquireTimeoutMs: 10_000, idleTimeoutMs: 10_000 };

/** Refuses options of the wrong kind. URLs are never quoted, since they hold passwords. */
export function checkOptions(options: DatabaseOptions): void {
  const problems: string[] = [];
  const { url, replicas, pool } = options;
  if (typeof url !== 'string' || url.trim() === '') {
    const got = typeof url === 'string' ? 'empty text' : describeValue(url);
    problems.push(
      `The option url must be text such as "postgres://user@host/name" or "sqlite:app.db", but got ${got}.`,
    );
  }
  if (replicas !== undefined && !(Array.isArray(replicas) && replicas.every((each) => typeof each === 'string'))) {
    problems.push('The option replicas must be a list of URLs.');
  }
  const kinds = {
    onQuery: 'function',
    preparedStatements: 'boolean',
    returning: 'boolean',
    consecutiveKeys: 'boolean',
  } as const;
  for (const [name, kind] of Object.entries(kinds)) {
    const value = options[name as keyof typeof kinds];
    if (value !== undefined && typeof value !== kind) {
      problems.push(`The option ${name} must be a ${kind}, but got ${describeValue(value)}.`);
    }
  }
  for (const name of ['pool', 'driverOptions'] as const) {
    if (options[name] !== undefined && !isPlainObject(options[name])) {
      problems.push(`The option ${name} must be a plain object.`);
    }
  }
  for (const [name, value] of Object.entries(isPlainObject(pool) ? pool : {})) {
    const known = Object.keys(poolDefaults);
    if (!known.includes(name)) {
      problems.push(`There is no option pool.${name}; the pool takes ${known.join(', ')}.${didYouMean(name, known)}`);
    } else if (
      value !== undefined &&
      !(Number.isInteger(value) && Number(value) >= 1 && Number(value) <= MAX_DELAY_MS)
    ) {
      problems.push(
        `The option pool.${name} must be a whole number from 1 to ${MAX_DELAY_MS}, but got ${describeValue(value)}.`,
      );
    }
  }
  if (problems.length > 0) throw new MappingError(problems);
}

/** The pool's options with their defaults. */
export function poolSettings({ pool }: DatabaseOptions): Required<PoolOptions> {
  return {
    max: pool?.max ?? poolDefaults.max,
    acquireTimeoutMs: pool?.acquireTimeoutMs ?? poolDefaults.acquireTimeoutMs,
    idleTimeoutMs: pool?.idleTimeoutMs ?? poolDefaults.idleTimeoutMs,
  };
}
