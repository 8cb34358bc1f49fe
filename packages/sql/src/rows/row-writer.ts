import type { Stored } from '@mortise/core';
import type { CompiledQuery, TableName, TypedColumn } from '../ast';

/** An auto-increment key, with its PostgreSQL sequence when that is not the column's own. */
export type GeneratedKey = TypedColumn & { readonly sequence?: string | undefined };

/** Rows to insert. None of them refers to another, so they may go in any order and any number of statements. */
export interface RowInsert {
  readonly table: TableName;
  /** May be empty, when every column takes its default. */
  readonly columns: readonly TypedColumn[];
  /** One value for each of `columns`. */
  readonly rows: readonly (readonly Stored[])[];
  /**
   * The table's auto-increment key. When it is not among `columns`, the database generates it. When it is, keys
   * that are generated later must come after those given.
   */
  readonly autoIncrement?: GeneratedKey;
  /** Skip a row whose values in all of `columns` are already there. Every other violation is still an error. */
  readonly skipExisting?: boolean;
}

/** Rows to update. They are independent of each other. */
export interface RowUpdate {
  readonly table: TableName;
  /** The key, and then the version if there is one. These values are never null. */
  readonly match: readonly TypedColumn[];
  /** May include a column of `match`. */
  readonly set: readonly TypedColumn[];
  /** The values for `match`, followed by those for `set`. */
  readonly rows: readonly (readonly Stored[])[];
}

/** Rows to delete. They are independent of each other. */
export interface RowDelete {
  readonly table: TableName;
  readonly match: readonly TypedColumn[];
  /** The values for `match`, never null. */
  readonly rows: readonly (readonly Stored[])[];
}

/** A statement that gives rows, or a write to run once for each list of parameters. */
export type WriteStep = CompiledQuery | { readonly sql: string; readonly paramLists: readonly (readonly unknown[])[] };

/** What a step gave: the `rows` of a statement, or else one of `results` for each list of parameters. */
export interface StepOutcome {
  readonly rows: readonly (readonly unknown[])[];
  readonly results: readonly { readonly affected: number; readonly insertId: number | bigint | undefined }[];
}

/** Yields statements and is given their outcomes, so that it can depend on them without doing any I/O itself. */
export type WriteSteps<T> = Generator<WriteStep, T, StepOutcome>;

/** One engine's way of writing many rows. The steps of one call must run in one transaction. */
export interface RowWriter {
  /** Gives the generated keys in the order of the rows, or nothing when none was generated. */
  insert(insert: RowInsert): WriteSteps<Stored[]>;
  /** Makes the keys that are generated from now on come after `greatest`, where inserting it does not do so. */
  reserveKey(table: TableName, key: GeneratedKey, greatest: Stored): CompiledQuery | undefined;
  /** Gives the number of rows that matched. */
  update(update: RowUpdate): WriteSteps<number>;
  /** Gives the number of rows that were deleted. */
  delete(removal: RowDelete): WriteSteps<number>;
}
