import { inspect, type InspectOptionsStylized } from 'node:util';
import { QueryError } from '../errors';
import { Handle, hasAllMembers, membersOf, slots } from './handle';
import { keyOf, referencedKey } from './key-of';
import { checkReplaceable, checkTarget, replaceMembers, setReference, setReferenceKey } from './linking';
import type { KeyInput, KeyOf } from './loaded';
import { ensureLoaded, loadedItems, notLoaded } from './reading';

function isReference(ref: Handle): boolean {
  return slots.end(ref).kind === 'belongsTo';
}

function valueOf(ref: Ref<object | null>): object | null {
  const value = slots.value(ref);
  if (!isReference(ref)) return loadedItems(ref)[0] ?? null;
  if (!ref.isLoaded) throw notLoaded(ref);
  return value ?? null;
}

/** A relation to one entity. Its `value` can be read where the type says it was loaded. */
export class Ref<T extends object | null> extends Handle {
  constructor(owner: object) {
    super(owner);
  }

  /**
   * The target's key, without loading it. `null` when there is no target; `undefined` while a new target has no key,
   * or a `@HasOne` is not loaded.
   */
  get id(): KeyOf<T> {
    if (isReference(this)) return referencedKey(this) as KeyOf<T>;
    const target = this.isLoaded ? valueOf(this) : undefined;
    return (target && keyOf(target)) as KeyOf<T>;
  }

  /** Whether the target, or that there is none, is known without a query. */
  get isLoaded(): boolean {
    if (!isReference(this)) return hasAllMembers(this);
    return slots.value(this) !== undefined || slots.key(this) === undefined;
  }

  /** Loads the target unless it is loaded. Calls made in the same tick share one query. */
  async load(): Promise<T> {
    await ensureLoaded(this, this.isLoaded);
    return valueOf(this) as T;
  }

  /** Points at an entity, or at nothing. The other side of the relation follows. */
  set(entity: T | null): void {
    checkReplaceable(this);
    if (entity !== null) checkTarget(this, entity);
    if (isReference(this)) setReference(this, entity);
    else replaceMembers(membersOf(this), entity ? [entity] : []);
  }

  /** Points at the entity with this key, without loading it. */
  setId(key: KeyInput<NonNullable<T>> | null): void {
    const end = slots.end(this);
    if (key === undefined) throw new QueryError(`${end.label}.setId() got undefined. Pass a key, or null to clear it.`);
    checkReplaceable(this);
    if (key === null || key instanceof end.target) this.set(key as T);
    else if (isReference(this)) setReferenceKey(this, key);
    else replaceMembers(membersOf(this), [], [key]);
  }

  /** @internal */
  [inspect.custom](depth: number, options: InspectOptionsStylized): string {
    const target = this.isLoaded ? valueOf(this) : undefined;
    if (target && depth >= 0) return `Ref(${inspect(target, { ...options, depth: Math.min(depth, 2) - 1 })})`;
    const id = this.id === undefined ? '' : inspect(this.id, options);
    return `Ref(${id}${this.isLoaded ? '' : `${id && ', '}not loaded`})`;
  }
}

// Defined here and not in the class, so that only a loaded type has it.
Object.defineProperty(Ref.prototype, 'value', {
  get(this: Ref<object | null>) {
    return valueOf(this);
  },
  set(this: Ref<object | null>) {
    throw new QueryError(`${slots.end(this).label}.value cannot be assigned. Use set().`);
  },
});
