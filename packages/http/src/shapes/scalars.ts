import type { SchemaObject } from '../schemas/json-schema';
import type { Codec } from './codec';
import type { ScalarTypes } from './shape-types';

/** Beyond this range a JSON number has already lost digits. */
const EXACT = { minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER };

export const FILE_SCHEMA = { type: 'string', format: 'binary' };

/** The schema of each type name, and how a valid value becomes what the handler gets. */
export const SCALARS: Record<keyof ScalarTypes, { schema: SchemaObject; finish?: Codec['finish'] }> = {
  string: { schema: { type: 'string' } },
  integer: { schema: { type: 'integer', ...EXACT } },
  number: { schema: { type: 'number' } },
  boolean: { schema: { type: 'boolean' } },
  bigint: {
    schema: { type: ['string', 'integer'], pattern: '^-?[0-9]{1,100}$', ...EXACT },
    finish: (value) => BigInt(value as string),
  },
  decimal: { schema: { type: 'string', pattern: '^-?[0-9]+(\\.[0-9]+)?$' } },
  date: { schema: { type: 'string', format: 'date' } },
  datetime: {
    schema: { type: 'string', format: 'date-time' },
    finish(value, pointer, reading) {
      // The format allows leap seconds and more spellings than Date, which guesses at any but its own: 0001 is 2001.
      const iso = (value as string).toUpperCase().replace(/\s/, 'T');
      const date = new Date(iso.replace(/([+-]\d\d)(\d\d)?$/, (_, hours, minutes = '00') => `${hours}:${minutes}`));
      if (Number.isNaN(date.getTime())) reading.refuse(pointer, 'format', 'The value is not a time that exists.');
      return date;
    },
  },
  uuid: { schema: { type: 'string', format: 'uuid' } },
  email: { schema: { type: 'string', format: 'email' } },
  file: {
    schema: FILE_SCHEMA,
    finish(value, pointer, reading) {
      if (!(value instanceof Blob)) reading.refuse(pointer, 'type', 'The value must be an uploaded file.');
      return value;
    },
  },
};

/** The parts of a type name such as `integer[]?`. */
export function parseTypeName(
  text: unknown,
): { name: keyof ScalarTypes; isList: boolean; optional: boolean } | undefined {
  const [, name = '', list, optional] = (typeof text === 'string' && /^(\w+)(\[\])?(\?)?$/.exec(text)) || [];
  if (!Object.hasOwn(SCALARS, name)) return undefined;
  return { name: name as keyof ScalarTypes, isList: Boolean(list), optional: Boolean(optional) };
}
