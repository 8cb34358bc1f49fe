import type { Collection, KeyInput, KeyOf, Ref, SortOrder, SqlText } from '@mortise/core';
import type { Expr, LogicalOperator, Quantifier, RunOptions, Subquery, ValueFilter, ValueOperator } from '@mortise/sql';
import type { FilterSettings } from '../session/scope';

type Scalar = string | number | bigint | boolean | Date | Uint8Array;
type Method = (...args: never[]) => unknown;

/** A value that the database works out. */
export type Computed = Expr | SqlText | Subquery;

/** The names of the properties that hold data. */
export type PropertyOf<T> = {
  [K in keyof T]-?: 0 extends 1 & T[K] ? K : T[K] extends Method ? never : K;
}[keyof T] &
  string;

/** What a dotted path goes on into, after a property of this type. */
type Inside<V> = unknown extends V
  ? unknown
  : V extends Scalar | null | undefined
    ? never
    : V extends Ref<infer Target>
      ? NonNullable<Target>
      : V extends Collection<infer Target>
        ? Target
        : V extends readonly (infer Element)[]
          ? Record<`${number}`, Element>
          : V;

/** `K` if it is a path from `T`, and otherwise the paths that begin as it does. */
export type PathFrom<T, K extends string> = unknown extends T
  ? string
  : T extends unknown
    ? K extends `${infer Head}.${infer Rest}`
      ? Head extends keyof T
        ? `${Head}.${PathFrom<Inside<T[Head]>, Rest>}` | Head
        : PropertyOf<T>
      : PropertyOf<T>
    : never;

/** The type of the property at the end of a path. */
export type TypeAt<T, K extends string> = unknown extends T
  ? unknown
  : T extends unknown
    ? K extends keyof T
      ? K extends `${string}.${string}`
        ? TypeBelow<T, K>
        : T[K]
      : TypeBelow<T, K>
    : never;

type TypeBelow<T, K> = K extends `${infer Head extends keyof T & string}.${infer Rest}`
  ? TypeAt<Inside<T[Head]>, Rest>
  : never;

/** A path from `T`, as a parameter that `K` is inferred from. */
export type Path<T, K extends string> = K extends PathFrom<T, K> ? K : PathFrom<T, K>;

/** An entity, its key, or a `Ref` to it. */
type Identifying<Target> = NonNullable<Target> | KeyInput<NonNullable<Target>> | Ref<NonNullable<Target> | null>;
/** The same without a composite key, which is an object and so would let any mistyped filter pass. */
type PlainIdentifying<Target> = Target | Extract<KeyInput<Target>, Scalar> | Ref<NonNullable<Target> | null>;

/** What a property of this type is compared with. */
export type Comparand<V> = unknown extends V
  ? unknown
  : V extends Ref<infer Target>
    ? Identifying<Target>
    : V extends Collection<object>
      ? never
      : V extends readonly (infer Element)[]
        ? readonly Element[]
        : Exclude<V, undefined>;

/** The short form for a related entity: a filter on it, or a test of which one it is. */
type TargetFilter<T> =
  WhereObject<T> | PlainIdentifying<T> | ValueOperator<Identifying<T> | Computed | null> | SqlText | TargetLogic<T>;
/* eslint-disable @typescript-eslint/no-empty-object-type -- Only an interface can close these circles. */
interface TargetLogic<T> extends LogicalOperator<TargetFilter<T> | null> {}
interface MemberLogic<T> extends LogicalOperator<MemberFilter<T>> {}
interface NestedLogic<V> extends LogicalOperator<NestedFilter<V>> {}
interface WhereLogic<T> extends LogicalOperator<WhereObject<T> | WhereLogic<T> | SqlText> {}
/* eslint-enable @typescript-eslint/no-empty-object-type */
type MemberFilter<T> = Quantifier<TargetFilter<T>> | MemberLogic<T>;
/** Kept to few members: for a larger union the compiler works out every property of the target, at twice the cost. */
type RefFilter<T> = TargetFilter<T> | Expr | null;
type NestedFilter<V> = WhereObject<NonNullable<V>> | ValueFilter<Comparand<V> | Computed | null> | NestedLogic<V>;

type PropertyFilter<V> = unknown extends V
  ? unknown
  : [NonNullable<V>] extends [Scalar | readonly unknown[]]
    ? ValueFilter<Comparand<V> | Computed | null>
    : [V] extends [Ref<infer Target>]
      ? RefFilter<NonNullable<Target>>
      : [V] extends [Collection<infer Target>]
        ? MemberFilter<Target>
        : NestedFilter<V>;

/** The names that can follow a property of this type in a path. `string` for JSON of any shape. */
type NextStep<V> = unknown extends V
  ? string
  : [NonNullable<V>] extends [Scalar | readonly unknown[]]
    ? never
    : PropertyOf<Inside<V>>;

/** The paths of two steps. Longer ones nest objects. */
type ShortPath<T> = { [K in PropertyOf<T>]: `${K}.${NextStep<T[K]>}` }[PropertyOf<T>];

