import { type Class, declaredProperties, Handle, isRelation, type PropertyDeclaration } from '@mortise/core';
import { Exclude, type TransformationType, Transform, type TransformFnParams, Type } from 'class-transformer';
import { fieldFromPlain, relationFromPlain } from './from-plain';
import { GraphWriter, standIn } from './graph-writer';

interface Storage {
  findTransformMetadatas(type: unknown, property: string, direction: TransformationType): { transformFn: unknown }[];
}

// The package has no public way to ask whether a property has a @Transform.
const { defaultMetadataStorage } = require('class-transformer/cjs/storage') as { defaultMetadataStorage: Storage };

const ours = new WeakSet<object>();
const bridged = new WeakMap<Class, ReadonlyMap<string, PropertyDeclaration>>();
/** The instance that `plainToInstance` is filling from each plain object. A @Transform is not told of it. */
const beingFilled = new WeakMap<object, Record<string, unknown>>();

function transform(
  prototype: object,
  name: string,
  direction: 'toPlainOnly' | 'toClassOnly',
  run: (params: TransformFnParams) => unknown,
): void {
  ours.add(run);
  Transform(run, { [direction]: true })(prototype, name);
}

function hasOwnTransform(type: unknown, { key, type: direction }: TransformFnParams): boolean {
  return defaultMetadataStorage
    .findTransformMetadatas(type, key, direction)
    .some(({ transformFn }) => !ours.has(transformFn as object));
}

/** class-transformer walks what a transform returns. It skips a member named `constructor`, but may crash on it first. */
function walkable(data: unknown): unknown {
  const pending = [data];
  for (const item of pending) {
    if (typeof item !== 'object' || item === null) continue;
    delete (item as { constructor?: unknown }).constructor;
    for (const member of Object.values(item)) pending.push(member);
  }
  return data;
}

function toPlain(params: TransformFnParams): unknown {
  const { value, obj, key, options } = params;
  const isDone = value !== obj[key] || (typeof value !== 'object' && typeof value !== 'bigint') || value === null;
  if (isDone || hasOwnTransform(obj.constructor, params)) return value;
  // Callers of instanceToPlain expect a Date to stay one.
  return standIn(value) ?? (value instanceof Date ? value : walkable(new GraphWriter(options).property(obj, value)));
}

/** `@Type` reads the emitted type through reflect-metadata, which may be absent, and would take a Collection for an array class. */
function declareType(prototype: object, name: string, target: () => Class): void {
  const reflect = Reflect as { getMetadata?: unknown };
  const original = Object.getOwnPropertyDescriptor(reflect, 'getMetadata');
  Object.defineProperty(reflect, 'getMetadata', { value: () => undefined, configurable: true, writable: true });
  try {
    Type((context) => {
      if (!context || !Object.prototype.isPrototypeOf.call(prototype, context.newObject)) return undefined as never;
      beingFilled.set(context.object, context.newObject);
      bridge(target());
      return target();
    })(prototype, name);
  } finally {
    if (original) Object.defineProperty(reflect, 'getMetadata', original);
    else delete reflect.getMetadata;
  }
}

function bridgeProperty(type: Class, property: PropertyDeclaration): void {
  const { prototype } = type;
  const { name } = property;
  transform(prototype, name, 'toPlainOnly', (params) => {
    if (property.kind === 'embedded') bridge(property.target());
    return toPlain(params);
  });
  if (property.kind === 'field') {
    if (property.options.hidden) Exclude({ toPlainOnly: true })(prototype, name);
    const emitted = (property.designType?.() as Class | undefined)?.name;
    const base =
      property.type ?? { Date: 'datetime', BigInt: 'bigint', Buffer: 'binary', Uint8Array: 'binary' }[emitted ?? ''];
    transform(prototype, name, 'toClassOnly', (params) =>
      hasOwnTransform(type, params) ? params.value : fieldFromPlain(base, params.value),
    );
    return;
  }
  declareType(prototype, name, property.target);
  if (!isRelation(property)) return;
  transform(prototype, name, 'toClassOnly', ({ value, obj, key }) => {
    const handle = beingFilled.get(obj)?.[name];
    if (!(handle instanceof Handle) || value === handle) return value;
    relationFromPlain(handle, Object.hasOwn(obj, key) ? obj[key] : value, value);
    return handle;
  });
}

/** Tells class-transformer about a class's hidden columns and relations, so that `instanceToPlain` and `plainToInstance` work on it. */
export function bridge(type: Class): void {
  const properties = declaredProperties(type);
  const known = bridged.get(type);
  if (known === properties) return;
  bridged.set(type, properties);
  for (const property of properties.values())
    if (known?.get(property.name) !== property) bridgeProperty(type, property);
}
