import type { Stored } from '@mortise/core';
import type { CompiledQuery, Dialect, TableName } from '@mortise/sql';

/** Ways to stop a statement early, and to learn more of it. On the servers the statement itself is cancelled. */
export interface StatementOptions {
  readonly signal?: AbortSignal;
  readonly timeoutMs?: number;
  /** Told the names of the result's columns by `rows`, before it resolves. They may be missing when there are no rows. */
  readonly onColumns?: (names: readonly string[]) => void;
}

/** What a statement gave. */
export interface QueryResult<Row = Record<string, unknown>> {
  readonly rows: Row[];
  /** The rows that a write matched. 0 for a read. */
  readonly affected: number;
}

/** What a write reported. */
export interface WriteResult {
  readonly affected: number;
  /** The generated key as the engine reports it: the first row's on MySQL, the last row's on SQLite. */
  readonly insertId: number | bigint | undefined;
}

/**
 * Something that runs statements: a pool, one connection or a transaction. Parameters are null, strings, numbers,
 * bigints, booleans or bytes. Overlapping calls on one connection run in the order they were made.
 */
export interface Executor {
  readonly dialect: Dialect;
  /**
   * Rows as arrays, which the caller may keep and change, for `Dialect.reader` to read. No cell has lost anything:
   * an integer is a number when that is exact and otherwise a bigint or text; decimals, dates, times, JSON and
   * PostgreSQL arrays are the database's own text.
   */
  rows(query: CompiledQuery, options?: StatementOptions): Promise<unknown[][]>;
  /**
   * Any statement, with rows as objects for people to use. An integer is a number when that is exact and otherwise a
   * bigint; decimals, dates and times are text; timestamps are `Date`s (UTC when zoneless) and JSON is parsed,
   * where the engine reports those types.
   */
  execute(query: CompiledQuery, options?: StatementOptions): Promise<QueryResult>;
  /** Runs one write for each list of parameters, in order. */
  writeEach(
    sql: string,
    paramLists: readonly (readonly unknown[])[],
    options?: StatementOptions,
  ): Promise<WriteResult[]>;
  /**
   * `rows`, in chunks, from a real cursor. When another statement needs the very connection that the stream holds
   * (in a transaction, on SQLite, with a pool of one), it must not wait for ever: if the engine cannot interleave
   * them, the stream reads its remaining rows into memory and lets go.
   */
  streamRows(query: CompiledQuery, options?: StatementOptions): AsyncIterableIterator<unknown[][]>;
  /** The same with rows as `execute` gives them. */
  streamObjects(query: CompiledQuery, options?: StatementOptions): AsyncIterableIterator<Record<string, unknown>[]>;
}

/** How far a transaction is kept apart from others. The servers default to `read committed`; SQLite is serializable. */
export type IsolationLevel = 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable';

/** An open transaction, or a savepoint in one. Once it has ended, it refuses statements. */
export interface Transaction extends Executor {
  /** The level that was asked for, if any. */
  readonly isolation: IsolationLevel | undefined;
  /** Opens a savepoint. The caller ends savepoints in the reverse order of opening them. */
  savepoint(): Promise<Transaction>;
  /**
   * Makes the locks held on some rows count on every node of a cluster whose locks are local: of two transactions that
   * claim one row at once, one fails with a `DeadlockError`. Does nothing on other engines.
   */
  claim(table: TableName, keys: readonly (readonly Stored[])[]): Promise<void>;
  /** Commits, or releases the savepoint. When it rejects, the work has been rolled back, unless the error is a `CommitUnknownError`. */
  commit(): Promise<void>;
  /** Rolls back. Never rejects, so that the error that led here is the one reported. Does nothing after the end. */
  rollback(): Promise<void>;
}

/** Something that can start a transaction. */
export interface Transactor extends Executor {
  begin(options?: { readonly isolation?: IsolationLevel }): Promise<Transaction>;
}

/** An open database. Its own statements each borrow a connection to the primary. */
export interface Database extends Transactor {
  /** For reads that may lag: a replica, falling back to the primary. The database itself when it has no replicas. */
  readonly replica: Executor;
  /** Lends one connection for work that needs session state, such as a migration's lock. */
  withConnection<T>(work: (connection: Transactor) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}
