import { MappingError } from '../errors';
import type { TypeOptions } from '../mapping/options';
import type { BaseType, ColumnTypeMap, CustomType } from './column-type';

/** What `defineType` takes: the conversions, and defaults for the options of columns that use the type. */
export interface TypeDefinition<T, B extends BaseType> extends TypeOptions {
  /** The built-in type that the column has. */
  base: B;
  toDatabase(value: T): ColumnTypeMap[B];
  fromDatabase(value: ColumnTypeMap[B]): T;
  /** Needed when `toDatabase` gives different results for one value and `T` is a class of your own. */
  equals?: (a: T, b: T) => boolean;
}

/** Defines a column type by its conversions to and from a built-in one. Neither is ever given `null`. */
export function defineType<T, B extends BaseType = BaseType>(definition: TypeDefinition<T, B>): CustomType<T, B> {
  if (typeof definition?.toDatabase !== 'function' || typeof definition.fromDatabase !== 'function') {
    throw new MappingError('defineType needs { base, toDatabase, fromDatabase }, the last two being functions.');
  }
  return Object.freeze({ ...definition });
}
