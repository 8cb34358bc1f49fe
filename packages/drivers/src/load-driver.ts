import { ConnectionError } from '@mortise/core';
import { messageOf } from './errors';
import type { DriverName } from './options';

/** Loads a driver, or explains how to get it. */
export function loadDriver<T>(name: DriverName): T {
  // A bundler needs each name spelled out, and passes over one that is not installed only inside a `try`.
  try {
    switch (name) {
      case 'pg':
        return require('pg');
      case 'mysql2':
        return require('mysql2');
      case 'sqlite3':
        return require('sqlite3');
      case 'better-sqlite3': {
        const BetterSqlite3 = require('better-sqlite3');
        // Its native part, which may not have been built, loads only with the first database.
        new BetterSqlite3(':memory:').close();
        return BetterSqlite3;
      }
      case 'node:sqlite': {
        const sqlite = process.getBuiltinModule(name) as { StatementSync: { prototype: object } } | undefined;
        if (sqlite && 'setReturnArrays' in sqlite.StatementSync.prototype) return sqlite as T;
        throw new Error(`it needs Node 22.16 or later, and this is ${process.version}`);
      }
    }
  } catch (cause) {
    const [reason] = messageOf(cause).split('\n');
    const install = name === 'node:sqlite' ? 'better-sqlite3' : name;
    throw new ConnectionError(`The driver ${name} cannot be loaded (${reason}). Run: npm install ${install}`, {
      code: 'DRIVER_MISSING',
      cause,
    });
  }
}
