import { type EntityMetadata, handleOf, slots, type Stored, type TableMetadata } from '@mortise/core';
import { fetchByKeys } from '../load/fetch-by-keys';
import { runLoadHooks, startReading } from '../load/materialize';
import type { EntityState } from '../session/entity-state';
import { cellsOf, type Identity, identityOf, tryParseKey } from '../session/keys';
import type { Session } from '../session/session';
import type { RemovalMode } from './removals';

/**
 * ON DELETE CASCADE can reach an entity in memory through rows that are not. Loading those rows, upwards from the
 * entities in memory, lets the flush see the whole path, at a cost that does not depend on how many rows go.
 */
export class DatabaseCascades {
  readonly #asked = new Map<TableMetadata, Set<Identity>>();

  constructor(private readonly session: Session) {}

  /** Loads the rows that are missing. `undefined` when none is. */
  fillGaps(removals: ReadonlyMap<EntityState, RemovalMode>): Promise<void> | undefined {
    const reached = this.#reachedFrom(removals);
    const gaps = this.#gapsIn(reached);
    return gaps.length > 0 ? this.#load(gaps, reached) : undefined;
  }

  /** The root entities whose rows the database may delete by itself. */
  #reachedFrom(removals: ReadonlyMap<EntityState, RemovalMode>): Set<EntityMetadata> {
    const deleted = new Set<EntityMetadata>();
    const reached = new Set<EntityMetadata>();
    for (const [{ model, isStored }, mode] of removals) if (mode === 'hard' && isStored) deleted.add(model.meta.root);
    for (const root of deleted) {
      for (const { onDelete, entity } of this.session.runtime.model(root).incoming) {
        if (onDelete === 'cascade') for (const roots of [deleted, reached]) roots.add(entity.root);
      }
    }
    return reached;
  }

  /** The keys of such rows that entities in memory point at, or did when they were read. */
  #gapsIn(reached: ReadonlySet<EntityMetadata>): [EntityMetadata, Stored[][]][] {
    const { identity, runtime } = this.session;
    return [...reached].flatMap((root) => {
      const asked = this.#asked.get(root.table) ?? this.#asked.set(root.table, new Set()).get(root.table)!;
      const keys: Stored[][] = [];
      const want = (key: Stored[] | undefined): void => {
        if (!key || key.includes(null) || identity.find(root.table, identityOf(key))) return;
        if (asked.size < asked.add(identityOf(key)).size) keys.push(key);
      };
      for (const reference of runtime.model(root).incoming) {
        for (const { entity, model, row } of identity.allOf(reference.entity)) {
          const handle = handleOf(entity, model.relation(reference).end);
          if (row) want(cellsOf(row, reference.columns));
          if (!slots.value(handle) && slots.key(handle) !== undefined) want(tryParseKey(root, slots.key(handle)));
        }
      }
      return keys.length > 0 ? [[root, keys] as [EntityMetadata, Stored[][]]] : [];
    });
  }

  async #load(first: [EntityMetadata, Stored[][]][], reached: ReadonlySet<EntityMetadata>): Promise<void> {
    const { session } = this;
    const reading = startReading(session, { scope: session.scope.unrestricted() });
    for (let gaps = first; gaps.length > 0; gaps = this.#gapsIn(reached)) {
      for (const [root, keys] of gaps) await fetchByKeys(reading, root, keys);
    }
    await runLoadHooks(reading);
  }
}
