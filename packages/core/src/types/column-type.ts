/** What each built-in column type is in TypeScript. */
export interface ColumnTypeMap {
  string: string;
  text: string;
  uuid: string;
  enum: string;
  integer: number;
  float: number;
  boolean: boolean;
  bigint: bigint;
  decimal: string;
  date: string;
  time: string;
  datetime: Date;
  json: unknown;
  binary: Uint8Array;
}

/** The name of a built-in column type. */
export type BaseType = keyof ColumnTypeMap;

/**
 * A column's value in its one canonical form, the same on every dialect. Snapshots, keys and statements hold these.
 *
 * | Type | Stored as |
 * |---|---|
 * | string, text, enum, integer, float, boolean, bigint | the value itself |
 * | uuid | lower-case text |
 * | decimal | text, padded to `scale`, or without trailing zeros when there is no scale |
 * | date, time | `YYYY-MM-DD`; `HH:MM:SS` with a fraction only when it is not zero |
 * | datetime | milliseconds since the epoch |
 * | json | JSON text |
 * | binary | bytes that nothing else refers to |
 * | an array column | an array of the above |
 */
export type Stored = string | number | boolean | bigint | Uint8Array | null | readonly Stored[];

/** What a dialect needs to know of a column's type. */
export interface StorageType {
  readonly base: BaseType;
  /** The most characters of a `string`, or bytes of a `binary`. */
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  /** The allowed values of an `enum`. */
  readonly values?: readonly string[];
  /** A list of `base` values: an array on PostgreSQL, JSON text elsewhere. */
  readonly array?: boolean;
  /** The name of the PostgreSQL enum type, where the column uses one. */
  readonly nativeEnum?: string;
  /** The column's type as the database spells it, where that is not the one `base` would get. */
  readonly sqlType?: string;
}

/** Converts between what an entity holds and what a column stores. No method is given `null` or `undefined`. */
export interface ValueType extends StorageType {
  /** Set when the type came from `defineType`. */
  readonly custom?: CustomType<unknown>;
  /** Whether `decode` returns its argument. */
  readonly isPlain: boolean;
  /** Checks a value that is to be written. Throws {@link InvalidValue}. */
  encode(value: unknown): Stored;
  /** Checks a key or filter value, which may also be text that spells it exactly. Throws {@link InvalidValue}. */
  encodeOperand(value: unknown): Stored;
  /** Makes a value that shares nothing with `stored`. */
  decode(stored: Stored): unknown;
  /** Whether writing `value` would leave `stored` as it is. Never throws. */
  same(value: unknown, stored: Stored): boolean;
}

/** A column type of your own, made by `defineType`. */
export interface CustomType<T, B extends BaseType = BaseType> {
  /** The built-in type that the column has. */
  readonly base: B;
  toDatabase(value: T): ColumnTypeMap[B];
  fromDatabase(value: ColumnTypeMap[B]): T;
  /** Needed when `toDatabase` gives different results for one value and `T` is a class of your own. */
  equals?(a: T, b: T): boolean;
}

/** Why a value does not fit a column. The message follows the property's name: "must be …, but got …". */
export class InvalidValue extends Error {}
