import { MappingError } from '../errors';
import { describeValue } from '../messages';
import type { Annotation } from '../metadata/metadata';
import { Declarations, decoratedDeclarations, isRelation, type PropertyDeclaration } from './declarations';
import { Mapper } from './mapper';
import type { Class } from './options';

const registered = new WeakMap<Class, { source: unknown; declarations: Declarations }>();
let caches = new WeakMap<object, WeakMap<Class, unknown>>();

/** Remembers what is derived from a class's mapping, until a mapping is registered. */
export function cachedPerClass<V>(compute: (type: Class) => V): (type: Class) => V {
  return (type) => {
    let cache = caches.get(compute);
    if (!cache) caches.set(compute, (cache = new WeakMap()));
    let value = cache.get(type) as V | undefined;
    if (value === undefined) cache.set(type, (value = compute(type)));
    return value;
  };
}

const listeners: ((type: Class) => void)[] = [];

/** Calls back with each entity as soon as it is mapped, and each embedded class once it is used, perhaps repeatedly. */
export function onMapped(listener: (type: Class) => void): void {
  listeners.push(listener);
}

export function announce(type: Class): void {
  for (const listener of listeners) listener(type);
}

function runMapper(type: Class, map: (mapper: Mapper) => void): Declarations {
  const declarations = new Declarations();
  map.call(type, new Mapper(declarations));
  const hasKey = declarations.properties.some((p) =>
    p.kind === 'field' ? p.role === 'key' : isRelation(p) && p.options.primary,
  );
  if (hasKey) declarations.entity ??= {};
  registered.set(type, { source: map, declarations });
  announce(type);
  return declarations;
}

/** Maps a class without decorators, such as one you don't own. It replaces any mapping that the class had. */
export function registerMapping<T extends object>(type: Class<T>, map: (mapper: Mapper<T>) => void): void {
  if (typeof type !== 'function' || typeof map !== 'function') {
    throw new MappingError(
      `A mapping is a class and a callback that takes a mapper, but got ${describeValue(type)} and ${describeValue(map)}.`,
    );
  }
  if (registered.get(type)?.source === map) return;
  caches = new WeakMap();
  runMapper(type, map as (mapper: Mapper) => void);
}

/** What exactly this class declares: by a registered mapping, by decorators or by a static `mapEntity`. */
export function ownDeclarations(type: Class): Declarations | undefined {
  const declarations = registered.get(type)?.declarations ?? decoratedDeclarations(type);
  if (declarations || !Object.hasOwn(type, 'mapEntity')) return declarations;
  return runMapper(type, (type as Class & { mapEntity: (mapper: Mapper) => void }).mapEntity);
}

/** A class and its base classes, the topmost first. */
export function lineage(type: Class): Class[] {
  const classes: Class[] = [];
  for (let c = type; typeof c === 'function' && c !== Function.prototype; c = Object.getPrototypeOf(c)) {
    classes.unshift(c);
  }
  return classes;
}

/** The declarations of a class and of its base classes, the topmost first. */
export function inheritedDeclarations(type: Class): Declarations[] {
  return lineage(type).flatMap((c) => ownDeclarations(c) ?? []);
}

/** The mapped properties of a class. One that a subclass declares again replaces the inherited one. */
export const declaredProperties = cachedPerClass((type): ReadonlyMap<string, PropertyDeclaration> => {
  const all = inheritedDeclarations(type).flatMap((declarations) => declarations.properties);
  return new Map(all.map((property) => [property.name, property]));
});

/** Whether `type` is `base` or extends it. */
export function extendsClass(type: Class, base: Class): boolean {
  return type === base || type.prototype instanceof base;
}

/** Whether a value is an instance of a class that is mapped as an entity. */
export function isEntity(value: unknown): value is object {
  const type: unknown = typeof value === 'object' && value !== null && Object.getPrototypeOf(value)?.constructor;
  return typeof type === 'function' && isEntityClass(type as Class);
}

const isEntityClass = cachedPerClass((type) => inheritedDeclarations(type).some(({ entity }) => entity));

/** What `@Annotate` attached to the properties of any class, its inherited ones included. */
export function annotationsOf(type: Class): ReadonlyMap<string, readonly Annotation[]> {
  const annotations = new Map<string, Annotation[]>();
  for (const { property, annotation } of inheritedDeclarations(type).flatMap((own) => own.annotations)) {
    annotations.set(property, [...(annotations.get(property) ?? []), annotation]);
  }
  return annotations;
}
