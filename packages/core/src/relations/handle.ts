import { MappingError } from '../errors';
import type { Class } from '../mapping/options';
import { describeValue } from '../messages';
import { endsOf, labelOf, type RelationEnd } from './ends';
import { Members } from './members';

interface Slots {
  owner(handle: Handle): object;
  end(handle: Handle): RelationEnd;
  /** Tells a handle which relation it is, which spares it the search. */
  withEnd(handle: Handle, end: RelationEnd): Handle;
  value(handle: Handle): object | null | undefined;
  key(handle: Handle): unknown;
  put(handle: Handle, value: object | null | undefined, key?: unknown): void;
}

/**
 * Access to what a handle keeps private. For a `@BelongsTo`:
 *
 * | value | key | meaning |
 * |---|---|---|
 * | undefined | undefined | never set |
 * | null | undefined | set to nothing |
 * | undefined | a key | not loaded |
 * | an entity | its key, or undefined until flushed | loaded |
 * | null | a key | loaded, but a filter hides the target |
 *
 * For any other relation the value is its `Members`. Until those are needed it is `undefined` for a relation that is
 * loaded and empty, and `null` for one that is not loaded.
 */
export let slots: Slots;

/** The state of a `Ref` or a `Collection`, kept private so that nothing that walks an entity can see it. */
export class Handle {
  readonly #owner: object;
  #end: RelationEnd | undefined;
  #value: object | null | undefined;
  #key: unknown;

  /** @internal */
  constructor(owner: object, end?: RelationEnd) {
    if (typeof owner !== 'object' || owner === null) {
      throw new MappingError(`A relation needs its entity: write new ${new.target.name}(this).`);
    }
    this.#owner = owner;
    this.#end = end;
  }

  static {
    slots = {
      owner: (handle) => handle.#owner,
      end: (handle) => (handle.#end ??= findEnd(handle, handle.#owner)),
      withEnd(handle, end) {
        if (handle.#end === undefined && handle.#owner.constructor === end.owner) handle.#end = end;
        return handle;
      },
      value: (handle) => handle.#value,
      key: (handle) => handle.#key,
      put(handle, value, key) {
        handle.#value = value;
        handle.#key = key;
      },
    };
  }
}

function findEnd(handle: Handle, owner: object): RelationEnd {
  for (const end of endsOf(owner.constructor as Class).values()) {
    if ((owner as Record<string, unknown>)[end.name] === handle) return end;
  }
  const name = Object.keys(owner).find((key) => (owner as Record<string, unknown>)[key] === handle) ?? '(unknown)';
  throw new MappingError(
    `${labelOf(owner.constructor as Class)}.${name} is a ${handle.constructor.name} that is not mapped. Give it a relation decorator.`,
  );
}

/** The `Ref` or `Collection` that an entity has for a relation. */
export function handleOf(entity: object, end: RelationEnd): Handle {
  if (end.implicit) {
    let handle = end.implicit.get(entity) as Handle | undefined;
    if (!handle) end.implicit.set(entity, (handle = new Handle(entity, end)));
    return handle;
  }
  const handle = (entity as Record<string, unknown>)[end.name];
  if (handle instanceof Handle && slots.owner(handle) === entity) return slots.withEnd(handle, end);
  const kind = end.declaration.isSingle ? 'Ref' : 'Collection';
  const held = handle instanceof Handle ? `the ${kind} of another entity` : describeValue(handle);
  throw new MappingError(
    `${end.label} holds ${held}. Initialise it with new ${kind}(this), and change it through its set() instead of assigning to it.`,
  );
}

/** The members of a relation other than a `@BelongsTo`, if anything has needed them yet. */
export function existingMembers(handle: Handle): Members | undefined {
  return (slots.value(handle) as Members | null | undefined) ?? undefined;
}

/** The members of a relation other than a `@BelongsTo`. */
export function membersOf(handle: Handle): Members {
  const value = slots.value(handle);
  if (value) return value as Members;
  const members = new Members(slots.owner(handle), slots.end(handle), value === undefined);
  slots.put(handle, members);
  return members;
}

/** Whether a relation other than a `@BelongsTo` has all its members in memory. */
export function hasAllMembers(handle: Handle): boolean {
  const members = slots.value(handle) as Members | null | undefined;
  return members === undefined || (members !== null && members.loaded && !members.keys);
}
