import {
  type BelongsToMetadata,
  existingMembers,
  handleOf,
  hasAllMembers,
  type HasMetadata,
  targetOf,
} from '@mortise/core';
import { fetchRelated } from '../load/fetch-related';
import { runLoadHooks, startReading } from '../load/materialize';
import { type EntityState, stateOf } from '../session/entity-state';
import { identityIn } from '../session/keys';
import { canBeHidden } from '../session/scope';
import type { Session } from '../session/session';
import { isOrphan } from './scan';

export type RemovalMode = 'hard' | 'soft';

/** The stored children that have been read so far, by relation and owner. */
export type ReadChildren = Map<HasMetadata, Map<EntityState, { mode: RemovalMode; children: EntityState[] }>>;

interface Lookup {
  readonly relation: HasMetadata;
  readonly mode: RemovalMode;
  readonly owners: EntityState[];
}

function ownerOf(child: EntityState, meta: BelongsToMetadata): object | undefined {
  const { model, row, session } = child;
  const reference = model.relation(meta);
  const handle = handleOf(child.entity, reference.end);
  const owner = targetOf(handle);
  // A soft-deleted orphan keeps its owner.
  if (owner || !row || !model.meta.deletedAt || !isOrphan(child, reference, handle)) return owner;
  return session.identity.find(meta.target.table, identityIn(row, meta.columns))?.entity;
}

/**
 * Works out everything that goes with the removed entities. It follows references as they are now, so a child that
 * has been moved to another owner stays, whatever the order of the calls was.
 */
export class Removals {
  readonly modes = new Map<EntityState, RemovalMode>();
  /** New entities that are dropped without being forced. No stored row is destroyed on their account. */
  readonly #withdrawn = new Set<EntityState>();
  #queue: EntityState[] = [];
  #lookups: Lookup[] = [];
  /** For each reference that has been followed: the entities in memory, by the entity that they point at. */
  readonly #children = new Map<BelongsToMetadata, Map<object | undefined, EntityState[]>>();

  constructor(
    private readonly session: Session,
    removed: readonly EntityState[],
    private readonly read: ReadChildren,
  ) {
    for (const state of removed) this.#mark(state, state.status === 'purged');
    this.#follow();
  }

  /** False while the database may hold children that are not in memory. */
  get isComplete(): boolean {
    return this.#lookups.length === 0;
  }

  /** Reads those children, a level at a time, and follows them in turn. */
  async complete(): Promise<void> {
    const { session } = this;
    while (!this.isComplete) {
      for (const { relation, mode, owners } of this.#lookups.splice(0)) {
        // A hidden child would still block the deletion of its parent, or outlive it.
        const reading = startReading(session, {
          scope: mode === 'hard' ? session.scope.unrestricted() : session.scope,
        });
        const lists = await fetchRelated(reading, relation, owners);
        await runLoadHooks(reading);
        const byOwner = this.read.get(relation) ?? this.read.set(relation, new Map()).get(relation)!;
        lists.forEach((children, i) => {
          if (byOwner.get(owners[i])?.mode !== 'hard') byOwner.set(owners[i], { mode, children });
          this.#lookUp(relation, mode, owners[i]);
        });
      }
      this.#follow();
    }
  }

  #mark(state: EntityState, force: boolean): void {
    const mode = force || !state.model.meta.deletedAt || !state.isStored ? 'hard' : 'soft';
    const known = this.modes.get(state);
    const isForcedNow = force && this.#withdrawn.delete(state);
    if (!isForcedNow && (known === 'hard' || known === mode)) return;
    if (!force && !state.isStored) this.#withdrawn.add(state);
    this.modes.set(state, mode);
    this.#queue.push(state);
  }

  /** A soft deletion can be undone, so it never destroys a child that has no soft deletion of its own. */
  #markChild(child: EntityState, parent: EntityState): void {
    if (this.#withdrawn.has(parent)) {
      if (!child.isStored) this.#mark(child, false);
    } else if (this.modes.get(parent) === 'hard') this.#mark(child, true);
    else if (child.model.meta.deletedAt) this.#mark(child, false);
  }

  #follow(): void {
    for (const state of this.#queue) {
      const mode = this.modes.get(state)!;
      for (const { meta, end } of state.model.toMany) {
        if (meta.kind !== 'has' || !meta.cascadeRemove) continue;
        const handle = handleOf(state.entity, end);
        const children = meta.where
          ? (existingMembers(handle)?.list ?? []).map(stateOf)
          : this.#childrenOf(state, meta.by);
        for (const child of children) {
          if (child?.session === this.session && child.isTracked && child.entity instanceof meta.target.type)
            this.#markChild(child, state);
        }
        const isKnown = !state.isStored || (hasAllMembers(handle) && !canBeHidden(meta.target) && !meta.where);
        if (!isKnown && (mode === 'hard' || meta.target.deletedAt)) this.#lookUp(meta, mode, state);
      }
      // The database would delete these by itself. Deleting them here keeps memory, hooks and versions right.
      for (const reference of mode === 'hard' ? state.model.incoming : []) {
        if (reference.onDelete !== 'cascade') continue;
        for (const child of this.#childrenOf(state, reference)) this.#markChild(child, state);
      }
    }
    this.#queue = [];
  }

  #lookUp(relation: HasMetadata, mode: RemovalMode, owner: EntityState): void {
    const read = this.read.get(relation)?.get(owner);
    // An owner may count as soft-removed first and as hard-removed later, and the wider read serves both.
    if (read && (read.mode === mode || read.mode === 'hard')) {
      for (const child of read.children)
        if (ownerOf(child, relation.by) === owner.entity) this.#markChild(child, owner);
      return;
    }
    const lookup = this.#lookups.find((other) => other.relation === relation && other.mode === mode);
    if (lookup) lookup.owners.push(owner);
    else this.#lookups.push({ relation, mode, owners: [owner] });
  }

  #childrenOf(owner: EntityState, reference: BelongsToMetadata): readonly EntityState[] {
    let byOwner = this.#children.get(reference);
    if (!byOwner) {
      this.#children.set(reference, (byOwner = new Map()));
      for (const child of this.session.identity.allOf(reference.entity)) {
        const target = ownerOf(child, reference);
        if (!byOwner.get(target)?.push(child)) byOwner.set(target, [child]);
      }
    }
    return byOwner.get(owner.entity) ?? [];
  }
}
