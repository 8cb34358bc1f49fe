import type { Collection } from '../relations/collection';
import type { Ref } from '../relations/ref';
import type { BaseType, ColumnTypeMap, CustomType } from '../types/column-type';
import type { Class } from './options';

/** What a field is asked to have when it disagrees with its decorator, so that the compiler's error says why. */
export interface Mismatch<Reason extends string> {
  readonly mortiseError: Reason;
}

type IsAny<T> = 0 extends 1 & T ? true : false;

type CheckNull<Field, Nullable> = null extends string
  ? unknown // Without strictNullChecks there is nothing to check.
  : [Nullable] extends [true]
    ? null extends Field
      ? unknown
      : Mismatch<'the column is nullable, so add `| null` to the type'>
    : [Nullable] extends [false]
      ? null extends Field
        ? Mismatch<'the type allows null, so add { nullable: true }'>
        : unknown
      : unknown;

type CheckValue<Field, Value, Nullable> = unknown extends Value
  ? unknown
  : [NonNullable<Field>] extends [Value]
    ? CheckNull<Field, Nullable>
    : Mismatch<'the type of the field is not the one its column holds'>;

type CheckTarget<Held, Target, Nullable> = [NonNullable<Held>] extends [Target]
  ? CheckNull<Held, Nullable>
  : Mismatch<'the field holds another entity than the one the decorator names'>;

/** What a decorator wants of its field. */
export type Expectation =
  { value: unknown; nullable: boolean } | { ref: unknown; nullable: boolean } | { collection: unknown };

type Check<Field, E> =
  IsAny<Field> extends true
    ? unknown
    : E extends { value: infer Value; nullable: infer Nullable }
      ? CheckValue<Field, Value, Nullable>
      : E extends { ref: infer Target; nullable: infer Nullable }
        ? [Field] extends [Ref<infer Held>]
          ? CheckTarget<Held, Target, Nullable>
          : Mismatch<'the field must be a Ref: new Ref<Target>(this)'>
        : E extends { collection: infer Target }
          ? [Field] extends [Collection<infer Held>]
            ? CheckTarget<Held, Target, boolean>
            : Mismatch<'the field must be a Collection: new Collection<Target>(this)'>
          : never;

/** A field decorator, standard or legacy, that compiles only on a field that meets `E`. */
export interface FieldDecorator<E extends Expectation = { value: unknown; nullable: boolean }> {
  <This, Field>(value: undefined, context: ClassFieldDecoratorContext<This, Field> & Check<Field, E>): void;
  <This extends object, Name extends string>(
    prototype: This,
    name: Name & (Name extends keyof This ? Check<This[Name], E> : unknown),
  ): void;
}

/** A class decorator, standard or legacy. */
export type EntityDecorator = (type: Class, context?: ClassDecoratorContext) => void;

/** A method decorator, standard or legacy. */
export interface HookDecorator {
  (method: (event: never) => unknown, context: ClassMethodDecoratorContext): void;
  (prototype: object, name: string | symbol, descriptor: PropertyDescriptor): void;
}

/** The TypeScript type of a column type's values. */
export type ValueOf<Type> = Type extends BaseType
  ? ColumnTypeMap[Type]
  : Type extends CustomType<infer Value>
    ? Value
    : never;
