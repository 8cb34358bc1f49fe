import { types } from 'node:util';
import { Annotate, annotationsOf, type Class, type FieldDecorator } from '@mortise/orm';
import { schemaOf } from '@mortise/validation';
import { plainToInstance } from 'class-transformer';
import { RouteError } from '../errors';
import type { Schema } from '../schemas/json-schema';
import type { FieldOptions, Shape, TypeName } from './shape-types';

const FIELD = Symbol('mortise.http.field');

/** A field of a map or a payload class. */
export interface FieldSpec extends FieldOptions {
  readonly type?: unknown;
  /** What `@Validate` adds. */
  readonly fragment?: Schema;
  /** The constant that the constructor gives the property. It is described as the default, but never filled in. */
  readonly initial?: unknown;
}

/** Declares a property of a payload class. One with an initializer may be left out, and then keeps that value. */
export function Field(type: TypeName | Exclude<Shape, string>, options: FieldOptions = {}): FieldDecorator {
  return Annotate(FIELD, { ...options, type });
}

/** The fields of a class that uses `@Field`, with what `@Validate` adds to them. */
export function fieldsOf(type: Class, mode: 'create' | 'update' | 'response'): Map<string, FieldSpec> | undefined {
  const annotations = annotationsOf(type);
  const keys = [...annotations.values()].flat().map(({ key }) => key);
  if (keys.length === 0)
    throw new RouteError(`${type.name} is not an entity and has no @Field or @Validate properties.`);
  if (!keys.includes(FIELD)) return undefined;

  const validated = keys.some((key) => key !== FIELD) ? schemaOf(type, mode) : undefined;
  const [blank, twin] = [0, 1].map(() => new (type as new () => Record<string, unknown>)());
  const fields = new Map<string, FieldSpec>();
  for (const [name, notes] of annotations) {
    const own = notes.findLast(({ key }) => key === FIELD)?.value as FieldSpec | undefined;
    const fragment = validated?.properties[name];
    if (!own && !fragment) continue;
    const initial = blank[name];
    const optional = initial !== undefined || (fragment !== undefined && !validated?.required?.includes(name));
    // An initializer such as randomUUID() or new Date() must run for each request, so it is left to the constructor.
    const isConstant = mode === 'create' && initial === twin[name] && Object(initial) !== initial;
    const spec = { optional, default: fragment?.default, initial: isConstant ? initial : undefined, ...own, fragment };
    fields.set(name, mode === 'update' ? { ...spec, optional: true, default: undefined } : spec);
  }
  return fields;
}

/** Whether class-transformer can copy a value. It would rebuild a nested payload, or drop keys of free-form JSON. */
function isSimple(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isSimple);
  return typeof value !== 'object' || value === null || types.isDate(value);
}

/** An instance that holds the data. For a patch, it holds nothing else. */
export function instantiate(type: Class, data: Record<string, unknown>, isPatch: boolean): object {
  const entries = Object.entries(data);
  const simple = Object.fromEntries(entries.filter(([, value]) => isSimple(value)));
  const instance = plainToInstance(type as new () => Record<string, unknown>, simple, { exposeDefaultValues: true });
  for (const name of annotationsOf(type).keys()) {
    if (!Object.hasOwn(data, name) && (isPatch || instance[name] === undefined)) delete instance[name];
  }
  return Object.assign(instance, Object.fromEntries(entries.filter(([, value]) => !isSimple(value))));
}
