import type { Class, Collection, KeyOf, Ref } from '@mortise/orm';
import { copyInput } from '../engine/input';
import { JsonSchemaError } from '../errors';
import { member, pointerKeys } from '../json';
import type { CompiledSchema, EntitySchema, StandardResult } from '../types';
import { Validator } from '../validator';
import { classShape, type SchemaMode } from './class-shape';
import { conversions } from './conversions';

type ValueOf<V> = V extends Ref<infer R> ? KeyOf<R> : V extends Collection<infer R> ? KeyOf<R>[] : V;

/** What a schema of `T` gives: property values, with keys for relations. Which ones is known only at run time. */
export type EntityValues<T> = {
  -readonly [K in keyof T as T[K] extends (...args: never[]) => unknown ? never : K]?: ValueOf<T[K]>;
};

const MODES: readonly SchemaMode[] = ['create', 'update', 'response'];
/** Standard Schema has no way to ask for fewer, and nobody reads more. */
const MOST_ISSUES = 1000;

const schemas = new WeakMap<Class, Partial<Record<SchemaMode, EntitySchema>>>();
let plainValidator: Validator | undefined;

function freeze<T>(value: T): T {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(freeze);
  return value;
}

function pathOf(data: unknown, pointer: string): (string | number)[] {
  let parent = data;
  return pointerKeys(pointer).map((key) => {
    const step = Array.isArray(parent) ? Number(key) : key;
    parent = member(parent, key);
    return step;
  });
}

function build(type: Class, mode: SchemaMode, validator: Validator): EntitySchema {
  const shape = classShape(type, mode);
  const schema = copyInput(shape.schema) as EntitySchema;
  conversions.set(schema, shape.convert);

  let check: CompiledSchema | undefined;
  function validate(data: unknown): StandardResult<unknown> {
    const { valid, value, errors } = (check ??= validator.compile(schema))(data, { maxErrors: MOST_ISSUES });
    return valid
      ? { value }
      : { issues: errors.map(({ message, pointer }) => ({ message, path: pathOf(value, pointer) })) };
  }
  // Not enumerable, so that the schema is plain JSON to everything else.
  return freeze(Object.defineProperty(schema, '~standard', { value: { version: 1, vendor: 'mortise-orm', validate } }));
}

/**
 * The JSON Schema of an entity, or of a class with `@Validate` properties. It is also a Standard Schema, which uses
 * `options.validator` when the schema needs filters, formats or a locale.
 */
export function schemaOf<T extends object>(
  type: Class<T>,
  mode: SchemaMode = 'create',
  options: { validator?: Validator } = {},
): EntitySchema<EntityValues<T>> {
  if (typeof type !== 'function' || !type.prototype)
    throw new JsonSchemaError('schemaOf takes a class, as in schemaOf(User, "create").');
  if (!MODES.includes(mode))
    throw new JsonSchemaError(`The mode of schemaOf must be one of ${MODES.join(', ')}, but got ${mode}.`);
  if (options.validator) return build(type, mode, options.validator) as EntitySchema<EntityValues<T>>;

  const known = schemas.get(type) ?? {};
  schemas.set(type, known);
  return (known[mode] ??= build(type, mode, (plainValidator ??= new Validator()))) as EntitySchema<EntityValues<T>>;
}
