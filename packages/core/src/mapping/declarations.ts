import type { Annotation, FieldRole } from '../metadata/metadata';
import type { BaseType, CustomType } from '../types/column-type';
import type {
  BelongsToOptions,
  Class,
  ColumnOptions,
  EmbeddedOptions,
  EntityOptions,
  HasOneOptions,
  HookEvent,
  PrimaryKeyOptions,
} from './options';
import type { SqlText } from '../sql-text';

export interface FieldDeclaration {
  readonly kind: 'field';
  readonly name: string;
  readonly role?: FieldRole;
  readonly type: BaseType | CustomType<unknown> | undefined;
  /** What `emitDecoratorMetadata` says the field's type is. */
  readonly designType?: () => unknown;
  readonly options: ColumnOptions & PrimaryKeyOptions;
}

export interface EmbeddedDeclaration {
  readonly kind: 'embedded';
  readonly name: string;
  readonly target: () => Class;
  readonly options: EmbeddedOptions;
}

export interface RelationDeclaration {
  readonly kind: 'belongsTo' | 'has' | 'junction';
  readonly name: string;
  readonly isSingle: boolean;
  readonly target: () => Class;
  readonly options: Omit<BelongsToOptions, 'renamedFrom'> &
    Omit<HasOneOptions, 'renamedFrom'> &
    Pick<BelongsToOptions, 'renamedFrom'>;
}

export type PropertyDeclaration = FieldDeclaration | EmbeddedDeclaration | RelationDeclaration;

/** What one class, not counting its base classes, says about its mapping. Nothing here has been checked yet. */
export class Declarations {
  entity: EntityOptions | undefined;
  readonly properties: PropertyDeclaration[] = [];
  readonly indexes: { properties: readonly string[]; unique: boolean; name: string | undefined }[] = [];
  readonly checks: { expression: string | SqlText; name: string | undefined }[] = [];
  /** A method's name, so that a subclass can override it, or the function itself. */
  readonly hooks: { event: HookEvent; method: string | symbol | ((this: object, event: unknown) => unknown) }[] = [];
  readonly annotations: { property: string; annotation: Annotation }[] = [];
  /** Misuse that was seen while decorating, to be reported with everything else. */
  readonly problems: string[] = [];
}

// Standard decorators share state through this symbol, which Node does not have yet.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Keyed by the class, or by the metadata object that standard decorators get before the class exists. */
const registry = new WeakMap<object, Declarations>();

export function declarationsFor(holder: object): Declarations {
  let declarations = registry.get(holder);
  if (!declarations) registry.set(holder, (declarations = new Declarations()));
  return declarations;
}

/** What decorators have put on exactly this class. */
export function decoratedDeclarations(type: Class): Declarations | undefined {
  const metadata = Object.hasOwn(type, Symbol.metadata) ? type[Symbol.metadata] : undefined;
  return registry.get(type) ?? (metadata ? registry.get(metadata) : undefined);
}

export function isRelation(declaration: PropertyDeclaration): declaration is RelationDeclaration {
  return declaration.kind !== 'field' && declaration.kind !== 'embedded';
}
