import {
  keyOf,
  type EntityMetadata,
  type FieldMetadata,
  type LoadedCollection,
  type PropertyMetadata,
  type Ref,
  type ValidationIssue,
} from '@mortise/orm';
import { pointerKeys, type Members } from '../json';
import type { Validator } from '../validator';
import { ownProperties, rulesOf } from './class-shape';
import { columnSchema, holdsJsonNull, toJson } from './columns';
import { merge, orNull } from './fragments';

/** A field's JSON. A value that its column refuses has none: the flush reports that itself. */
function fieldJson({ column: { type } }: FieldMetadata, value: unknown): unknown {
  try {
    const stored = type.encode(value);
    return toJson(type.custom ? value : type.decode(stored));
  } catch {
    return undefined;
  }
}

function propertyJson(
  property: PropertyMetadata,
  value: unknown,
  wanted: (property: PropertyMetadata) => boolean,
): unknown {
  if (value == null) return holdsJsonNull(property) ? value : null;
  if (property.kind === 'field') return fieldJson(property, value);
  if (property.kind === 'embedded') return objectJson(property.values, value, wanted);
  if (property.isSingle) return toJson((value as Ref<object | null>).id);
  const collection = value as LoadedCollection<object>;
  // A new member has no key yet, but still counts as one more.
  return collection.isLoaded ? collection.items.map((item, i) => toJson(keyOf(item)) ?? `new ${i}`) : undefined;
}

function objectJson(
  properties: readonly PropertyMetadata[],
  holder: object,
  wanted: (property: PropertyMetadata) => boolean,
): Members {
  const entries = properties
    .filter(wanted)
    .map((one) => [one.name, propertyJson(one, (holder as Members)[one.name], wanted)]);
  return Object.fromEntries(entries) as Members;
}

/** Compiles an entity's `@Validate` rules into a function that gives an instance's issues. */
export function compileFlushCheck(
  metadata: EntityMetadata,
  validator: Validator,
): (entity: object) => ValidationIssue[] {
  const rules = rulesOf(metadata);
  if (rules.size === 0) return () => [];
  const hasRules = (property: PropertyMetadata): boolean =>
    rules.has(property.property) || (property.kind === 'embedded' && property.values.some(hasRules));

  function schemaOfAll(properties: readonly PropertyMetadata[]): Members {
    const entries = properties.filter(hasRules).map((property) => {
      const base =
        property.kind === 'field'
          ? columnSchema(property.column.type, false)
          : property.kind === 'embedded'
            ? schemaOfAll(property.values)
            : {};
      const schema = (rules.get(property.property)?.fragments ?? []).reduce<Members>(merge, base);
      return [property.name, holdsJsonNull(property) ? schema : orNull(schema)];
    });
    return { properties: Object.fromEntries(entries) };
  }

  const properties = ownProperties(metadata);
  const schema = schemaOfAll(properties);
  const check = validator.compile(schema);
  // Only a pointer, or a rule on an embedded value as a whole, can look at a property that has no rule of its own.
  const looksAround =
    /"\$(vars|map)"/.test(JSON.stringify(schema)) ||
    [...rules.keys()].some((path) => metadata.properties.get(path)?.kind === 'embedded');
  const wanted = looksAround ? (): boolean => true : hasRules;

  return (entity) =>
    check(objectJson(properties, entity, wanted), { maxErrors: Infinity }).errors.map(({ pointer, message }) => {
      const keys = pointerKeys(pointer);
      const path = keys.join('.');
      // A fault inside a JSON value or an array belongs to its column.
      while (keys.length > 0 && !metadata.properties.has(keys.join('.'))) keys.pop();
      const label = [metadata.name, path].filter(Boolean).join('.');
      const sentence = message.startsWith(`${path} `) ? label + message.slice(path.length) : `${label}: ${message}`;
      return { entity: metadata.name, property: keys.join('.'), message: sentence };
    });
}
