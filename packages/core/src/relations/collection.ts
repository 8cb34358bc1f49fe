import { inspect, type InspectOptionsStylized } from 'node:util';
import { QueryError } from '../errors';
import { describeValue } from '../messages';
import { Handle, hasAllMembers, membersOf, slots } from './handle';
import { changeMember, checkTarget, replaceMembers } from './linking';
import { ensureLoaded, loadedItems, requireTracker } from './reading';

/** Names the query type of a collection. The package that has queries adds `query` to it. */
export interface CollectionTypes<T extends object> {
  readonly entity: T;
}

/** A relation to several entities. Its `items` can be read, and it can be iterated, where the type says it was loaded. */
export class Collection<T extends object> extends Handle {
  constructor(owner: object) {
    super(owner);
  }

  /** Whether the members are known without a query. */
  get isLoaded(): boolean {
    return hasAllMembers(this);
  }

  /** Loads the members unless they are loaded. Calls made in the same tick share one query. */
  async load(): Promise<T[]> {
    await ensureLoaded(this, this.isLoaded);
    return [...loadedItems(this)] as T[];
  }

  /** How many members there are, pending changes included. */
  async count(): Promise<number> {
    return this.isLoaded ? (await this.load()).length : requireTracker(this).count(slots.end(this));
  }

  /** A query over the members that the database holds. It never marks the collection as loaded. */
  query<Member extends object>(
    this: Collection<Member>,
  ): CollectionTypes<Member> extends { query: infer Query } ? Query : never {
    return requireTracker(this).query(slots.end(this)) as never;
  }

  /** Adds entities that are not members yet. The other side of the relation follows. */
  add(...entities: T[]): void {
    this.#change(entities, true);
  }

  /** Takes entities out. They are not deleted, unless the relation has `orphanRemoval`. */
  remove(...entities: T[]): void {
    this.#change(entities, false);
  }

  /** Makes these the only members, whatever the database holds. */
  set(entities: Iterable<T>): void {
    const end = slots.end(this);
    if (typeof entities !== 'object' || typeof entities?.[Symbol.iterator] !== 'function') {
      throw new QueryError(`${end.label}.set() takes a list of entities, but got ${describeValue(entities)}.`);
    }
    const list = [...entities];
    for (const entity of list) checkTarget(this, entity);
    replaceMembers(membersOf(this), list);
  }

  /** @internal */
  [inspect.custom](depth: number, options: InspectOptionsStylized): string {
    if (!this.isLoaded) return 'Collection(not loaded)';
    const items = loadedItems(this);
    const shown = depth < 0 ? '' : ` ${inspect(items, { ...options, depth: Math.min(depth, 2) })}`;
    return `Collection(${items.length})${shown}`;
  }

  #change(entities: readonly T[], linked: boolean): void {
    const members = membersOf(this);
    for (const entity of entities) checkTarget(this, entity);
    for (const entity of entities) changeMember(members, entity, linked);
  }
}

// Defined here and not in the class, so that only a loaded type has them.
Object.defineProperties(Collection.prototype, {
  items: {
    get(this: Handle) {
      return loadedItems(this);
    },
    set(this: Handle) {
      throw new QueryError(`${slots.end(this).label}.items cannot be assigned. Use set().`);
    },
  },
  [Symbol.iterator]: {
    value(this: Handle) {
      return loadedItems(this)[Symbol.iterator]();
    },
  },
});
