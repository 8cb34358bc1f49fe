import { Collection, isEntity, keyOf, metadataOf, Ref, serialize, type Class } from '@mortise/orm';
import { RouteError } from '../errors';
import { isRecord, WHOLE, type Schema, type SchemaObject } from '../schemas/json-schema';
import type { SchemaSet } from '../schemas/schema-set';
import { assertData, toJson } from './to-json';

const MAX_DEPTH = 200;

/** How to read the properties of an object, and which it has. */
interface Source {
  readonly names: string[];
  get(name: string): unknown;
}

function sourceOf(value: object): Source {
  const live = value as Record<string, unknown>;
  if (!isEntity(value)) return { names: Object.keys(value), get: (name) => live[name] };
  // serialize knows what is hidden or excluded. Relations stay live, for the shape to nest, and getters can be picked.
  const shown = serialize(value, { with: {} });
  const mapped = metadataOf(value.constructor as Class).properties;
  const get = (name: string): unknown => {
    const own = live[name];
    if (Object.hasOwn(shown, name)) return own instanceof Ref ? own : shown[name];
    return own instanceof Collection || !(mapped.has(name) || Object.hasOwn(value, name)) ? own : undefined;
  };
  return { names: Object.keys(shown), get };
}

/** Turns a handler's result into JSON data that holds nothing but what a schema names. */
export class Projector {
  constructor(
    private readonly schemas: SchemaSet,
    private readonly matches: (value: unknown, schema: Schema) => boolean,
  ) {}

  project(value: unknown, schemas: Schema[], depth = 0): unknown {
    if (typeof value === 'function') return undefined;
    if (typeof value !== 'object' || value === null) return toJson(value);
    if (depth > MAX_DEPTH) {
      throw new RouteError(`The response is nested over ${MAX_DEPTH} levels deep. Does its shape follow a cycle?`, {
        code: 'RESPONSE_SHAPE',
      });
    }
    assertData(value);
    const data = this.unwrap(value, schemas);
    if (typeof data !== 'object' || data === null) return toJson(data);
    return this.keep(data, this.applicable(data, schemas, [], depth), depth);
  }

  /** A relation is nested where the shape describes an object and is otherwise its key, whatever is in memory. */
  private unwrap(value: object, schemas: Schema[]): unknown {
    const nests = (schema: Schema | undefined): boolean => this.schemas.typesOf(schema).has('object');
    if (value instanceof Ref) {
      return value.isLoaded && schemas.some(nests) ? (value as Ref<object> & { value: unknown }).value : value.id;
    }
    if (value instanceof Collection) {
      if (!value.isLoaded) return undefined;
      const { items } = value as Collection<object> & { items: object[] };
      return schemas.some((schema) => nests(this.schemas.itemsOf(schema))) ? items : items.map(keyOf);
    }
    if (Array.isArray(value) || (isEntity(value) as boolean)) return value;
    if (ArrayBuffer.isView(value) || typeof (value as Date).toJSON === 'function' || value instanceof Map) {
      return toJson(value);
    }
    return Symbol.iterator in value ? [...(value as Iterable<unknown>)] : value;
  }

  /** The schemas that apply to this value: of alternatives, the first that it satisfies. */
  private applicable(value: object, schemas: Schema[], known: SchemaObject[], depth: number): SchemaObject[] {
    const added = schemas.flatMap((schema) => this.schemas.parts(schema)).filter((part) => !known.includes(part));
    let parts = [...known, ...added];
    const including = (schema: Schema): SchemaObject[] => this.applicable(value, [schema], parts, depth);
    const satisfies = (schema: Schema): boolean => this.matches(this.keep(value, including(schema), depth), schema);

    for (const part of added) {
      for (const alternatives of [part.anyOf, part.oneOf]) {
        const possible = alternatives?.filter((schema) => this.mayHold(schema, value)) ?? [];
        // The last needs no trial: if it fails too, the check of the whole response says so.
        const chosen = possible.find((schema, i) => i === possible.length - 1 || satisfies(schema));
        if (chosen !== undefined) parts = including(chosen);
      }
      if (part.if !== undefined) parts = including((satisfies(part.if) ? part.then : part.else) ?? true);
      for (const [name, schema] of Object.entries(part.dependentSchemas ?? {})) {
        if ((value as Record<string, unknown>)[name] !== undefined) parts = including(schema);
      }
    }
    return parts;
  }

  private mayHold(schema: Schema, value: object): boolean {
    const types = this.schemas.typesOf(schema);
    return types.size === 0 || types.has(Array.isArray(value) ? 'array' : 'object');
  }

  private keep(value: object, parts: SchemaObject[], depth: number): unknown {
    if (parts.some((part) => part[WHOLE])) return toJson(value);
    if (Array.isArray(value)) {
      return value.map((item, i) => {
        const schemas = parts.flatMap<Schema>((part) => part.prefixItems?.[i] ?? part.items ?? []);
        return this.project(item, schemas, depth + 1) ?? null;
      });
    }
    // An object that the shape says nothing about is kept whole.
    const isFree = parts.every(
      (part) => !part.properties && !part.patternProperties && part.additionalProperties === undefined,
    );
    if (isFree) return toJson(value);

    const source = sourceOf(value);
    const declared = parts.flatMap((part) => [...Object.keys(part.properties ?? {}), ...(part.required ?? [])]);
    const entries = [...new Set([...declared, ...source.names])].flatMap((name): [string, unknown][] => {
      const schemas = parts.flatMap((part) => schemasOfProperty(part, name));
      if (schemas.includes(false) || (schemas.length === 0 && !declared.includes(name))) return [];
      const item = this.project(source.get(name), schemas, depth + 1);
      return item === undefined ? [] : [[name, item]];
    });
    return Object.fromEntries(entries);
  }
}

function schemasOfProperty(part: SchemaObject, name: string): Schema[] {
  const schemas = Object.entries(part.patternProperties ?? {}).flatMap(([pattern, schema]) =>
    new RegExp(pattern, 'u').test(name) ? [schema] : [],
  );
  if (isRecord(part.properties) && Object.hasOwn(part.properties, name)) schemas.push(part.properties[name]);
  return schemas.length > 0 || part.additionalProperties === undefined ? schemas : [part.additionalProperties];
}
