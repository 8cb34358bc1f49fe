import type { Class, Collection, KeyOf, Ref } from '@mortise/orm';

/** What each type name gives the handler. */
export interface ScalarTypes {
  string: string;
  integer: number;
  number: number;
  boolean: boolean;
  bigint: bigint;
  decimal: string;
  date: string;
  datetime: Date;
  uuid: string;
  email: string;
  file: File;
}

/** `'integer'`, a list of them (`'integer[]'`), or either made optional (`'integer?'`). */
export type TypeName = `${keyof ScalarTypes}${'' | '[]'}${'' | '?'}`;

/** What can be said about a field besides its type. On a list, all rules but the `…Items` apply to each item. */
export interface FieldOptions {
  readonly optional?: boolean;
  readonly nullable?: boolean;
  /** Used when the field is missing. */
  readonly default?: unknown;
  /** The name that the field is sent under, when it is not the property's. No other name is accepted then. */
  readonly from?: string;
  readonly description?: string;
  readonly enum?: readonly (string | number | boolean)[];
  readonly minimum?: number;
  readonly maximum?: number;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly pattern?: string;
  readonly format?: string;
  readonly minItems?: number;
  readonly maxItems?: number;
  readonly uniqueItems?: boolean;
}

/** A schema of any library that implements Standard Schema (standardschema.dev). */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly version: 1;
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly output: Output } | undefined;
  };
}

/** An entity, a payload class, a map of fields, a JSON Schema or its name, a Standard Schema, or `[shape]` for a list. */
export type Shape =
  | Class
  | StandardSchema
  | string
  | readonly [Shape]
  | { readonly [name: string]: TypeName | NonNullable<unknown> | null | undefined };

type Flat<T> = { [K in keyof T]: T[K] } & {};
type Member<S, Key extends string, Otherwise = never> = S extends Record<Key, infer Value> ? Value : Otherwise;
type Method = (...args: never[]) => unknown;

type Keyed<Value> = 0 extends 1 & Value
  ? Value
  : [Value] extends [Ref<infer Target>]
    ? KeyOf<Target>
    : [Value] extends [Collection<infer Item>]
      ? KeyOf<Item>[]
      : Value;

/** A payload class is itself. An entity is its data, with relations as keys. */
type ClassInput<T> = { [K in keyof T]: Keyed<T[K]> } extends infer Data ? (T extends Data ? T : Data) : never;
type Patch<T> = Flat<Partial<T> & { [K in keyof T as T[K] extends Method ? K : never]: T[K] }>;

type Named<Name> = Name extends `${infer Bare}?`
  ? Named<Bare>
  : Name extends `${infer Item}[]`
    ? Named<Item>[]
    : Name extends keyof ScalarTypes
      ? ScalarTypes[Name]
      : unknown;

type JsonObject<Properties, Required> = Flat<
  { -readonly [K in keyof Properties as K extends Filled<Properties, Required> ? K : never]: Json<Properties[K]> } & {
    -readonly [K in keyof Properties as K extends Filled<Properties, Required> ? never : K]?: Json<Properties[K]>;
  }
>;
type Filled<Properties, Required> =
  | (Required extends readonly (infer Name)[] ? (string extends Name ? never : Name) : never)
  | { [K in keyof Properties]: Properties[K] extends { default: unknown } ? K : never }[keyof Properties];

type JsonOfType<Type, S> = Type extends 'object'
  ? S extends { properties: infer Properties }
    ? JsonObject<Properties, Member<S, 'required', []>>
    : Record<string, unknown>
  : Type extends 'array'
    ? Json<Member<S, 'items', true>>[]
    : Type extends 'null'
      ? null
      : Named<Type>;

/** The type of a JSON Schema that is written in place. References are not followed. */
type Json<S> = S extends { const: infer Value }
  ? Value
  : S extends { enum: readonly (infer Value)[] }
    ? Value
    : S extends { type: infer Type }
      ? JsonOfType<Type extends readonly (infer One)[] ? One : Type, S>
      : S extends { anyOf: readonly (infer One)[] } | { oneOf: readonly (infer One)[] }
        ? Json<One>
        : unknown;

type JsonSchemaLike =
  | { type: 'object' | 'array' | 'null' | readonly [string, string, ...string[]] }
  | { $ref: string }
  | { $schema: string }
  | { allOf: unknown }
  | { anyOf: unknown }
  | { oneOf: unknown };

type Narrowed<Value, F> = F extends { enum: readonly (infer One)[] } ? (Value extends unknown[] ? One[] : One) : Value;

type FieldValue<F> = F extends StandardSchema | JsonSchemaLike
  ? InputOf<F>
  : F extends { type: infer Type }
    ? Narrowed<InputOf<Type>, F> | (F extends { nullable: true } ? null : never)
    : InputOf<F>;

type IsOptional<F> =
  F extends StandardSchema<infer Output>
    ? undefined extends Output
      ? true
      : false
    : F extends { default: unknown }
      ? false
      : F extends `${string}?` | { type: `${string}?` } | { optional: true }
        ? true
        : false;

type Fields<S> = Flat<
  { -readonly [K in keyof S as IsOptional<S[K]> extends true ? never : K]: FieldValue<S[K]> } & {
    -readonly [K in keyof S as IsOptional<S[K]> extends true ? K : never]?: FieldValue<S[K]>;
  }
>;

/** What a handler receives for a shape. */
export type InputOf<S, Verb = 'POST'> =
  S extends StandardSchema<infer Output>
    ? Output
    : S extends Class<infer T>
      ? Verb extends 'PATCH'
        ? Patch<ClassInput<T>>
        : ClassInput<T>
      : S extends string
        ? Named<S>
        : S extends readonly [infer Item]
          ? InputOf<Item, Verb>[]
          : S extends JsonSchemaLike
            ? Json<S>
            : string extends keyof S
              ? unknown
              : Fields<S>;
