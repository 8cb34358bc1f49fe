import { metadataOf, type Class, type Hint, type ValueMetadata } from '@mortise/orm';
import { schemaOf, type JsonSchemaObject } from '@mortise/validation';
import { RouteError } from '../errors';
import { mapValues, orNull, WHOLE, type Schema, type SchemaObject } from '../schemas/json-schema';

/** The options of {@link shapeOf}. */
export interface ShapeOptions<T> {
  /** The relations to nest. The handler has to load them. */
  with?: Hint<T>;
  /** Properties to leave out. */
  omit?: readonly (keyof T & string)[];
}

/** A client that writes back a JSON column would lose what had been dropped from it. */
function withWholeJson(properties: Record<string, Schema>, values: readonly ValueMetadata[]): Record<string, Schema> {
  return mapValues(properties as Record<string, SchemaObject>, (schema, name) => {
    const value = values.find((candidate) => candidate.name === name);
    if (value?.kind === 'embedded') return { ...schema, properties: withWholeJson(schema.properties!, value.values) };
    return value?.column.type.base === 'json' ? { ...schema, [WHOLE]: true } : schema;
  });
}

/** The response shape of an entity: its visible columns, its references as keys, and the relations in `with` nested. */
export function shapeOf<T extends object>(type: Class<T>, options: ShapeOptions<T> = {}): JsonSchemaObject {
  const metadata = metadataOf(type);
  const base = schemaOf(type, 'response');
  const nested = (options.with ?? {}) as Record<string, boolean | Hint<object> | undefined>;
  const relations = metadata.relations.filter(({ name }) => metadata.properties.has(name));
  const unknown =
    Object.keys(nested).find((name) => !relations.some((relation) => relation.name === name)) ??
    options.omit?.find((name) => !metadata.properties.has(name));
  if (unknown !== undefined)
    throw new RouteError(`shapeOf(${metadata.name}) names "${unknown}", which does not fit there.`);

  const properties = new Map(
    Object.entries(withWholeJson(base.properties as Record<string, SchemaObject>, metadata.values)),
  );
  const required = new Set(base.required);
  for (const relation of relations) {
    const { name } = relation;
    const hint = nested[name];
    if (hint) {
      const target = shapeOf(relation.target.type, { with: hint === true ? {} : hint });
      const nullable = relation.kind !== 'belongsTo' || relation.nullable;
      const one = nullable ? orNull(target) : target;
      properties.set(name, relation.isSingle ? one : { type: 'array', items: target });
      required.add(name);
    } else if (relation.kind === 'belongsTo') {
      properties.set(name, keyOnly(base.properties[name] as SchemaObject, relation.nullable));
    } else {
      properties.delete(name);
    }
  }
  for (const name of options.omit ?? []) properties.delete(name);
  return {
    type: 'object',
    properties: Object.fromEntries(properties),
    required: [...required].filter((name) => properties.has(name)),
  };
}

/** `schemaOf` allows a reference to be its key or a nested entity. */
function keyOnly(reference: SchemaObject, nullable: boolean): Schema {
  const [key] = ((reference.then ?? reference) as SchemaObject).anyOf as SchemaObject[];
  return nullable ? orNull(key) : key;
}
