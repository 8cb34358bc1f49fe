import type { RelationEnd } from './ends';

/** A pending change to one junction row. */
export interface Edit {
  readonly linked: boolean;
  /** It is certainly a change, so that its opposite leaves nothing to write. */
  readonly known: boolean;
  /** It was made on a loaded collection, which is then written as a whole set. */
  readonly whole: boolean;
}

/** Up to this size, searching the list is quicker than keeping an index. */
const SMALL = 16;

/** A copy of the list that has each entity once. */
export function withoutRepeats(list: readonly object[]): object[] {
  return list.length <= SMALL && list.every((entity, i) => list.indexOf(entity) === i)
    ? list.slice()
    : [...new Set(list)];
}

/** The contents of one collection or `@HasOne`, and what the application has done to it since the last flush. */
export class Members {
  /** When it is not loaded, the members are only those added since the last flush. */
  loaded: boolean;
  /** The filters it was filled under; `undefined` when it never came from the database. */
  scope: object | undefined = undefined;
  /** Whether the next flush has to look at it. */
  touched = false;
  /** `set()` was called, so whatever else the database holds has to go. */
  replaced = false;
  /** Changes to junction rows that were made through this very collection. */
  edits: Map<object, Edit> | undefined = undefined;
  /** While it is not loaded: entities that were taken out, which loading must leave out. */
  excluded: Set<object> | undefined = undefined;
  /** Members that were given by key and are not in memory yet. */
  keys: Set<unknown> | undefined = undefined;
  /** The other side has been shown a `set()` whose reach only the database knows, and may need putting right. */
  guessed = false;

  // At least one of the two is always there.
  #list: object[] | undefined;
  #index: Set<object> | undefined = undefined;

  constructor(
    readonly owner: object,
    readonly end: RelationEnd,
    loaded: boolean,
    list: object[] = [],
  ) {
    this.loaded = loaded;
    this.#list = list;
  }

  get size(): number {
    return this.#list?.length ?? this.#index!.size;
  }

  /** The members in order. The array is frozen, so it stays as it is when the collection changes. */
  get items(): readonly object[] {
    return Object.freeze(this.list);
  }

  /** The members in order, for use before the next change. */
  get list(): readonly object[] {
    return (this.#list ??= [...this.#index!]);
  }

  has(entity: object): boolean {
    if (!this.#index && this.#list!.length > SMALL) this.#index = new Set(this.#list);
    return this.#index ? this.#index.has(entity) : this.#list!.includes(entity);
  }

  add(entity: object): void {
    this.touched = true;
    this.excluded?.delete(entity);
    if (this.has(entity)) return;
    this.#index?.add(entity);
    if (!this.#list) return;
    if (!Object.isFrozen(this.#list)) this.#list.push(entity);
    else this.#list = this.#index ? undefined : [...this.#list, entity];
  }

  delete(entity: object): void {
    if (!this.has(entity)) return;
    this.#index?.delete(entity);
    this.#list = this.#index ? undefined : this.#list!.filter((member) => member !== entity);
  }

  /** Takes over a list without repeats as the members. */
  reset(list: readonly object[]): void {
    this.#list = list as object[];
    this.#index = undefined;
  }
}
