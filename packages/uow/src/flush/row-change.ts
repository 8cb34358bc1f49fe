import {
  type BelongsToMetadata,
  type ColumnMetadata,
  type FieldMetadata,
  sameStored,
  type Stored,
  type TableMetadata,
} from '@mortise/core';
import type { EntityState } from '../session/entity-state';
import { cellsOf, type Identity, identityOf } from '../session/keys';

/**
 * A value to write: a stored value, the insert whose generated key it will be, or `undefined` for one that the
 * database supplies.
 */
export type Cell = Stored | RowChange | undefined;

export const NO_COLUMNS: readonly ColumnMetadata[] = [];

/** What a flush does to one row. */
export class RowChange {
  /** Its number in the dependency graph. */
  node = -1;
  /** The columns that its statement writes. An update with none has changed only a junction. */
  columns: readonly ColumnMetadata[] = NO_COLUMNS;
  /** To break a cycle: columns that are written as NULL and get their values once all rows are there. */
  deferred: readonly ColumnMetadata[] = NO_COLUMNS;
  /** To break a cycle: columns that are set to NULL before anything else is written. */
  cleared: readonly ColumnMetadata[] = NO_COLUMNS;
  /** The version that the row must still have. */
  expectedVersion: Stored = null;
  /** Fields that take their value from the written row, each with what it held when the row was made. */
  derived: [FieldMetadata, unknown][] | undefined = undefined;
  /** The cleared references of a soft-deleted orphan, which the row keeps. */
  keptOwners: BelongsToMetadata[] | undefined = undefined;
  generatedKey: Stored = null;

  constructor(
    readonly state: EntityState,
    readonly action: 'insert' | 'update' | 'delete',
    /** The row as stored. */
    readonly before: readonly Stored[] | undefined,
    /** The row as it will be. */
    readonly row: Cell[],
  ) {}

  get table(): TableMetadata {
    return this.state.model.meta.table;
  }

  /** The key, once the row has one. */
  get key(): Stored[] {
    return cellsOf(this.row, this.table.primaryKey).map(settled);
  }
}

/** A cell's value, once the insert that it waits for has run. */
export function settled(cell: Cell): Stored {
  return cell instanceof RowChange ? cell.generatedKey : (cell as Stored);
}

export function sameCell(a: Cell, b: Cell): boolean {
  return a === b || (!(a instanceof RowChange) && !(b instanceof RowChange) && sameStored(a as Stored, b as Stored));
}

/** The identity of the values in these columns; `undefined` when one is NULL or unknown, which equals nothing. */
export function identityOfCells(row: readonly Cell[], columns: readonly ColumnMetadata[]): Identity | undefined {
  const cells = cellsOf(row, columns);
  if (cells.some((cell) => cell == null)) return undefined;
  // No stored text holds a NUL, so this can be no other value.
  return identityOf(
    cells.map((cell) => (cell instanceof RowChange ? `\0${cell.node}` : Array.isArray(cell) ? String(cell) : cell!)),
  );
}
