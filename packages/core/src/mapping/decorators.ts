import { MappingError } from '../errors';
import type { SqlText } from '../sql-text';
import type { BaseType, CustomType } from '../types/column-type';
import { declarationsFor } from './declarations';
import type { EntityDecorator, FieldDecorator, HookDecorator, ValueOf } from './decorator-types';
import { Mapper } from './mapper';
import type {
  BelongsToManyOptions,
  BelongsToOptions,
  Class,
  ColumnOptions,
  ConstraintOptions,
  EmbeddedOptions,
  EntityOptions,
  HasManyOptions,
  HasOneOptions,
  HookEvent,
  ManagedColumnOptions,
  PrimaryKeyOptions,
} from './options';
import { announce } from './registry';

type ColumnType = BaseType | CustomType<unknown>;
type MetadataReader = { getMetadata?: (key: string, prototype: object, name: string) => unknown };

function holderOf(context: DecoratorContext): object {
  if (context.metadata) return context.metadata;
  throw new MappingError(
    'This compiler gives decorators no context.metadata. Use TypeScript 5.2 or later, or set experimentalDecorators.',
  );
}

function onClass(declare: (mapper: Mapper) => void): EntityDecorator {
  return (type, context) => void declare(new Mapper(declarationsFor(context ? holderOf(context) : type)));
}

/** In standard mode the second argument is a context object; in legacy mode it is the property's name. */
function onField(declare: (mapper: Mapper, name: string) => void): FieldDecorator {
  return (prototype: object | undefined, context: DecoratorContext | string) => {
    const isStandard = typeof context === 'object';
    const name = isStandard ? context.name : context;
    const isStatic = isStandard ? context.kind === 'field' && context.static : typeof prototype === 'function';
    const declarations = declarationsFor(
      isStandard ? holderOf(context) : isStatic ? prototype! : prototype!.constructor,
    );
    if (typeof name !== 'string' || isStatic || (isStandard && (context.kind !== 'field' || context.private))) {
      declarations.problems.push(`${String(name)} cannot be mapped: only instance fields that are not #private can.`);
      return;
    }
    const designType = (): unknown =>
      prototype && (Reflect as MetadataReader).getMetadata?.('design:type', prototype, name);
    declare(new Mapper(declarations, designType), name);
  };
}

/** Maps a class to a table. */
export function Entity(options?: EntityOptions): EntityDecorator {
  return (type, context) => {
    onClass((mapper) => mapper.entity(options))(type, context);
    if (context) context.addInitializer(() => announce(type));
    else announce(type);
  };
}

/** Declares an index over these properties, in this order. */
export function Index(properties: readonly string[], options?: ConstraintOptions): EntityDecorator {
  return onClass((mapper) => mapper.index(properties, options));
}

/** Declares that no two rows have the same values in these properties. The flush orders its writes by it. */
export function Unique(properties: readonly string[], options?: ConstraintOptions): EntityDecorator {
  return onClass((mapper) => mapper.unique(properties, options));
}

/** Declares a CHECK constraint. The expression is SQL over column names. */
export function Check(expression: string | SqlText, options?: ConstraintOptions): EntityDecorator {
  return onClass((mapper) => mapper.check(expression, options));
}

/**
 * Marks the key, or a part of it. Bare, it is an auto-increment integer; `'bigint'` auto-increments too, `'uuid'` is
 * generated, and any other type is assigned by the application.
 */
export function PrimaryKey(options?: PrimaryKeyOptions<number>): FieldDecorator<{ value: number; nullable: false }>;
export function PrimaryKey<Type extends ColumnType>(
  type: Type,
  options?: PrimaryKeyOptions<ValueOf<Type>>,
): FieldDecorator<{ value: ValueOf<Type>; nullable: false }>;
export function PrimaryKey(type?: ColumnType | PrimaryKeyOptions, options?: PrimaryKeyOptions): FieldDecorator {
  return onField((mapper, name) => mapper.primaryKey(name, type, options));
}

