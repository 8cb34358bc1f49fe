import type { StorageType } from '@mortise/core';
import type { Table } from '../model/model';
import type { Decorator } from './code';
import type { PropertyNames } from './identifiers';

/** A table, with the type that each of its columns is mapped as. */
export interface TypedTable extends Table {
  readonly types: ReadonlyMap<string, StorageType>;
}

/** A foreign key that can be a relation. */
export interface Link {
  readonly from: TypedTable;
  readonly to: TypedTable;
  /** In the order of the target's key. */
  readonly columns: readonly string[];
  readonly targetColumns: readonly string[];
  readonly onDelete: string;
  readonly nullable: boolean;
  /** It is the key of its table, or a part of it. */
  readonly primary: boolean;
}

/** A property of a generated class. */
export interface Member {
  readonly name: string;
  readonly decorator: Decorator;
  /** The field as it is declared, without the semicolon. */
  readonly declaration: string;
  /** The columns that it maps. */
  readonly columns: readonly string[];
  readonly target?: EntityDraft;
}

/** A class in the making. */
export interface EntityDraft {
  readonly name: string;
  /** The words of its name, for naming the properties that point at it. */
  readonly words: readonly string[];
  readonly table: TypedTable;
  readonly names: PropertyNames;
  readonly decorators: Decorator[];
  readonly members: Member[];
}
