import type { Class, EntityFilter, HookEvent, OnDelete, SortOrder } from '../mapping/options';
import type { SqlText } from '../sql-text';
import type { Stored, ValueType } from '../types/column-type';

/** A column of a table. */
export interface ColumnMetadata {
  readonly name: string;
  /** Its place in `table.columns`, and so in every row that is read. */
  readonly index: number;
  readonly type: ValueType;
  readonly nullable: boolean;
  /** The DEFAULT clause: a stored literal or a SQL expression. */
  readonly default: Stored | SqlText | undefined;
  /** The database computes the value: by this expression, or (`true`) in a way the mapping does not describe. */
  readonly generated: SqlText | string | boolean;
  readonly autoIncrement: boolean;
  /** The sequence of an auto-increment key, when it is not the one the column owns. */
  readonly sequence: string | undefined;
  readonly renamedFrom: string | undefined;
}

/** An index, or a unique constraint. */
export interface IndexMetadata {
  readonly name: string;
  /** Whether the mapping chose the name. */
  readonly named: boolean;
  readonly columns: readonly ColumnMetadata[];
  readonly unique: boolean;
}

/** A CHECK constraint declared with `@Check`. */
export interface CheckMetadata {
  readonly name: string;
  /** Whether the mapping chose the name. */
  readonly named: boolean;
  readonly expression: SqlText | string;
}

/** A foreign key. It always refers to the primary key of its target. */
export interface ForeignKeyMetadata {
  readonly name: string;
  readonly columns: readonly ColumnMetadata[];
  readonly target: TableMetadata;
  /** `undefined` when the mapping does not say, which is the database's NO ACTION. */
  readonly onDelete: OnDelete | undefined;
}

/** The table of an entity hierarchy, or a junction. */
export interface TableMetadata {
  readonly name: string;
  readonly schema: string | undefined;
  readonly renamedFrom: string | undefined;
  /** A view: read, never written, created or altered. */
  readonly isView: boolean;
  /** The root entity stored here; `undefined` for a junction. */
  readonly entity: EntityMetadata | undefined;
  readonly columns: readonly ColumnMetadata[];
  readonly primaryKey: readonly ColumnMetadata[];
  /** Declared indexes and unique constraints. */
  readonly indexes: readonly IndexMetadata[];
  readonly checks: readonly CheckMetadata[];
  readonly foreignKeys: readonly ForeignKeyMetadata[];
}

/** A part that a field plays beyond holding a value. */
export type FieldRole = 'key' | 'version' | 'createdAt' | 'updatedAt' | 'deletedAt' | 'discriminator';

/** A property that holds one column's value. */
export interface FieldMetadata {
  readonly kind: 'field';
  /** Its name on the object that holds it: the entity, or an embedded value. */
  readonly name: string;
  /** Its path from the entity, such as `address.city`. */
  readonly property: string;
  readonly column: ColumnMetadata;
  /** Whether the property may be null. Its column may allow NULL for other reasons. */
  readonly nullable: boolean;
  readonly hidden: boolean;
  readonly role: FieldRole | undefined;
  /** Gives the value of a new entity that has none: a key generator or a default that is not SQL. */
  readonly initial: ((entity: object) => unknown) | undefined;
}

/** A property that holds an object whose fields are columns of the entity's table. */
export interface EmbeddedMetadata {
  readonly kind: 'embedded';
  readonly name: string;
  readonly property: string;
  readonly type: Class;
  readonly nullable: boolean;
  /** Its own fields and nested embedded values. */
  readonly values: readonly ValueMetadata[];
  /** Every field in it, at any depth. */
  readonly fields: readonly FieldMetadata[];
}

/** A property that is not a relation. */
export type ValueMetadata = FieldMetadata | EmbeddedMetadata;

interface RelationBase {
  readonly name: string;
  /** The same as `name`: relations are never embedded. */
  readonly property: string;
  /** The topmost entity that has the relation. Subclasses share this object. */
  readonly entity: EntityMetadata;
  readonly target: EntityMetadata;
  /** Loaded with its owner, without being asked for. */
  readonly eager: boolean;
  /** Whether the property is a `Ref` rather than a `Collection`. */
  readonly isSingle: boolean;
}

