import type { EnumType, ObjectName, Table } from '../model/model';

/**
 * A table in full before and after, under the names that it has before any rename. An index, check or foreign key
 * that stays is the same object on both sides.
 */
export interface TableChange {
  readonly before: Table | undefined;
  readonly after: Table | undefined;
}

/** A table that exists on both sides. */
export interface Alteration extends TableChange {
  readonly before: Table;
  readonly after: Table;
}

export interface EnumChange {
  readonly before: EnumType | undefined;
  readonly after: EnumType | undefined;
}

export type Rename =
  | { readonly kind: 'table' | 'sequence'; readonly from: ObjectName; readonly to: ObjectName }
  | {
      readonly kind: 'column';
      readonly from: string;
      readonly to: string;
      readonly before: Table;
      readonly after: Table;
    };

/**
 * Everything that differs between a database and a mapping. Renames come last, so that the engine itself carries
 * them into the triggers, views and expressions that the other changes restate.
 */
export interface Changes {
  readonly tables: readonly TableChange[];
  /** The tables that the mapping does not mention. They may use an enum type that changes. */
  readonly others: readonly Table[];
  readonly enumTypes: readonly EnumChange[];
  readonly newSchemas: readonly string[];
  readonly newSequences: readonly ObjectName[];
  readonly renames: readonly Rename[];
}

export function isAlteration(change: TableChange): change is Alteration {
  return change.before !== undefined && change.after !== undefined;
}

export function swap<T extends { before: unknown; after: unknown }>(change: T): T {
  return { ...change, before: change.after, after: change.before };
}

export function undoRename(rename: Rename): Rename {
  if (rename.kind === 'column') return { ...swap(rename), from: rename.to, to: rename.from };
  return { ...rename, from: rename.to, to: rename.from };
}
