import type { Stored } from '@mortise/core';
import type { TableName, TypedColumn } from '@mortise/sql';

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
  readonly autoIncrement?: TypedColumn & { readonly sequence?: string | undefined };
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
