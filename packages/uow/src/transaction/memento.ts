import {
  existingMembers,
  type Handle,
  handleOf,
  type Members,
  released,
  slots,
  type Stored,
  type ValueMetadata,
  type ValueType,
} from '@mortise/core';
import type { EntityModel } from '../session/entity-model';
import type { Holder } from '../session/values';

/** How one property of one object was at some moment. */
export interface Memento {
  isCurrent(): boolean;
  restore(): void;
  /** The same property as it is now. */
  again(): Memento;
}

/** Stands for a value that can change in place, by its stored form; `undefined` when the value is all there is to it. */
function contentsOf(type: ValueType | undefined, value: unknown): Stored | undefined {
  if (!type || type.isPlain || typeof value !== 'object' || value === null) return undefined;
  try {
    return type.encode(value);
  } catch {
    return undefined; // It is not valid, so the flush will report it.
  }
}

class ValueMemento implements Memento {
  readonly #value: unknown;
  readonly #type: ValueType | undefined;
  readonly #contents: Stored | undefined;

  constructor(
    private readonly holder: Holder,
    private readonly meta: ValueMetadata,
  ) {
    this.#value = holder[meta.name];
    this.#type = meta.kind === 'field' ? meta.column.type : undefined;
    this.#contents = contentsOf(this.#type, this.#value);
  }

  #isIntact(): boolean {
    return this.#contents === undefined || this.#type!.same(this.#value, this.#contents);
  }

  isCurrent(): boolean {
    return Object.is(this.holder[this.meta.name], this.#value) && this.#isIntact();
  }

  restore(): void {
    this.holder[this.meta.name] = this.#isIntact() ? this.#value : this.#type!.decode(this.#contents!);
  }

  again(): Memento {
    return new ValueMemento(this.holder, this.meta);
  }
}

class ReferenceMemento implements Memento {
  readonly #value: object | null | undefined;
  readonly #key: unknown;
  readonly #released: readonly string[] | undefined;

  constructor(private readonly handle: Handle) {
    this.#value = slots.value(handle);
    this.#key = slots.key(handle);
    this.#released = this.#value === null ? released.get(handle) : undefined;
  }

  isCurrent(): boolean {
    return slots.value(this.handle) === this.#value && slots.key(this.handle) === this.#key;
  }

  restore(): void {
    slots.put(this.handle, this.#value, this.#key);
    if (this.#released) released.set(this.handle, this.#released);
    else released.delete(this.handle);
  }

  again(): Memento {
    return new ReferenceMemento(this.handle);
  }
}

type Pending = Pick<Members, 'loaded' | 'scope' | 'touched' | 'replaced' | 'keys' | 'edits' | 'excluded'>;

function copyOf(members: Pending): Pending {
  const { loaded, scope, touched, replaced, keys, edits, excluded } = members;
  return {
    loaded,
    scope,
    touched,
    replaced,
    keys: keys && new Set(keys),
    edits: edits && new Map(edits),
    excluded: excluded && new Set(excluded),
  };
}

class MembersMemento implements Memento {
  readonly #value: object | null | undefined;
  /** The frozen list, which any change replaces, so it needs no copy. */
  readonly #items: readonly object[] | undefined;
  readonly #rest: Pending | undefined;

  constructor(private readonly handle: Handle) {
    const members = existingMembers(handle);
    this.#value = slots.value(handle);
    this.#items = members?.items;
    this.#rest = members && copyOf(members);
  }

  isCurrent(): boolean {
    const members = existingMembers(this.handle);
    if (slots.value(this.handle) !== this.#value) return false;
    if (!members) return true;
    const { loaded, replaced, keys, edits, excluded } = this.#rest!;
    return (
      members.list === this.#items &&
      members.loaded === loaded &&
      members.replaced === replaced &&
      members.keys?.size === keys?.size &&
      members.edits?.size === edits?.size &&
      members.excluded?.size === excluded?.size
    );
  }

  restore(): void {
    slots.put(this.handle, this.#value);
    if (this.#items) Object.assign(this.#value as Members, this.#rest).reset(this.#items);
  }

  again(): Memento {
    return new MembersMemento(this.handle);
  }
}

export function relationMementos(entity: object, { references, toMany }: EntityModel, into: Memento[] = []): Memento[] {
  for (const { end } of references) into.push(new ReferenceMemento(handleOf(entity, end)));
  for (const { end } of toMany) into.push(new MembersMemento(handleOf(entity, end)));
  return into;
}

export function valueMementos(holder: Holder, values: readonly ValueMetadata[], into: Memento[] = []): Memento[] {
  for (const value of values) {
    into.push(new ValueMemento(holder, value));
    const inner = holder[value.name];
    if (value.kind === 'embedded' && typeof inner === 'object' && inner)
      valueMementos(inner as Holder, value.values, into);
  }
  return into;
}
