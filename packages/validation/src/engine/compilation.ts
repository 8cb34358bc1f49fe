import type { Ajv, SchemaObjCxt } from 'ajv';
import { compileSchema, resolveRef, SchemaEnv } from 'ajv/dist/compile';
import { normalizeId, resolveUrl } from 'ajv/dist/compile/resolve';
import { JsonSchemaError } from '../errors';
import { member } from '../json';
import type { Draft, JsonSchema } from '../types';
import { createAjv } from './create-ajv';
import { draftNamed, metaSchema } from './drafts';
import { prepare } from './prepare';
import { resources } from './resources';
import { checkOf, type Check } from './run';
import { schemaText } from './schema-text';
import type { Settings } from './settings';

/** What a reference leads to. */
export interface Target {
  /** Has no `validate` yet while a cycle of references is being compiled. */
  readonly env: SchemaEnv;
  /** The Ajv of the referring schema does not know it: it is written in another draft. */
  readonly isForeign: boolean;
}

/** A compiled schema. */
export interface Program {
  readonly check: Check;
  /** Whether it has a cast, or may load a schema that has one. */
  readonly mayCast: boolean;
}

function compiling<T>(work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (cause instanceof JsonSchemaError) throw cause;
    throw new JsonSchemaError(`The schema cannot be compiled: ${(cause as Error).message}.`, 'SCHEMA_INVALID', {
      cause,
    });
  }
}

/**
 * One schema and the documents it refers to. Each has Ajv instances of its own, because an instance never frees
 * what it compiled, and refuses two schemas with one `$id`.
 */
export class Compilation {
  private readonly engines = new Map<Draft, Ajv>();
  private readonly documents = new Map<string, { ajv: Ajv; env: SchemaEnv }>();
  private readonly parts = new Map<object, SchemaEnv>();

  /** Set by the keywords as they are compiled. */
  mayCast = false;

  constructor(readonly settings: Settings) {}

  compile(schema: JsonSchema): Program {
    return compiling(() => {
      const { ajv, env } = this.add(schema, '');
      const check = checkOf(compileSchema.call(ajv, env));
      return { check, mayCast: this.mayCast };
    });
  }

  /** Compiles a subschema of the document that `it` is in into a function of its own. */
  compilePart(it: SchemaObjCxt, schema: object): SchemaEnv {
    let env = this.parts.get(schema);
    if (env) return env;
    env = new SchemaEnv({ schema, schemaId: '$id', root: it.schemaEnv.root, baseId: resources.get(schema)!.uri });
    this.parts.set(schema, (env = compileSchema.call(it.self, env)));
    return env;
  }

  /** Finds, loads and compiles what a reference in the schema at `it` names. */
  resolve(it: SchemaObjCxt, reference: string): Target | undefined {
    let uri: string;
    try {
      decodeURIComponent(reference);
      uri = resolveUrl(it.opts.uriResolver, it.baseId, reference);
    } catch {
      return undefined;
    }
    return compiling(() => {
      const known = this.find(it.self, it.schemaEnv.root, uri);
      if (known) return { env: known, isForeign: false };

      const document = this.load(uri.split('#')[0]);
      const env = document && this.find(document.ajv, document.env, uri);
      return env && { env, isForeign: document.ajv !== it.self };
    });
  }

  private find(ajv: Ajv, root: SchemaEnv, uri: string): SchemaEnv | undefined {
    const [id, anchor] = uri.split('#');
    // Ajv keeps ids in plain objects.
    if (id in Object.prototype) return undefined;
    // It finds neither a document without an id nor an anchor at the top of one.
    const isTop = !anchor || ['$anchor', '$dynamicAnchor'].some((keyword) => member(root.schema, keyword) === anchor);
    if (isTop && id === normalizeId(root.baseId)) return root.validate ? root : compileSchema.call(ajv, root);
    const found = resolveRef.call(ajv, root, '', uri);
    if (found === false) return compileSchema.call(ajv, new SchemaEnv({ schema: false }));
    return found instanceof SchemaEnv && resources.has(found.schema as object) ? found : undefined;
  }

  private read(id: string): JsonSchema | undefined {
    for (const loader of this.settings.loaders) {
      const schema = loader(id);
      if (schema !== undefined) return JSON.parse(schemaText(schema)) as JsonSchema;
    }
    return undefined;
  }

  private load(id: string): { ajv: Ajv; env: SchemaEnv } | undefined {
    if (id === '' || id in Object.prototype) return undefined;
    if (this.documents.has(id)) return this.documents.get(id);
    const meta = metaSchema(id);
    // A meta-schema's defaults describe schemas; they are not meant to be filled into one.
    if (meta) return this.add(meta, id, { ...this.settings, defaults: false });
    const schema = this.read(id);
    return schema === undefined ? undefined : this.add(schema, id);
  }

  private add(schema: JsonSchema, id: string, settings = this.settings): { ajv: Ajv; env: SchemaEnv } {
    const draft = this.draftOf(schema);
    let ajv = this.engines.get(draft);
    if (!ajv) this.engines.set(draft, (ajv = createAjv(draft, this)));

    const prepared = prepare(schema, id, draft, settings);
    const ownId = typeof prepared.$id === 'string' ? resolveUrl(ajv.opts.uriResolver, id, prepared.$id) : id;
    if (ownId !== id) prepared.$id = ownId;
    // One document can be asked for by several names.
    const twin = this.documents.get(ownId);
    const env = ownId && twin?.ajv === ajv ? twin.env : ajv._addSchema(prepared, false, id, false, !ajv.refs[ownId]);
    for (const name of [id, ownId].filter(Boolean)) {
      ajv.schemas[name] = env;
      this.documents.set(name, { ajv, env });
    }
    return { ajv, env };
  }

  private draftOf(schema: JsonSchema, seen: readonly string[] = []): Draft {
    const id = member(schema, '$schema');
    if (typeof id !== 'string') return this.settings.draft;
    const draft = draftNamed(id);
    if (draft) return draft;
    const custom = seen.includes(id) ? undefined : this.read(normalizeId(id));
    if (custom !== undefined) return this.draftOf(custom, [...seen, id]);
    throw new JsonSchemaError(`The $schema "${id}" is not supported. Use draft 07, 2019-09 or 2020-12.`);
  }
}
