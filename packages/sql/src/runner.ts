import type { CompiledQuery } from './ast';
import type { Dialect } from './dialect';

/** Ways to stop a statement early. On the servers the statement itself is cancelled. */
export interface RunOptions {
  readonly signal?: AbortSignal;
  readonly timeoutMs?: number;
}

/** A row as an object, by column name or alias. */
export type Row = Record<string, unknown>;

/** What a statement gave. */
export interface ExecuteResult<R = Row> {
  readonly rows: R[];
  /** The rows that a write matched. 0 for a read. */
  readonly affected: number;
}

/** Where the table-level builder sends its statements. */
export interface Runner {
  readonly dialect: Dialect;
  /** A `read` may go to a replica. Locking reads and raw statements are a `write`. */
  execute(query: CompiledQuery, intent: 'read' | 'write', options?: RunOptions): Promise<ExecuteResult>;
  /** The rows of a read, in chunks. */
  stream(query: CompiledQuery, options?: RunOptions): AsyncIterableIterator<Row[]>;
  /** Runs work in a transaction, or in a savepoint of the open one. For an insert that takes several statements. */
  atomically<T>(work: (runner: Runner) => Promise<T>): Promise<T>;
}
