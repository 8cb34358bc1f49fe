import type { Awaitable } from '../awaitable';
import type { NamedRows, Params, RowShape } from '../connection';
import type { WriteResult } from '../database';
import type { StatementInfo } from './statement-info';

/** Rows that are read on demand. */
export interface RowIterator {
  /** Up to `count` rows; fewer at the end. */
  take(count: number): Awaitable<unknown[]>;
  close(): Awaitable<void>;
}

/** A prepared statement, with integers exact in both directions. */
export interface SqliteStatement {
  /** Runs it to the end, whether or not it gives rows. */
  all(params: Params, shape: RowShape): Awaitable<unknown[]>;
  named(params: Params): Awaitable<NamedRows>;
  /** Runs a write that gives no rows. */
  run(params: Params): Awaitable<WriteResult>;
  finalize?(): void;
}

/** What the three drivers have in common. */
export interface SqliteHandle {
  prepare(info: StatementInfo): SqliteStatement;
  iterate(info: StatementInfo, params: Params, shape: RowShape): RowIterator;
  /** Runs any number of statements, without parameters or results. */
  exec(sql: string): Awaitable<unknown>;
  inTransaction(): Awaitable<boolean>;
  interrupt?(): void;
  close(): Awaitable<unknown>;
}

/** How to open a file. */
export interface OpenOptions {
  readonly path: string;
  readonly readOnly: boolean;
  readonly driverOptions: object | undefined;
}
