import type { MortiseError } from '@mortise/core';
import type { Dialect } from '@mortise/sql';
import type { Awaitable } from './awaitable';
import type { Executor, IsolationLevel, QueryResult, Transaction, WriteResult } from './database';
import type { Gate } from './gate';
import type { ServerInfo } from './options';

/** The values bound to a statement. */
export type Params = readonly unknown[];

/** Whether rows come as `Executor.rows` or as `Executor.execute` gives them. */
export type RowShape = 'arrays' | 'objects';

/** Rows as arrays, with the name of each position. */
export interface NamedRows {
  readonly names: readonly string[];
  readonly rows: unknown[][];
}

/** How many rows a cursor reads at a time. */
export const CHUNK_ROWS = 500;

/** A result that is read bit by bit. Its calls overlap only when it needs nothing of its connection. */
export interface Cursor {
  /**
   * What the cursor needs of its connection: to have it alone until closed, to take turns with other statements, or
   * nothing after the first fetch.
   */
  readonly needs: 'exclusive' | 'turns' | 'nothing';
  /** The next rows; fewer than {@link CHUNK_ROWS} at the end. The first call starts the statement. */
  fetch(): Awaitable<unknown[]>;
  /** Never fails. */
  close(): Awaitable<void>;
}

/** One session of one driver. Its statements never overlap, and it fails with the driver's own errors. */
export interface Connection {
  /** Whether it has been lost or closed. */
  readonly broken: boolean;
  /** Whether the last statement, failed or not, left a transaction open. */
  readonly inTransaction: boolean;
  rows(sql: string, params: Params): Awaitable<unknown[][]>;
  namedRows(sql: string, params: Params): Awaitable<NamedRows>;
  execute(sql: string, params: Params): Awaitable<QueryResult>;
  write(sql: string, params: Params): Awaitable<WriteResult>;
  /** Runs a statement of transaction control. False when the server answered by rolling back. */
  control(sql: string): Awaitable<boolean>;
  cursor(sql: string, params: Params, shape: RowShape): Cursor;
  /** Asks for the running statement to be stopped. Never rejects. */
  cancel(): Promise<void>;
  /** Drops the connection at once, failing the statement that is running. Absent where that cannot be done. */
  destroy?(): void;
  /** Never rejects. */
  close(): Promise<void>;
}

/** One database server or file, and what is particular to its kind. */
export interface Engine {
  /** Where the database is, for messages. Holds no password. */
  readonly label: string;
  /** Complete once a connection has been made. */
  readonly server: ServerInfo;
  /** The right to use a file. An engine that has one keeps a single connection for good. */
  readonly lock?: Gate;
  /** Known once a connection has been made. */
  dialect(): Dialect;
  connect(): Promise<Connection>;
  /** The statements that open a transaction. */
  begin(isolation: IsolationLevel | undefined): readonly string[];
  /** See `Transaction.claim`. */
  claim?(transaction: Executor, ...rows: Parameters<Transaction['claim']>): Promise<void>;
  /** Turns what a live connection failed with into one of Mortise's errors. */
  translate(error: unknown, sql: string): MortiseError;
}
