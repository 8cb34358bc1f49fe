import type { Collection, KeyInput, LoadedCollection, LoadedRef, Ref, RelationName } from '@mortise/core';

type DataName<T> = {
  [K in keyof T]-?: 0 extends 1 & T[K] ? K : T[K] extends (...args: never[]) => unknown ? never : K;
}[keyof T];

type Input<Value> = 0 extends 1 & Value
  ? Value
  : [Value] extends [Ref<infer Target>]
    ? Target | KeyInput<NonNullable<Target>>
    : [Value] extends [Collection<infer Target>]
      ? readonly (Target | KeyInput<Target>)[]
      : Value | EmbeddedInput<Value>;

/** An embedded value may be given as a plain object, which need not have its methods or defaulted fields. */
type EmbeddedInput<Value> = Value extends Date | Uint8Array | readonly unknown[]
  ? never
  : Value extends object
    ? EntityData<Value>
    : never;

/** What `em.create` takes: values for fields, and entities or keys for relations. */
export type EntityData<T> = { [K in DataName<T>]?: Input<T[K]> };

type CreatedRelation<Relation, Given> =
  Relation extends Ref<infer Target>
    ? [Given] extends [undefined]
      ? LoadedRef<Target>
      : [Given] extends [Target | undefined]
        ? LoadedRef<Target, NonNullable<Given> | Extract<Target, null>>
        : Relation
    : Relation extends Collection<infer Target>
      ? [Given] extends [readonly Target[] | undefined]
        ? LoadedCollection<Target>
        : Relation
      : never;

/** A new entity. Each of its relations is loaded, unless it was given by key. */
export type Created<T, Data> = [RelationName<T>] extends [never]
  ? T
  : { readonly [K in RelationName<T>]: CreatedRelation<T[K], K extends keyof Data ? Data[K] : undefined> } & T;

/**
 * Data that fits `Shape` and has no other properties. A constraint would not do: a literal such as `'draft'` is inferred
 * as `string`, which fails it, and the compiler then forgets what was given.
 */
export type Exact<Data, Shape> = Data & Shape & { [K in Exclude<keyof Data, keyof Shape>]: never };
