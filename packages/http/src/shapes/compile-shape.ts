import { isEntity, metadataOf, type Class } from '@mortise/orm';
import { schemaOf, type JsonSchemaObject, type Validator } from '@mortise/validation';
import { RouteError } from '../errors';
import { isRecord, mapValues, type Schema, type SchemaObject } from '../schemas/json-schema';
import type { SchemaSet } from '../schemas/schema-set';
import { withAliases } from './aliases';
import type { Codec } from './codec';
import { shapeOf } from './entity-shape';
import { listCodec, objectCodec, withOptions, type CompiledField } from './field-codecs';
import { fieldsOf, instantiate, type FieldSpec } from './payload-class';
import { FILE_SCHEMA, parseTypeName, SCALARS } from './scalars';
import type { StandardSchema } from './shape-types';
import { acceptsAbsence, checkInput, checkOutput, isStandardSchema, jsonSchemaOf } from './standard-schema';

/** No type name is `object` or `array`, and no field is called `$ref`, so the two notations can be told apart. */
function isJsonSchema(shape: Record<string, unknown>): boolean {
  const { type, properties } = shape;
  return (
    Object.keys(shape).some((key) => /^(\$|(all|any|one)Of$)/.test(key)) ||
    (Array.isArray(type) ? type.length > 1 : type === 'object' || type === 'array' || type === 'null') ||
    (isRecord(properties) && typeof properties.type !== 'string' && Object.values(properties).every(isRecord))
  );
}

/** What `schemaOf` returns is both kinds of schema. As JSON Schema its messages can be translated. */
function isEntitySchema(shape: unknown): boolean {
  return isStandardSchema(shape) && /^mortise/.test((shape['~standard'] as { vendor?: string }).vendor ?? '');
}

function aliased(schema: Schema): Schema {
  if (!isRecord(schema) || !schema.properties) return schema;
  return { ...schema, properties: withAliases(mapValues(schema.properties, aliased)) };
}

/** Turns every notation of a shape into a codec. */
export class ShapeCompiler {
  constructor(
    private readonly isInput: boolean,
    private readonly validator: Validator,
    private readonly schemas: SchemaSet,
  ) {}

  /** With `isPatch`, a class stands for a change to an instance: nothing is required, and nothing filled in. */
  compile(shape: unknown, isPatch = false): Codec {
    if (typeof shape === 'string') return this.scalar(shape) ?? this.jsonSchema({ $ref: shape });
    if (Array.isArray(shape) && shape.length === 1) return listCodec(this.compile(shape[0], isPatch));
    if (isEntitySchema(shape)) return this.entitySchema(shape as JsonSchemaObject);
    if (isStandardSchema(shape)) return this.standard(shape);
    if (typeof shape === 'function' && shape.prototype) return this.class(shape as Class, isPatch);
    if (!isRecord(shape)) {
      throw new RouteError(
        `${String(shape)} is not a shape. Use an entity, a payload class, a map of fields, a schema, or [shape] for a list.`,
      );
    }
    if (isJsonSchema(shape)) return this.jsonSchema(shape);
    return objectCodec(this.fields(Object.entries(mapValues(shape, specOf))), this.isInput);
  }

  private scalar(text: string): Codec | undefined {
    const type = parseTypeName(text);
    if (!type) return undefined;
    const { schema, finish } = SCALARS[type.name];
    const codec = { schema, guard: schema === FILE_SCHEMA || schema, finish: this.isInput ? finish : undefined };
    return type.isList ? listCodec(codec) : codec;
  }

  private fields(specs: Iterable<[string, FieldSpec]>): CompiledField[] {
    return [...specs].map(([name, given]) => {
      try {
        const fillsAbsence = isStandardSchema(given.type) && acceptsAbsence(given.type);
        const spec = { ...given, optional: given.optional || fillsAbsence || parseTypeName(given.type)?.optional };
        if (typeof spec.type === 'string' && !parseTypeName(spec.type)) {
          throw new RouteError(`"${spec.type}" is not a type. Use ${Object.keys(SCALARS).join(', ')}.`);
        }
        const type = spec.type === undefined && spec.fragment ? { schema: true, guard: true } : this.compile(spec.type);
        const codec = withOptions({ ...type, fillsAbsence }, spec, this.schemas);
        const guard = codec.guard as SchemaObject;
        const [error] =
          spec.default === undefined || spec.fragment ? [] : this.validator.validate(guard.default, guard).errors;
        if (error) throw new RouteError(`Its default is not valid. ${error.message}`);
        return { name, spec, codec };
      } catch (cause) {
        throw cause instanceof RouteError ? new RouteError(`The field "${name}": ${cause.message}`, { cause }) : cause;
      }
    });
  }

  private jsonSchema(schema: SchemaObject): Codec {
    const check = this.validator.compile(schema);
    const described = this.schemas.add(schema);
    const names = [...this.schemas.propertiesOf(described).keys()];
    const codec = { schema: described, names: names.length > 0 ? names : undefined, isForeign: true };
    // Inside another schema, its draft and its references to itself would mean something else.
    if (!/"\$(schema|id|defs)"|":"#/.test(JSON.stringify(schema))) return { ...codec, guard: schema };
    return { ...codec, guard: true, finish: (value, pointer, reading) => reading.check(check, value, pointer) };
  }

  private entitySchema(schema: JsonSchemaObject, name?: string): Codec {
    // The validator converts to entity values for the object that schemaOf returned, and not for a copy.
    const check = this.validator.compile(this.isInput ? schema : { ...schema });
    return {
      schema: this.schemas.add(this.isInput ? aliased(schema) : schema, name),
      guard: true,
      names: Object.keys(schema.properties as object),
      finish: (value, pointer, reading) => reading.check(check, value, pointer),
    };
  }

  private standard(shape: StandardSchema): Codec {
    const schema = this.schemas.add(jsonSchemaOf(shape, 'input'));
    const names = [...this.schemas.propertiesOf(schema).keys()];
    const check = this.isInput ? checkInput : checkOutput;
    return {
      schema,
      guard: true,
      names: names.length > 0 ? names : undefined,
      isForeign: true,
      finish: (...args) => check(shape, ...args),
    };
  }

  private class(type: Class, isPatch: boolean): Codec {
    const mode = !this.isInput ? 'response' : isPatch ? 'update' : 'create';
    if (isEntity(Object.create(type.prototype))) {
      const name = metadataOf(type).name + { response: '', create: 'Create', update: 'Update' }[mode];
      return this.entitySchema(mode === 'response' ? shapeOf(type) : schemaOf(type, mode), name);
    }
    const fields = fieldsOf(type, mode);
    const codec = fields ? objectCodec(this.fields(fields), this.isInput) : this.entitySchema(schemaOf(type, mode));
    if (!this.isInput) return codec;
    return {
      ...codec,
      async finish(value, pointer, reading) {
        const data = (await codec.finish!(value, pointer, reading)) as Record<string, unknown>;
        return reading.violations.length > 0 ? data : instantiate(type, data, isPatch);
      },
    };
  }
}

function specOf(field: unknown): FieldSpec {
  const hasOptions = isRecord(field) && 'type' in field && !isStandardSchema(field) && !isJsonSchema(field);
  return hasOptions ? field : { type: field };
}
