import type { SqlText } from '../sql-text';
import type { BaseType, CustomType } from '../types/column-type';
import type { Declarations, FieldDeclaration, RelationDeclaration } from './declarations';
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

/** The name of a property of `T`; any name when `T` is not known. */
export type PropertyName<T> = [keyof T] extends [never] ? string : keyof T & string;

/** Maps a class without decorators. Each method takes a property's name and then what its decorator takes. */
export class Mapper<T extends object = object> {
  readonly #declarations: Declarations;
  readonly #designType: (() => unknown) | undefined;

  /** @internal */
  constructor(declarations: Declarations, designType?: () => unknown) {
    this.#declarations = declarations;
    this.#designType = designType;
  }

  /** Like `@Entity`. A class with a key is an entity without it, unless a subclass of it is mapped instead. */
  entity(options: EntityOptions = {}): this {
    this.#declarations.entity = { ...this.#declarations.entity, ...options };
    return this;
  }

  /** Like `@PrimaryKey`. */
  primaryKey(
    name: PropertyName<T>,
    type?: BaseType | CustomType<unknown> | PrimaryKeyOptions,
    options?: PrimaryKeyOptions,
  ): this {
    return this.#field(name, 'key', type, options);
  }

  /** Like `@Column`. */
  column(name: PropertyName<T>, type?: BaseType | CustomType<unknown> | ColumnOptions, options?: ColumnOptions): this {
    return this.#field(name, undefined, type, options);
  }

  /** Like `@Version`. */
  version(name: PropertyName<T>, options?: ManagedColumnOptions): this {
    return this.#field(name, 'version', 'integer', options);
  }

  /** Like `@CreatedAt`. */
  createdAt(name: PropertyName<T>, options?: ManagedColumnOptions): this {
    return this.#field(name, 'createdAt', 'datetime', options);
  }

  /** Like `@UpdatedAt`. */
  updatedAt(name: PropertyName<T>, options?: ManagedColumnOptions): this {
    return this.#field(name, 'updatedAt', 'datetime', options);
  }

  /** Like `@DeletedAt`. */
  deletedAt(name: PropertyName<T>, options?: ManagedColumnOptions): this {
    return this.#field(name, 'deletedAt', 'datetime', { ...options, nullable: true });
  }

  /** Like `@Embedded`. */
  embedded(name: PropertyName<T>, target: () => Class, options: EmbeddedOptions = {}): this {
    this.#declarations.properties.push({ kind: 'embedded', name, target, options });
    return this;
  }

  /** Like `@BelongsTo`. */
  belongsTo(name: PropertyName<T>, target: () => Class, options: BelongsToOptions = {}): this {
    return this.#relation({ kind: 'belongsTo', name, isSingle: true, target, options });
  }

  /** Like `@HasOne`. */
  hasOne(name: PropertyName<T>, target: () => Class, options: HasOneOptions = {}): this {
    return this.#relation({ kind: options.junction ? 'junction' : 'has', name, isSingle: true, target, options });
  }

  /** Like `@HasMany`. */
  hasMany(name: PropertyName<T>, target: () => Class, options: HasManyOptions = {}): this {
    return this.#relation({ kind: 'has', name, isSingle: false, target, options });
  }

  /** Like `@BelongsToMany`. */
  belongsToMany(name: PropertyName<T>, target: () => Class, options: BelongsToManyOptions = {}): this {
    return this.#relation({ kind: 'junction', name, isSingle: false, target, options });
  }

  /** Like `@Index`. */
  index(properties: readonly string[], options?: ConstraintOptions): this {
    this.#declarations.indexes.push({ properties, unique: false, name: options?.name });
    return this;
  }

  /** Like `@Unique`. */
  unique(properties: readonly string[], options?: ConstraintOptions): this {
    this.#declarations.indexes.push({ properties, unique: true, name: options?.name });
    return this;
  }

  /** Like `@Check`. */
  check(expression: string | SqlText, options?: ConstraintOptions): this {
    this.#declarations.checks.push({ expression, name: options?.name });
    return this;
  }

  /** Like `@Hook`, with a method's name or a function that is called on the entity. */
  hook(event: HookEvent, method: PropertyName<T> | symbol | ((this: T, event: never) => unknown)): this {
    this.#declarations.hooks.push({ event, method: method as string });
    return this;
  }

  /** Like `@Annotate`. */
  annotate(name: PropertyName<T>, key: symbol, value: unknown): this {
    this.#declarations.annotations.push({ property: name, annotation: { key, value } });
    return this;
  }

  #field(name: string, role: FieldDeclaration['role'], typeOrOptions: unknown, given: object = {}): this {
    const hasType = typeof typeOrOptions !== 'object' || typeOrOptions === null || 'toDatabase' in typeOrOptions;
    const type = (hasType ? typeOrOptions : undefined) as FieldDeclaration['type'];
    const options = hasType ? given : typeOrOptions;
    this.#declarations.properties.push({ kind: 'field', name, role, type, options, designType: this.#designType });
    return this;
  }

  #relation(declaration: RelationDeclaration): this {
    this.#declarations.properties.push(declaration);
    return this;
  }
}
