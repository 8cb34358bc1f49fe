import type { SqlText } from '../sql-text';

/** A class, abstract or not, whatever its constructor takes. */
export type Class<T extends object = object> = abstract new (...args: never[]) => T;

/** What the database does with a row when the row it refers to is deleted. */
export type OnDelete = 'cascade' | 'set null' | 'restrict' | 'no action';

/** A direction to sort in. Unless it says otherwise, NULL sorts as the greatest value, on every dialect. */
export type SortOrder = 'asc' | 'desc' | `${'asc' | 'desc'} nulls ${'first' | 'last'}`;

export const HOOK_EVENTS = [
  'beforeInsert',
  'afterInsert',
  'beforeUpdate',
  'afterUpdate',
  'beforeDelete',
  'afterDelete',
  'afterLoad',
  'afterCommit',
] as const;

/** A moment in an entity's life that hooks and plugins can act on. */
export type HookEvent = (typeof HOOK_EVENTS)[number];

/** A named condition that is added to every read and bulk write of an entity. */
export interface EntityFilter {
  /** A short-form filter, or a function from the filter's argument to one. */
  readonly where: object | ((argument: never) => object);
  /** Whether it applies without being switched on. Default: `true`. */
  readonly default?: boolean;
}

/** The options of `@Entity`. */
export interface EntityOptions {
  /** Stands in for the class name in default table and column names and in errors. Set it when code is minified. */
  name?: string;
  table?: string;
  /** The PostgreSQL schema or MySQL database that holds the table. */
  schema?: string;
  /** The table is a view: the entity can be read and never written. */
  view?: boolean;
  /** Run the constructor when loading, which `#private` fields need. */
  construct?: boolean;
  /** Gives every part of a composite key, by property, to a new entity that lacks one. */
  generateKey?: (entity: never) => object;
  filters?: Readonly<Record<string, EntityFilter>>;
  /** The only properties that `em.assign` accepts. */
  assignable?: readonly string[];
  /** Properties that `em.assign` refuses, beyond those it always does. */
  guarded?: readonly string[];
  /** On the root of a single-table hierarchy: the property, or else the column, that tells its classes apart. */
  discriminator?: string;
  /** What the discriminator holds for this class. Default: the entity's name in snake case. */
  discriminatorValue?: string | number;
  /** The table's former name, so that the schema diff renames it. */
  renamedFrom?: string;
}

/** Options that refine a column's type. */
export interface TypeOptions {
  /** The most characters of a `string` (255 by default), or bytes of a `binary`. */
  length?: number;
  /** The digits of a `decimal` in all. */
  precision?: number;
  /** The digits of a `decimal` after the point. */
  scale?: number;
  /** The values of an `enum`: a list, or a TypeScript string enum. */
  values?: readonly string[] | Readonly<Record<string, string>>;
  /** Use the PostgreSQL enum type of this name. Other dialects ignore it. */
  nativeEnum?: string;
  /** The column's type as the database spells it, such as `smallint` or `inet`. It is SQL, and is not escaped. */
  sqlType?: string;
}

/** The options of `@Column`. */
export interface ColumnOptions<T = unknown> extends TypeOptions {
  column?: string;
  nullable?: boolean;
  unique?: boolean;
  index?: boolean;
  /** For a new entity that has no value: a literal, a function that makes one, or a `sql` expression. */
  default?: T | null | (() => T) | SqlText;
  /** A list of values: an array on PostgreSQL, JSON elsewhere. */
  array?: boolean;
  /** Left out of serialized output, and refused by `em.assign`. */
  hidden?: boolean;
  /** Computed by the database, from this SQL expression or (`true`) by other means. Read back, never written. */
  generated?: boolean | string | SqlText;
  /** The column's former name, so that the schema diff renames it. */
  renamedFrom?: string;
}

/** The options of `@PrimaryKey`. */
export interface PrimaryKeyOptions<T = unknown> extends TypeOptions {
  column?: string;
  /** The PostgreSQL sequence that an auto-increment key draws from. Other dialects ignore it. */
  sequence?: string;
  /** A function that makes the key of a new entity, or `false` when the application assigns it. */
  generate?: false | ((entity: never) => T);
  renamedFrom?: string;
}

/** The options of `@Version`, `@CreatedAt`, `@UpdatedAt` and `@DeletedAt`. */
export interface ManagedColumnOptions {
  column?: string;
  index?: boolean;
  hidden?: boolean;
  sqlType?: string;
  renamedFrom?: string;
}

/** The options of `@Embedded`. */
export interface EmbeddedOptions {
  /** What its column names start with. Default: the property's column name and `_`. */
  prefix?: string | false;
  nullable?: boolean;
}

/** The options of `@BelongsTo`. */
export interface BelongsToOptions {
  /** The foreign key's column; a list, in the order of the target's key, when that is composite. */
  column?: string | readonly string[];
  nullable?: boolean;
  unique?: boolean;
  /** The reference is the entity's key, or a part of it. */
  primary?: boolean;
  onDelete?: OnDelete;
  eager?: boolean;
  renamedFrom?: string | readonly string[];
}

/** Options that every relation to several rows has. */
export interface ToManyOptions {
  /** The property on the target that is the other side. Inferred when there is just one. */
  by?: string;
  orderBy?: Readonly<Record<string, SortOrder>>;
  /** A short-form filter on the target. Rows outside it are no part of the relation. */
  where?: object;
  eager?: boolean;
}

/** The options of `@HasMany`. */
export interface HasManyOptions extends ToManyOptions {
  /** The foreign key's column in the target's table, when the target declares no `@BelongsTo`. */
  column?: string | readonly string[];
  /** Removing the owner removes these too. */
  cascadeRemove?: boolean;
  /** One that is taken out and given no other owner is removed. Implies `cascadeRemove`. */
  orphanRemoval?: boolean;
}

/** The options of `@BelongsToMany`. */
export interface BelongsToManyOptions extends ToManyOptions {
  /** The junction table's name. */
  junction?: string;
  /** The junction's column that points at this entity. */
  column?: string | readonly string[];
  /** The junction's column that points at the target. */
  targetColumn?: string | readonly string[];
  /** The junction table's schema. Default: that of the table whose name comes first. */
  schema?: string;
  /** The junction table's former name, so that the schema diff renames it. */
  renamedFrom?: string;
}

/** The options of `@HasOne`. With `junction`, the link is a junction row and `column` is the junction's. */
export interface HasOneOptions extends HasManyOptions, BelongsToManyOptions {}

/** The options of `@Index`, `@Unique` and `@Check`. */
export interface ConstraintOptions {
  name?: string;
}
