import {
  annotationsOf,
  isEntity,
  metadataOf,
  type Class,
  type EntityMetadata,
  type PropertyMetadata,
} from '@mortise/orm';
import { JsonSchemaError } from '../errors';
import type { Members } from '../json';
import type { JsonSchemaObject } from '../types';
import { holdsJsonNull } from './columns';
import { DESCRIPTIVE, merge, notNull, orNull, split } from './fragments';
import { converting, fieldShape, objectShape, relationShape, type NamedShape, type Shape } from './shape';
import { rulesIn, type Rules } from './validate';

/** What a schema describes: the payload that makes an entity, one that changes it, or the entity as it is sent. */
export type SchemaMode = 'create' | 'update' | 'response';

/** The rules of an entity, each of which must be about a mapped property. */
export function rulesOf(entity: EntityMetadata): Map<string, Rules> {
  const rules = rulesIn(entity.annotations);
  const stray = [...rules.keys()].find((property) => !entity.properties.has(property));
  if (stray === undefined) return rules;
  throw new JsonSchemaError(
    `${entity.name}.${stray} has @Validate but is not mapped. Add @Column, or move it to a payload class without @Entity.`,
  );
}

/** The properties that the class itself declares, without those inside embedded values. */
export function ownProperties(entity: EntityMetadata): PropertyMetadata[] {
  return [...entity.properties.values()].filter(({ name, property }) => name === property);
}

/** What `new` puts in the fields of a class. A constructor that needs arguments gives nothing. */
function initialValues(type: Class): Members {
  try {
    return new (type as new () => Members)();
  } catch {
    return {};
  }
}

function forMode(fragment: JsonSchemaObject, mode: SchemaMode): JsonSchemaObject {
  if (mode === 'create') return fragment;
  // A default in an update would overwrite what the sender meant to leave alone.
  return split(fragment, mode === 'update' ? ['default'] : ['default', '$pragma', '$filters'])[1];
}

function parserOf(rules: Rules | undefined): ((json: unknown) => unknown) | undefined {
  if (!rules?.parse) return undefined;
  return (json) => {
    try {
      return rules.parse!(json as never);
    } catch (cause) {
      throw new Error(`is not valid: ${String((cause as Error)?.message ?? cause).replace(/\.$/, '')}`, { cause });
    }
  };
}

function entityShape(entity: EntityMetadata, mode: SchemaMode): Shape {
  const isInput = mode !== 'response';
  const allRules = rulesOf(entity);

  function isShown(property: PropertyMetadata): boolean {
    if (property.kind === 'embedded') return property.values.some(isShown);
    if (!isInput) return property.kind !== 'field' || !property.hidden;
    const isKey = entity.key.some((part) => part === property);
    return entity.assignable.has(property.property) && !(isKey && mode === 'update');
  }

  function isNeeded(property: PropertyMetadata, shape: Shape): boolean {
    if (property.kind === 'embedded') return 'required' in shape.schema;
    if (property.kind !== 'field') return property.kind === 'belongsTo';
    const { column, initial, role } = property;
    const isFilled = role === 'key' ? column.autoIncrement || entity.generateKey : role || column.generated;
    return !isFilled && !initial && column.default === undefined;
  }

  function shapeOf(property: PropertyMetadata, initial: unknown, rules: Rules | undefined): Shape {
    if (property.kind === 'field') return fieldShape(property, isInput, parserOf(rules));
    if (property.kind !== 'embedded') return relationShape(property, isInput);
    return shapeOfAll(property.values, (initial ?? initialValues(property.type)) as Members);
  }

  function describe(property: PropertyMetadata, initial: unknown): NamedShape {
    const rules = allRules.get(property.property);
    const shape = shapeOf(property, initial, rules);
    // Stored rows may be older than a rule, so a response promises only what the column does, if that says anything.
    const isOpaque =
      property.kind === 'field' && (property.column.type.base === 'json' || !!property.column.type.custom);
    const fragments = (rules?.fragments ?? []).map((one) =>
      isInput || isOpaque ? forMode(one, mode) : split(one, DESCRIPTIVE)[0],
    );
    const schema = fragments.reduce<Members>(merge, shape.schema);

    const nullable = 'nullable' in property ? property.nullable : property.isSingle;
    // Clearing an embedded value would also clear the fields in it that may not be assigned.
    const takesNull = nullable && (mode !== 'update' || property.kind !== 'embedded' || property.fields.every(isShown));
    const isPreset = 'default' in schema || (property.kind === 'field' && initial != null);
    const isOptional = rules?.optional ?? (nullable || isPreset || !isNeeded(property, shape));
    return {
      name: property.name,
      schema: takesNull ? orNull(schema) : isOpaque && !holdsJsonNull(property) ? notNull(schema) : schema,
      convert: shape.convert,
      isRequired: isInput ? mode === 'create' && !isOptional : 'nullable' in property && !nullable,
    };
  }

  function shapeOfAll(properties: readonly PropertyMetadata[], initial: Members): Shape {
    return objectShape(properties.filter(isShown).map((property) => describe(property, initial[property.name])));
  }

  return shapeOfAll(ownProperties(entity), mode === 'create' ? initialValues(entity.type) : {});
}

function payloadShape(type: Class, mode: SchemaMode): Shape {
  const allRules = [...rulesIn(annotationsOf(type))];
  if (allRules.length === 0) {
    throw new JsonSchemaError(`${type.name} has neither @Entity nor a property with @Validate, so it has no schema.`);
  }
  const initial = initialValues(type);
  return objectShape(
    allRules.map(([name, rules]) => {
      const schema = rules.fragments.map((one) => forMode(one, mode)).reduce<Members>(merge, {});
      const isOptional = rules.optional ?? ('default' in schema || initial[name] !== undefined);
      return {
        name,
        schema,
        convert: converting(parserOf(rules) ?? ((json) => json)),
        isRequired: mode !== 'update' && !isOptional,
      };
    }),
  );
}

/** The shape of an entity, or of a class that has only `@Validate` properties. */
export function classShape(type: Class, mode: SchemaMode): Shape {
  return isEntity(Object.create(type.prototype as object))
    ? entityShape(metadataOf(type), mode)
    : payloadShape(type, mode);
}