/** A reference whose foreign key is in this entity's table. */
export interface BelongsToMetadata extends RelationBase {
  readonly kind: 'belongsTo';
  /** In the order of the target's primary key. */
  readonly columns: readonly ColumnMetadata[];
  /** The columns that clearing the reference sets to NULL: those that nothing else needs. */
  readonly ownColumns: readonly ColumnMetadata[];
  readonly nullable: boolean;
  readonly primary: boolean;
  readonly onDelete: OnDelete | undefined;
  /** The class has no such property: it stands behind a `@HasMany` or `@HasOne` that names only a `column`. */
  readonly isImplicit: boolean;
}

interface ToManyBase extends RelationBase {
  /** A short-form filter on the target. */
  readonly where: object | undefined;
  readonly orderBy: Readonly<Record<string, SortOrder>> | undefined;
}

/** `@HasMany` or `@HasOne`: the other side of a reference. */
export interface HasMetadata extends ToManyBase {
  readonly kind: 'has';
  readonly by: BelongsToMetadata;
  readonly cascadeRemove: boolean;
  readonly orphanRemoval: boolean;
}

/** `@BelongsToMany`, or `@HasOne` through a junction. */
export interface JunctionMetadata extends ToManyBase {
  readonly kind: 'junction';
  readonly junction: TableMetadata;
  /** The junction's columns that point at `entity`, in the order of its primary key. */
  readonly ownerColumns: readonly ColumnMetadata[];
  /** The junction's columns that point at `target`, in the order of its primary key. */
  readonly targetColumns: readonly ColumnMetadata[];
}

/** Any relation. */
export type RelationMetadata = BelongsToMetadata | HasMetadata | JunctionMetadata;

/** Any mapped property. */
export type PropertyMetadata = ValueMetadata | RelationMetadata;

/** How one class is mapped. Lists include what it inherits. */
export interface EntityMetadata {
  readonly type: Class;
  /** The name used in errors: the `name` option, or else the class name. */
  readonly name: string;
  readonly table: TableMetadata;
  /** The top of its single-table hierarchy; itself when it has none. */
  readonly root: EntityMetadata;
  /** Itself and every entity that extends it in the same table. */
  readonly family: readonly EntityMetadata[];
  readonly discriminator: { readonly column: ColumnMetadata; readonly value: Stored } | undefined;
  /** Whether loading runs the constructor. */
  readonly construct: boolean;
  /** Every property by name, and every embedded one by its dotted path too. Implicit references are left out. */
  readonly properties: ReadonlyMap<string, PropertyMetadata>;
  /** The fields and embedded values on the entity itself. */
  readonly values: readonly ValueMetadata[];
  /** Every field, embedded ones included. */
  readonly fields: readonly FieldMetadata[];
  /** Every relation, implicit references included. */
  readonly relations: readonly RelationMetadata[];
  /** The relations whose foreign key is in this table. */
  readonly references: readonly BelongsToMetadata[];
  /** The properties that make up the key. Their columns, in order and without repeats, are `table.primaryKey`. */
  readonly key: readonly (FieldMetadata | BelongsToMetadata)[];
  readonly generateKey: ((entity: object) => object) | undefined;
  readonly version: FieldMetadata | undefined;
  readonly deletedAt: FieldMetadata | undefined;
  readonly filters: ReadonlyMap<string, EntityFilter>;
  /** The properties, embedded ones by dotted path, that `em.assign` accepts. */
  readonly assignable: ReadonlySet<string>;
  /** The hook methods of each event, base classes first. */
  readonly hooks: ReadonlyMap<HookEvent, readonly ((this: object, event: unknown) => unknown)[]>;
  /** What `@Annotate` attached, by dotted property path. */
  readonly annotations: ReadonlyMap<string, readonly Annotation[]>;
}

/** A note that an extension attached to a property. */
export interface Annotation {
  readonly key: symbol;
  readonly value: unknown;
}

/** The whole mapping of one connection. */
export interface Metadata {
  readonly entities: readonly EntityMetadata[];
  /** Entity tables, views and junctions. */
  readonly tables: readonly TableMetadata[];
  /** The mapping of a class. Throws a `MappingError` when the class is not one of `entities`. */
  get(type: Class): EntityMetadata;
  /** The mapping of a class, if it is one of `entities`. */
  find(type: unknown): EntityMetadata | undefined;
}
