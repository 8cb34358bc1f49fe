export { allOrNothing } from './all-or-nothing';
export type * from './database';
export { openDatabase } from './open-database';
export { databaseOptionNames } from './options';
export type { DatabaseHooks, DatabaseOptions, DriverName, PoolOptions, QueryEvent, ServerInfo } from './options';
export type * from './row-writes';
export * from './rows';
export { writtenTable } from './statement-text';
