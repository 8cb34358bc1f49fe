import type { EntityMetadata, FieldMetadata, RelationMetadata } from '@mortise/orm';
import { childPointer, isObject, type Members } from '../json';
import { columnSchema, fromJson } from './columns';
import type { Conversion } from './conversions';

/** A schema, and the way from JSON that passed it to what an entity holds. */
export interface Shape {
  readonly schema: Members;
  readonly convert: Conversion;
}

/** A property of an object's shape. */
export interface NamedShape extends Shape {
  readonly name: string;
  readonly isRequired: boolean;
}

/** Converts JSON other than null with a function that may refuse it. */
export function converting(convert: (json: unknown) => unknown): Conversion {
  return (json, instancePath, faults) => {
    try {
      return json === null ? null : convert(json);
    } catch (error) {
      // The rest of a column's message is advice for the programmer, not for the sender.
      const [reason] = (error as Error).message.split(/, but got |; /);
      faults.push({ keyword: 'column', instancePath, params: { reason } });
      return json;
    }
  };
}

/** The shape of a column's value, which is also checked the way a flush will. */
export function fieldShape(
  { column: { type } }: FieldMetadata,
  isInput: boolean,
  parse?: (json: unknown) => unknown,
): Shape {
  return {
    schema: columnSchema(type, isInput),
    convert: converting((json) => {
      const value = parse ? parse(json) : fromJson(type, json);
      if (isInput && value != null) type.encode(value);
      return value;
    }),
  };
}

/** The shape of an object that has these properties and no others. */
export function objectShape(properties: readonly NamedShape[]): Shape {
  const required = properties.filter((property) => property.isRequired).map(({ name }) => name);
  return {
    schema: {
      type: 'object',
      properties: Object.fromEntries(properties.map(({ name, schema }) => [name, schema])),
      ...(required.length > 0 && { required }),
      additionalProperties: false,
    },
    convert(json, pointer, faults) {
      if (!isObject(json)) return json;
      const value = { ...json };
      for (const { name, convert } of properties) {
        if (Object.hasOwn(json, name)) value[name] = convert(json[name], childPointer(pointer, name), faults);
      }
      return value;
    },
  };
}

/** The shape of an entity's key: its value, or an object when it is composite. */
function keyShape(entity: EntityMetadata, isInput: boolean): Shape {
  const parts = entity.key.map((part) => ({
    ...(part.kind === 'field' ? fieldShape(part, isInput) : keyShape(part.target, isInput)),
    name: part.name,
    isRequired: true,
  }));
  return parts.length === 1 ? parts[0] : objectShape(parts);
}

/** The shape of a relation: keys, or in a response also loaded entities, which are not looked into. */
export function relationShape({ target, isSingle }: RelationMetadata, isInput: boolean): Shape {
  const key = keyShape(target, isInput);
  const one: Shape = isInput
    ? key
    : {
        schema: { anyOf: [key.schema, { type: 'object' }] },
        convert: (json, pointer, faults) => (isObject(json) ? json : key.convert(json, pointer, faults)),
      };
  if (isSingle) return one;
  return {
    schema: { type: 'array', items: one.schema },
    convert: (json, pointer, faults) =>
      (json as unknown[]).map((item, i) => one.convert(item, childPointer(pointer, i), faults)),
  };
}
