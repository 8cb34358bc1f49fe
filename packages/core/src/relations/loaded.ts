import type { Collection } from './collection';
import type { Ref } from './ref';

/** A key of any entity: one value, or an object with one for each part of a composite key. */
export type AnyKey = string | number | bigint | boolean | Date | Uint8Array | { readonly [part: string]: unknown };

/** The type of an entity's key: that of its `id` property, when it has one. */
export type KeyOf<T> = T extends null ? null : T extends { id: infer Key } ? Key : AnyKey;

/** A key as it may be given: the key itself, text that spells it, or an object for a composite one. */
export type KeyInput<T> = T extends { id: infer Key }
  ? Key | string | (Key extends bigint ? number : never) | CompositeWithId
  : AnyKey;

/** No instance of a class has an index signature, so an entity of another class cannot pass for such a key. */
type CompositeWithId = { readonly id: unknown; readonly [part: string]: unknown };

/** A `Ref` whose target is in memory. */
export interface LoadedRef<T extends object | null, Value = T> extends Ref<T> {
  /** The target. */
  readonly value: Value;
}

/** A `Collection` whose members are in memory. */
export interface LoadedCollection<T extends object, Item = T> extends Collection<T>, Iterable<Item> {
  /** The members. The array is frozen: change the collection through `add`, `remove` and `set`. */
  readonly items: readonly Item[];
}

/** The entity that a `Ref` or `Collection` holds. */
export type TargetOf<Relation> =
  Relation extends Ref<infer T> ? NonNullable<T> : Relation extends Collection<infer T> ? T : never;

/** The names of an entity's relations. */
export type RelationName<T> = {
  [K in keyof T]-?: 0 extends 1 & T[K]
    ? never
    : T[K] extends { readonly isLoaded: boolean; load(): unknown }
      ? K
      : never;
}[keyof T];

/** Which relations to load, nested to any depth: `{ articles: { tags: true } }`. */
export type Hint<T> = [RelationName<T>] extends [never]
  ? Record<string, never>
  : { readonly [K in RelationName<T>]?: boolean | Hint<TargetOf<T[K]>> };

type LoadedRelation<Relation, H> = false extends H
  ? Relation
  : undefined extends H
    ? Relation
    : Relation extends Ref<infer T>
      ? LoadedRef<T, Loaded<NonNullable<T>, H> | Extract<T, null>>
      : Relation extends Collection<infer T>
        ? LoadedCollection<T, Loaded<T, H>>
        : never;

/** An entity on which the relations that the hint names are loaded. */
export type Loaded<T, H> = H extends object
  ? [keyof H & keyof T] extends [never]
    ? T
    : { readonly [K in keyof H & keyof T]: LoadedRelation<T[K], H[K]> } & T
  : T;

/** A hint as a parameter that `H` is inferred from. Unlike a constraint, it refuses a wrong name beside a right one. */
export type ExactHint<T, H> = H & OnlyRelations<T, H>;

type OnlyRelations<T, H> = H extends object
  ? { [K in keyof H]: K extends RelationName<T> ? OnlyRelations<TargetOf<T[K]>, H[K]> : never }
  : unknown;
