import type { SqlText, StorageType, Stored } from '@mortise/core';
import type { CompiledQuery, Statement } from './ast';
import type { RowWriter } from './rows/row-writer';

/** The SQL dialects. MariaDB is a flavour of `mysql`. */
export type DialectName = 'postgres' | 'mysql' | 'sqlite';

/** What differs between engines, for code that must not ask which engine it is. */
export interface Capabilities {
  readonly maxParameters: number;
  /** Whether INSERT can return columns. */
  readonly insertReturning: boolean;
  /** Whether rows can be locked. Without it, a write transaction has the whole database to itself. */
  readonly rowLocks: boolean;
  /** Whether a locking read at repeatable read sees rows committed after the snapshot, rather than failing. */
  readonly lockingReadsSeeLatest: boolean;
  /** Whether a row that refers to itself can be deleted as it is. */
  readonly deletesSelfReference: boolean;
  /** Whether an upsert fires only on the unique key it names, rather than on any. */
  readonly conflictTarget: boolean;
  /** Whether schema changes can be rolled back. */
  readonly transactionalDdl: boolean;
}

/** Turns statements into one engine's SQL, and values to and from what its drivers exchange. */
export interface Dialect {
  readonly name: DialectName;
  readonly capabilities: Capabilities;
  quote(identifier: string): string;
  /** Throws a `QueryError` for what the engine cannot do. */
  compile(statement: Statement): CompiledQuery;
  /** The parameter to bind for a stored value, in the place where a typed value node was compiled. */
  bind(value: Stored, type: StorageType): unknown;
  /**
   * Turns a non-null cell of `Executor.rows` into a stored value, whatever compatible type the column really has.
   * The function is made once per column and is on the hot path.
   */
  reader(type: StorageType): (cell: unknown) => Stored;
  /** A stored value as SQL text, for schema statements, which take no parameters. */
  literal(value: Stored, type: StorageType): string;
  /** A fragment with its values written out as literals, for schema statements. */
  inline(fragment: SqlText): string;
  /** The fastest sound statements for writing many rows. */
  readonly rowWriter: RowWriter;
}
