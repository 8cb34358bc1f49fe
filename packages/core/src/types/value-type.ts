import { types } from 'node:util';
import { describeValue } from '../messages';
import { type CustomType, InvalidValue, type StorageType, type Stored, type ValueType } from './column-type';
import { ENCODERS, type Encoder } from './encoders';
import { sameBytes, sameData } from './json';

interface Codec {
  readonly encode: Encoder;
  readonly decode: (stored: Stored) => unknown;
  /** May throw for a value that is not valid. */
  readonly same: (value: unknown, stored: Stored) => boolean;
}

const identity = (stored: Stored): unknown => stored;

/** Whether two stored values of one column are equal. */
export function sameStored(a: Stored, b: Stored): boolean {
  return a === b || (typeof a === 'object' ? sameData(a, b) : Object.is(a, b));
}

function scalarCodec(type: StorageType): Codec {
  const encode = ENCODERS[type.base](type);
  switch (type.base) {
    case 'datetime':
      return {
        encode,
        decode: (stored) => new Date(stored as number),
        same: (value, stored) => types.isDate(value) && Object.is(value.getTime(), stored),
      };
    case 'json':
      return {
        encode,
        decode: (stored) => JSON.parse(stored as string),
        same: (value, stored) => sameData(value, JSON.parse(stored as string)),
      };
    case 'binary':
      return {
        encode,
        decode: (stored) => new Uint8Array(stored as Uint8Array),
        same: (value, stored) => types.isUint8Array(value) && sameBytes(value, stored as Uint8Array),
      };
    default:
      return {
        encode,
        decode: identity,
        same: (value, stored) => Object.is(value, stored) || encode(value, false) === stored,
      };
  }
}

function arrayCodec(element: Codec): Codec {
  return {
    encode(value, isOperand) {
      if (!Array.isArray(value)) throw new InvalidValue(`must be an array, but got ${describeValue(value)}`);
      return Array.from(value, (item: unknown, i) => {
        try {
          return item === null ? null : element.encode(item, isOperand);
        } catch (error) {
          throw error instanceof InvalidValue
            ? new InvalidValue(`has an element at ${i} that ${error.message}`)
            : error;
        }
      });
    },
    decode: (stored) => (stored as Stored[]).map((item) => (item === null ? null : element.decode(item))),
    same(value, stored) {
      const items = stored as Stored[];
      if (!Array.isArray(value) || value.length !== items.length) return false;
      return items.every((item, i) => (item === null ? value[i] === null : element.same(value[i], item)));
    },
  };
}

function customCodec(custom: CustomType<unknown>, base: Codec): Codec {
  const decode = (stored: Stored): unknown => custom.fromDatabase(base.decode(stored));
  return {
    encode(value, isOperand) {
      let converted: unknown;
      try {
        converted = custom.toDatabase(value);
      } catch (cause) {
        const reason = String((cause as Error)?.message ?? cause).replace(/\.$/, '');
        throw new InvalidValue(`was refused by its type: ${reason}`, { cause });
      }
      return base.encode(converted, isOperand);
    },
    decode,
    same(value, stored) {
      const known = decode(stored);
      if (custom.equals) return custom.equals(value, known);
      // Plain data is compared as it is, so that an encoding that is random, such as encryption, is no change.
      return sameData(value, known) || sameData(custom.toDatabase(value), custom.toDatabase(known));
    },
  };
}

/** Makes the checks and conversions of one column. */
export function createValueType(storage: StorageType, custom?: CustomType<unknown>): ValueType {
  const scalar = custom ? customCodec(custom, scalarCodec(storage)) : scalarCodec(storage);
  const { encode, decode, same } = storage.array ? arrayCodec(scalar) : scalar;
  return {
    base: storage.base,
    length: storage.length,
    precision: storage.precision,
    scale: storage.scale,
    values: storage.values,
    array: storage.array,
    nativeEnum: storage.nativeEnum,
    sqlType: storage.sqlType,
    custom,
    isPlain: decode === identity,
    encode: (value) => encode(value, false),
    encodeOperand: (value) => encode(value, true),
    decode,
    same(value, stored) {
      try {
        return same(value, stored);
      } catch {
        return false; // It is a change, and encoding it will say what is wrong with it.
      }
    },
  };
}
