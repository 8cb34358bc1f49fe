import type { EntityMetadata, HookEvent, ValidationIssue } from '@mortise/core';
import type { EntityManager } from './entity-manager';

/** A property's value in the database and in memory. For a reference they are keys, or a new target that has none yet. */
export interface PropertyChange {
  readonly from: unknown;
  readonly to: unknown;
}

/** What was done through one many-to-many collection. */
export interface LinkChange {
  readonly added: readonly object[];
  readonly removed: readonly object[];
}

/** What a flush does to one entity. A soft deletion is a `delete`. */
export interface ChangeSet<T extends object = object> {
  readonly action: 'insert' | 'update' | 'delete';
  readonly entity: T;
  readonly metadata: EntityMetadata;
  /** The changed fields and references, embedded fields by dotted path. Hidden ones are included. */
  readonly changes: Readonly<Record<string, PropertyChange>>;
  /** The changed many-to-many collections. */
  readonly links: Readonly<Record<string, LinkChange>>;
}

/** What `afterLoad` is given. */
export interface LoadEvent<T extends object = object> {
  readonly em: EntityManager;
  readonly entity: T;
  readonly metadata: EntityMetadata;
}

/** What every other hook is given. */
export interface ChangeEvent<T extends object = object> extends ChangeSet<T> {
  readonly em: EntityManager;
}

/** Everything that a flush is about to write. */
export interface FlushEvent {
  readonly em: EntityManager;
  readonly changes: readonly ChangeSet[];
}

/** The hooks of a plugin. Each runs for every entity, after the entity's own. */
export type PluginHooks = {
  [Event in HookEvent]?: (event: Event extends 'afterLoad' ? LoadEvent : ChangeEvent) => unknown;
};

/** Extends every manager of a connection. */
export interface ManagerPlugin extends PluginHooks {
  readonly name?: string;
  /** Runs after the before-hooks and before any write. Its issues join those of the flush in one `ValidationError`. */
  validate?(
    event: FlushEvent,
  ): readonly ValidationIssue[] | undefined | Promise<readonly ValidationIssue[] | undefined>;
  /** Runs around each flush and transaction. It must call `run` once and return what that does. */
  wrap?<R>(operation: 'flush' | 'transaction', run: () => Promise<R>): Promise<R>;
  /** Told of each query that `load()` causes, with the number of entities that shared it. */
  onLazyLoad?(event: { em: EntityManager; entity: string; relation: string; owners: number }): void;
}
