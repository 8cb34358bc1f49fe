import { type EntityMetadata, keyOf, type Stored, type TableMetadata } from '@mortise/core';
import type { EntityState } from './entity-state';
import { KeyMap } from './key-map';
import { type Identity, identityIn, identityOf, tryParseKey } from './keys';

type ByKey = KeyMap<EntityState>;

function bucketOf(buckets: Map<TableMetadata, ByKey>, table: TableMetadata): ByKey {
  let bucket = buckets.get(table);
  if (!bucket) buckets.set(table, (bucket = new KeyMap()));
  return bucket;
}

function assignedIdentity({ model, entity }: EntityState): Identity | undefined {
  const given = keyOf(entity);
  const key = given === undefined ? undefined : tryParseKey(model.meta, given);
  return key && identityOf(key);
}

/** The entities of one manager: those that have a row, by key, and those that are waiting for one, in order. */
export class IdentityMap {
  readonly stored = new Map<TableMetadata, ByKey>();
  #scheduled: Set<EntityState> | undefined;
  /** New entities by the key they had when they were scheduled. The application may have changed it since. */
  #assigned: Map<TableMetadata, ByKey> | undefined;

  get scheduled(): Iterable<EntityState> {
    return this.#scheduled ?? [];
  }

  bucket(table: TableMetadata): ByKey {
    return bucketOf(this.stored, table);
  }

  find(table: TableMetadata, identity: Identity): EntityState | undefined {
    return this.stored.get(table)?.get(identity);
  }

  /** Also finds a new entity whose key the application assigned. It wins over a removed one that had the key before. */
  findEvenNew(table: TableMetadata, key: readonly Stored[]): EntityState | undefined {
    const identity = identityOf(key);
    const stored = this.find(table, identity);
    if (stored?.status === 'managed') return stored;
    const scheduled = this.#assigned?.get(table)?.get(identity);
    return scheduled && this.#scheduled?.has(scheduled) && assignedIdentity(scheduled) === identity
      ? scheduled
      : stored;
  }

  add(state: EntityState): void {
    const { table } = state.model.meta;
    this.bucket(table).set(identityIn(state.row!, table.primaryKey), state);
  }

  /** Gives the identity of the key that the application has assigned, if it has. */
  schedule(state: EntityState): Identity | undefined {
    (this.#scheduled ??= new Set()).add(state);
    const { autoIncrement, meta } = state.model;
    if (autoIncrement && (state.entity as Record<string, unknown>)[meta.key[0].name] === undefined) return undefined;
    const identity = assignedIdentity(state);
    if (identity !== undefined) bucketOf((this.#assigned ??= new Map()), meta.table).set(identity, state);
    return identity;
  }

  unschedule(state: EntityState): void {
    if (this.#scheduled?.delete(state) && this.#scheduled.size === 0) this.#assigned = undefined;
  }

  /** Forgets an entity that has a row. */
  delete(state: EntityState): void {
    const { table } = state.model.meta;
    const identity = identityIn(state.row!, table.primaryKey);
    if (this.find(table, identity) === state) this.stored.get(table)!.delete(identity);
  }

  /** Every entity, the stored ones first. */
  all(): EntityState[] {
    const states: EntityState[] = [];
    for (const bucket of this.stored.values()) bucket.forEach((state) => states.push(state));
    for (const state of this.scheduled) states.push(state);
    return states;
  }

  /** Every instance of a class, stored or new. */
  *allOf(entity: EntityMetadata): Iterable<EntityState> {
    for (const states of [this.stored.get(entity.table)?.values() ?? [], this.scheduled]) {
      for (const state of states) if (entity.family.includes(state.model.meta)) yield state;
    }
  }

  clear(): void {
    this.stored.clear();
    this.#scheduled = this.#assigned = undefined;
  }
}
