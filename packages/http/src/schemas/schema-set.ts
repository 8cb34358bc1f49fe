import { RouteError } from '../errors';
import { fromPointer, isRecord, mapSubschemas, valueAt, type Schema, type SchemaObject } from './json-schema';

const DEFINITIONS = '#/$defs/';
/** Gives relative ids something to be relative to. */
const ROOT = 'schemas:/';

/** A document, with the places in it that an `$id` or `$anchor` names. */
type Index = Map<string, { schema: Schema; base: string }>;

function baseOf(schema: Schema, outer: string): string {
  const id = isRecord(schema) ? schema.$id : undefined;
  return typeof id === 'string' && !id.startsWith('#') ? new URL(id, outer).href.replace(/#$/, '') : outer;
}

function indexOf(document: Schema, address: string): Index {
  const index: Index = new Map([[address, { schema: document, base: baseOf(document, address) }]]);
  const visit = (schema: Schema, outer: string): Schema => {
    if (!isRecord(schema)) return schema;
    const base = baseOf(schema, outer);
    if (base !== outer) index.set(base, { schema, base });
    for (const anchor of [schema.$anchor, schema.$dynamicAnchor, /^#(.+)/.exec(String(schema.$id))?.[1]]) {
      if (anchor) index.set(`${base}#${String(anchor)}`, { schema, base });
    }
    return mapSubschemas(schema, (child) => visit(child, base));
  };
  visit(document, address);
  return index;
}

function ownTypes(schema: SchemaObject): string | string[] {
  const values = 'const' in schema ? [schema.const] : (schema.enum ?? []);
  const implied = schema.properties ? 'object' : schema.items || schema.prefixItems ? 'array' : undefined;
  return schema.type ?? implied ?? values.map((value) => (value === null ? 'null' : typeof value));
}

/** An app's schemas are fixed at start-up, and these questions are asked for every value of every request. */
function remembered<T>(compute: (schema: Schema | undefined) => T): (schema: Schema | undefined) => T {
  const known = new Map<Schema | undefined, T>();
  return (schema) => {
    if (!known.has(schema)) known.set(schema, compute(schema));
    return known.get(schema)!;
  };
}

/**
 * An app's schemas, rewritten for reading: draft 2020-12, with every reference pointing into one table of
 * definitions. Text conversion, response shaping and the OpenAPI document read these; validation uses the originals.
 */
export class SchemaSet {
  readonly definitions = new Map<string, Schema>();
  private readonly names = new Map<Schema, string>();
  private readonly named = new Map<string, Schema>();
  private readonly documents = new Map<string, Index>();

  constructor(private readonly load: (id: string) => Schema | undefined) {}

  /** Adds a schema. One with a name becomes a definition, and a reference to it is returned. */
  add(schema: Schema, name?: string): Schema {
    const index = indexOf(schema, ROOT);
    const base = baseOf(schema, ROOT);
    if (name === undefined) return this.rewrite(schema, base, index);
    // An entity's schema is made anew for each route that uses it.
    const text = name + JSON.stringify(schema);
    if (!this.named.has(text)) this.named.set(text, this.define(schema, name, base, index));
    return this.named.get(text)!;
  }

  /** The name of the definition that a rewritten schema refers to. */
  referent(schema: SchemaObject): string | undefined {
    return schema.$ref?.slice(DEFINITIONS.length);
  }

  /** A schema and those that always apply with it. */
  readonly parts = remembered((schema): readonly SchemaObject[] => [...this.collect(schema, false)]);

  /** The same, and also those that may apply. */
  readonly variants = remembered((schema): readonly SchemaObject[] => [...this.collect(schema, true)]);

  /** The JSON types that a schema mentions. Empty when it mentions none. */
  readonly typesOf = remembered((schema): ReadonlySet<string> => new Set(this.variants(schema).flatMap(ownTypes)));

  /** The properties that a schema mentions. */
  readonly propertiesOf = remembered((schema): ReadonlyMap<string, Schema> => {
    const properties = new Map<string, Schema>();
    for (const [name, own] of this.variants(schema).flatMap((part) => Object.entries(part.properties ?? {}))) {
      const other = properties.get(name);
      properties.set(name, other === undefined ? own : { anyOf: [other, own] });
    }
    return properties;
  });

  itemsOf(schema: Schema | undefined): Schema | undefined {
    return this.variants(schema).find((part) => part.items !== undefined)?.items;
  }

  /** A rewritten schema and the definitions it reaches, as a document of its own. */
  standalone(schema: Schema): Schema {
    const $defs: Record<string, Schema> = {};
    const visit = (part: Schema): Schema => {
      if (!isRecord(part)) return part;
      const name = this.referent(part);
      if (name && !Object.hasOwn($defs, name)) visit(($defs[name] = this.definitions.get(name)!));
      return mapSubschemas(part, visit);
    };
    return { allOf: [visit(schema)], $defs };
  }

  private collect(
    schema: Schema | undefined,
    alternatives: boolean,
    found = new Set<SchemaObject>(),
  ): Set<SchemaObject> {
    if (!isRecord(schema) || found.has(schema)) return found;
    found.add(schema);
    const name = this.referent(schema);
    const certain = [name && this.definitions.get(name), schema.allOf];
    const possible = alternatives ? [schema.anyOf, schema.oneOf, schema.then, schema.else] : [];
    for (const part of [...certain, ...possible].flat()) this.collect(part || undefined, alternatives, found);
    return found;
  }

  private define(schema: Schema, wanted: string, base: string, index: Index): Schema {
    let name = this.names.get(schema);
    if (name === undefined) {
      const stem = wanted.replace(/\.json$/, '').replace(/[^a-z0-9.-]+/gi, '_') || 'Schema';
      name = stem;
      for (let n = 2; this.definitions.has(name); n++) name = `${stem}${n}`;
      // Entered before its content is rewritten, which may lead back here.
      this.names.set(schema, name);
      this.definitions.set(name, true);
      this.definitions.set(name, this.rewrite(schema, base, index));
    }
    return { $ref: DEFINITIONS + name };
  }

  private rewrite(schema: Schema, base: string, index: Index): Schema {
    if (!isRecord(schema)) return schema;
    const { $id, $schema, $anchor, $dynamicAnchor, $defs, definitions, $ref, $dynamicRef, $recursiveRef, ...own } =
      schema;
    const result = mapSubschemas(own, (child) => this.rewrite(child, baseOf(child, base), index));
    if (Array.isArray(result.items)) {
      const { items, additionalItems } = result;
      delete result.additionalItems;
      Object.assign(result, { prefixItems: items, items: additionalItems ?? true });
    }
    const reference = $ref ?? $dynamicRef ?? $recursiveRef;
    if (typeof reference !== 'string') return result;
    // A URI template or a $map depends on the data, so nothing can be said in advance about what it accepts.
    const { $vars, $map, ...fixed } = result;
    if ($vars !== undefined || $map !== undefined) return { ...fixed, $comment: `Checked against ${reference}` };
    return Object.assign(result, this.follow(reference, base, index));
  }

  private follow(reference: string, base: string, ownIndex: Index): Schema {
    const [address, fragment = ''] = new URL(reference, base).href.split('#');
    const index = ownIndex.has(address) ? ownIndex : this.document(address);
    const isPointer = fragment === '' || fragment.startsWith('/');
    const resource = index?.get(address);
    const start = isPointer ? resource : index?.get(`${resource?.base}#${fragment}`);
    const path = isPointer ? fromPointer(decodeURIComponent(fragment)) : [];
    const target = valueAt(start?.schema, path) as Schema | undefined;
    if (!index || !start || target === undefined) {
      throw new RouteError(`The schema "${reference}" was not found. Is it in the folder that "schemas" names?`);
    }
    const name = path.at(-1) ?? (fragment || address.split('/').at(-1)!);
    return this.define(target, name, path.length > 0 ? baseOf(target, start.base) : start.base, index);
  }

  private document(address: string): Index | undefined {
    if (!this.documents.has(address)) {
      const schema = this.load(address.startsWith(ROOT) ? decodeURI(address.slice(ROOT.length)) : address);
      if (schema !== undefined) this.documents.set(address, indexOf(schema, address));
    }
    return this.documents.get(address);
  }
}