/** Maps a field to a column. Without a type it needs legacy decorators, `emitDecoratorMetadata` and reflect-metadata. */
export function Column<Type extends ColumnType, Nullable extends boolean = false>(
  type: Type,
  options: ColumnOptions<readonly ValueOf<Type>[]> & { array: true; nullable?: Nullable },
): FieldDecorator<{ value: readonly (ValueOf<Type> | null)[]; nullable: NoInfer<Nullable> }>;
export function Column<Type extends ColumnType, Nullable extends boolean = false>(
  type: Type,
  options?: ColumnOptions<ValueOf<Type>> & { array?: false; nullable?: Nullable },
): FieldDecorator<{ value: ValueOf<Type>; nullable: NoInfer<Nullable> }>;
export function Column(options?: ColumnOptions): FieldDecorator;
export function Column(type?: ColumnType | ColumnOptions, options?: ColumnOptions): FieldDecorator {
  return onField((mapper, name) => mapper.column(name, type, options));
}

/** Marks an integer that rises with every write and guards it against changes made since the row was read. */
export function Version(options?: ManagedColumnOptions): FieldDecorator<{ value: number; nullable: false }> {
  return onField((mapper, name) => mapper.version(name, options));
}

/** Marks a `Date` that is set when the row is inserted. */
export function CreatedAt(options?: ManagedColumnOptions): FieldDecorator<{ value: Date; nullable: false }> {
  return onField((mapper, name) => mapper.createdAt(name, options));
}

/** Marks a `Date` that is set whenever the row is written. */
export function UpdatedAt(options?: ManagedColumnOptions): FieldDecorator<{ value: Date; nullable: false }> {
  return onField((mapper, name) => mapper.updatedAt(name, options));
}

/** Turns on soft deletion: `remove` sets this `Date`, and reads leave the row out. */
export function DeletedAt(options?: ManagedColumnOptions): FieldDecorator<{ value: Date; nullable: true }> {
  return onField((mapper, name) => mapper.deletedAt(name, options));
}

/** Stores the columns of another class in this entity's table. */
export function Embedded<T extends object, Nullable extends boolean = false>(
  target: () => Class<T>,
  options?: EmbeddedOptions & { nullable?: Nullable },
): FieldDecorator<{ value: T; nullable: NoInfer<Nullable> }> {
  return onField((mapper, name) => mapper.embedded(name, target, options));
}

/** Maps a `Ref` to a foreign key in this entity's table. */
export function BelongsTo<T extends object, Nullable extends boolean = false>(
  target: () => Class<T>,
  options?: BelongsToOptions & { nullable?: Nullable },
): FieldDecorator<{ ref: T; nullable: NoInfer<Nullable> }> {
  return onField((mapper, name) => mapper.belongsTo(name, target, options));
}

/** Maps a `Ref` to the one entity that refers to this one, or that a junction links to it. */
export function HasOne<T extends object>(
  target: () => Class<T>,
  options?: HasOneOptions,
): FieldDecorator<{ ref: T; nullable: boolean }> {
  return onField((mapper, name) => mapper.hasOne(name, target, options));
}

/** Maps a `Collection` to the entities that refer to this one. */
export function HasMany<T extends object>(
  target: () => Class<T>,
  options?: HasManyOptions,
): FieldDecorator<{ collection: T }> {
  return onField((mapper, name) => mapper.hasMany(name, target, options));
}

/** Maps a `Collection` to the entities that a junction table links to this one. */
export function BelongsToMany<T extends object>(
  target: () => Class<T>,
  options?: BelongsToManyOptions,
): FieldDecorator<{ collection: T }> {
  return onField((mapper, name) => mapper.belongsToMany(name, target, options));
}

/** Attaches a note to a field, for extensions to read through `annotationsOf` or the entity's metadata. */
export function Annotate(key: symbol, value: unknown): FieldDecorator {
  return onField((mapper, name) => mapper.annotate(name, key, value));
}

/** Calls a method, which may be async, at a moment in the entity's life. */
export function Hook(event: HookEvent): HookDecorator {
  return (target: object, context: ClassMethodDecoratorContext | string | symbol) => {
    if (typeof context !== 'object') new Mapper(declarationsFor(target.constructor)).hook(event, context);
    else
      new Mapper(declarationsFor(holderOf(context))).hook(
        event,
        context.private ? (target as () => void) : context.name,
      );
  };
}