/**
 * The same without patterns such as `data.${string}`. An object inside an operator is checked only for having some
 * known name, and the compiler skips that check for a type with an index signature.
 */
type NamedPath<T> = {
  [K in PropertyOf<T>]: string extends NextStep<T[K]> ? never : `${K}.${NextStep<T[K]>}`;
}[PropertyOf<T>];

type FilterOn<T, Names extends string> = { readonly [K in Names]?: PropertyFilter<TypeAt<T, K>> };
type WhereObject<T> = FilterOn<T, PropertyOf<T> | NamedPath<T>>;

/** A short-form filter: values and operators by property, or `and`, `or` and `not` of such filters. */
export type Where<T> = FilterOn<T, PropertyOf<T> | ShortPath<T>> | WhereLogic<T> | SqlText;

type SortOf<V> = [NonNullable<V>] extends [Scalar]
  ? SortOrder
  : [V] extends [Collection<object>]
    ? never
    : SortOrder | OrderBy<Inside<V>>;

/** What to sort by, the most significant first: `{ age: 'desc', 'author.email': 'asc' }`. */
export type OrderBy<T> = { readonly [K in PropertyOf<T> | ShortPath<T>]?: SortOf<TypeAt<T, K>> };

/** A row lock, which lasts until the transaction ends. */
export type LockOption =
  'update' | 'share' | { readonly mode: 'update' | 'share'; readonly wait?: 'nowait' | 'skipLocked' };

/** The options of `findBySql`. `filters` and `withDeleted` reach only the relations that it loads. */
export interface FindBySqlOptions<H = undefined> extends RunOptions {
  /** The relations to load. */
  readonly with?: H;
  /** Named filters to switch for this call: `false`, `true` or the filter's argument. */
  readonly filters?: FilterSettings;
  /** Shows soft-deleted rows too, or `'only'` those. */
  readonly withDeleted?: boolean | 'only';
  /** `false` gives entities that the manager neither remembers nor flushes. */
  readonly track?: boolean;
}

/** The options of `find`, `findOne` and `count`. */
export interface FindOptions<T, H = undefined> extends FindBySqlOptions<H> {
  readonly orderBy?: OrderBy<T>;
  readonly limit?: number;
  readonly offset?: number;
  /** Locks the rows, and brings entities that are in memory up to date. Needs a transaction. */
  readonly lock?: LockOption;
}

/** The value that `select()` gives for a path. A reference gives its key. */
export type Selected<T, K extends string> = SelectedValue<TypeAt<T, K>> | Absent<T, K>;

type SelectedValue<V> = unknown extends V
  ? unknown
  : V extends Ref<infer Target>
    ? KeyOf<Target>
    : V extends undefined
      ? null
      : V;

/** `null` when the way to the end of a path may lead nowhere. A filter can hide the target of any relation. */
type Absent<T, K> = K extends `${infer Head extends keyof T & string}.${infer Rest}`
  ? [T[Head]] extends [Ref<object | null> | readonly unknown[]]
    ? null
    : [T[Head]] extends [object]
      ? Absent<T[Head], Rest>
      : null
  : never;

type WrittenValue<V> = unknown extends V
  ? unknown
  : V extends Ref<infer Target>
    ? Identifying<Target> | Extract<Target, null>
    : V extends Scalar | null | undefined | readonly unknown[]
      ? V
      : V | { readonly [K in PropertyOf<V>]?: WrittenValue<V[K]> };

type ColumnProperty<T> = {
  [K in PropertyOf<T>]: 0 extends 1 & T[K] ? K : T[K] extends Collection<object> ? never : K;
}[PropertyOf<T>];

/** What `update()` sets: values, or expressions such as `col('views').plus(1)`. */
export type UpdateValues<T> = { readonly [K in ColumnProperty<T>]?: WrittenValue<T[K]> | Computed };

/** One row for `upsert`. */
export type UpsertData<T> = { readonly [K in ColumnProperty<T>]?: WrittenValue<T[K]> };

/** The options of `upsert`. */
export interface UpsertOptions<T, H = undefined> extends Omit<FindBySqlOptions<H>, 'track' | 'withDeleted'> {
  /** The properties of the unique key that rows are matched on. Default: the primary key. */
  readonly on?: ColumnProperty<T> | ShortPath<T> | readonly (ColumnProperty<T> | ShortPath<T>)[];
  /** The properties that an existing row takes. Default: all that are given. `[]` leaves it as it is. */
  readonly update?: readonly (ColumnProperty<T> | ShortPath<T>)[];
  /** Lets a soft-deleted row be matched. It stays deleted unless the row sets its `@DeletedAt` to `null`. */
  readonly withDeleted?: boolean;
}

/** The options of a bulk `delete()`. */
export interface DeleteOptions extends RunOptions {
  /** Removes the rows for good, even where the entity has a `@DeletedAt`. */
  readonly force?: boolean;
}
