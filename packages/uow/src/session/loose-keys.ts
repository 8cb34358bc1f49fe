import {
  type Handle,
  Members,
  resolveKey,
  setReference,
  slots,
  type TableMetadata,
  targetOf,
  trackerOf,
} from '@mortise/core';
import type { EntityState } from './entity-state';
import type { Identity } from './keys';

interface Waiter {
  readonly relation: Handle | Members;
  readonly key: unknown;
}

const isTracked = (entity: object): boolean => (trackerOf(entity) as EntityState | undefined)?.isTracked === true;

/**
 * The relations that were given the key of an entity that was not in memory. They are joined up with it the moment it
 * arrives, so that both sides agree and later edits come after them. An entry that is out of date does nothing.
 */
export class LooseKeys {
  /** How many have been noted. */
  count = 0;
  readonly #waiters = new Map<TableMetadata, Map<Identity, Waiter[]>>();

  note(table: TableMetadata, identity: Identity, waiter: Waiter): void {
    const byKey = this.#waiters.get(table) ?? this.#waiters.set(table, new Map()).get(table)!;
    if (!byKey.get(identity)?.push(waiter)) byKey.set(identity, [waiter]);
    this.count++;
  }

  awaits(table: TableMetadata): boolean {
    return this.#waiters.has(table);
  }

  join({ entity, model }: EntityState, identity: Identity): void {
    for (const { relation, key } of this.#waiters.get(model.meta.table)?.get(identity) ?? []) {
      if (relation instanceof Members) {
        const isWanted = isTracked(relation.owner) && entity instanceof relation.end.target;
        if (isWanted) resolveKey(relation, key, entity);
      } else if (isTracked(slots.owner(relation)) && !slots.value(relation) && targetOf(relation) === entity) {
        setReference(relation, entity);
      }
    }
  }

  /** Takes in those that were noted later. */
  absorb(later: LooseKeys | undefined): this {
    for (const [table, byKey] of later && later !== this ? later.#waiters : []) {
      for (const [identity, waiters] of byKey) for (const waiter of waiters) this.note(table, identity, waiter);
    }
    return this;
  }
}
