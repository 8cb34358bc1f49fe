import { childPointer, isObject, type Members } from '../json';
import type { Draft, JsonSchema } from '../types';
import { assertShape } from './drafts';
import type { Settings } from './settings';

/** Keywords that `prepare` adds for the code generator. */
export const INTERNAL = {
  /** Any schema that needs to know what happened while its other keywords ran. */
  scope: 'mortise:scope',
  convert: 'mortise:convert',
  defaults: 'mortise:defaults',
  type: 'mortise:type',
  never: 'mortise:never',
  /** Keeps Ajv from skipping over a schema that holds only a `$ref`, which would bypass the loaders. */
  reference: 'mortise:reference',
} as const;

const SCHEMA_MAPS = ['properties', 'patternProperties', 'dependentSchemas', 'dependencies', '$defs', 'definitions'];
const NOT_SCHEMAS = ['const', 'enum', 'default', 'examples', '$vocabulary', '$filters', '$vars', '$map', '$pragma'];
/** Where Ajv has a better message for `false` than "not allowed". */
const KEEP_FALSE = ['additionalProperties', 'unevaluatedProperties', 'additionalItems', 'unevaluatedItems', 'items'];
/** Ajv gives these a meaning that JSON Schema does not. */
const AJV_ONLY = ['nullable', '$async'];

const PRAGMA = {
  type: 'object',
  properties: { cast: { enum: ['integer', 'number', 'string', 'boolean', 'array'] } },
  additionalProperties: false,
};

const prepared = new WeakSet<object>();

/** Whether a value is a schema in a prepared document, rather than some other part of one. */
export function isPrepared(value: unknown): boolean {
  return prepared.has(value as object);
}

/**
 * Copies a document into the form that is compiled. Every subschema stays where it was, so pointers still reach it.
 * The copy has no prototypes, so that `#/$defs/constructor` finds nothing.
 */
export function prepare(document: JsonSchema, name: string, draft: Draft, settings: Settings): Members {
  function mapMembers(
    source: Members,
    at: string,
    convert: (value: unknown, at: string, key: string) => unknown,
  ): Members {
    const copy = Object.create(null) as Members;
    for (const [key, value] of Object.entries(source)) copy[key] = convert(value, childPointer(at, key), key);
    return copy;
  }

  function subschemas(value: unknown, at: string): unknown {
    if (Array.isArray(value)) return value.map((item, i) => subschemas(item, childPointer(at, i)));
    return isObject(value) || typeof value === 'boolean' ? schema(value, at) : value;
  }

  /** The meta-schema does not look inside an extension keyword. */
  function uncheckedSubschema(value: unknown, at: string): unknown {
    assertShape(value, at, draft);
    return subschemas(value, at);
  }

  function limitPart(value: unknown, at: string, key: string): unknown {
    if (['condition', 'schema', 'keyword', 'value'].includes(key)) return uncheckedSubschema(value, at);
    if (key !== 'rules' || !Array.isArray(value)) return value;
    return value.map((rule, i) => (isObject(rule) ? mapMembers(rule, childPointer(at, i), limitPart) : rule));
  }

  function keyword(value: unknown, at: string, key: string): unknown {
    if (NOT_SCHEMAS.includes(key)) return value;
    if (typeof value === 'boolean') {
      const isSchema = /^(if|then|else|not|contains|propertyNames)$/.test(key) || (value && KEEP_FALSE.includes(key));
      return isSchema ? schema(value, at) : value;
    }
    if (isObject(value) && SCHEMA_MAPS.includes(key)) return mapMembers(value, at, subschemas);
    if (isObject(value) && key === '$limitValidation') return mapMembers(value, at, limitPart);
    // Unknown keywords are entered too: a `$ref` may point into one, as with OpenAPI's `components`.
    return subschemas(value, at);
  }

  function schema(source: JsonSchema, at: string): Members {
    const own: Members = typeof source === 'boolean' ? {} : { ...source };
    for (const key of [...AJV_ONLY, ...settings.ignoredKeywords]) delete own[key];
    const node = mapMembers(own, at, keyword);
    prepared.add(node);

    if (source === false || (Array.isArray(node.enum) && node.enum.length === 0)) {
      delete node.enum;
      node[INTERNAL.never] = true;
    }
    if ('$ref' in node) node[INTERNAL.reference] = true;
    if ('$filters' in node || '$limitValidation' in node) node[INTERNAL.scope] = true;
    if ('$pragma' in node) assertShape(node.$pragma, `${at}/$pragma`, draft, PRAGMA);

    // Ajv checks `type` before any keyword can convert the value, so the check moves to a keyword of our own.
    let types = typeof node.type === 'string' || Array.isArray(node.type) ? [node.type].flat() : undefined;
    if (types) delete node.type;
    const isOverridden = draft === '07' && '$ref' in node;
    if (isOverridden) types = undefined;
    const cast = (node.$pragma as Members | undefined)?.cast;
    const wantsObject = settings.emptyArrayAsObject && types?.filter((type) => type !== 'null').join() === 'object';
    if (cast || wantsObject) node[INTERNAL.convert] = cast ?? 'object';
    if (cast || types) node[INTERNAL.type] = { types, cast };

    const properties = isObject(node.properties) && !isOverridden ? Object.entries(node.properties) : [];
    const defaults = properties.filter(([, property]) => isObject(property) && 'default' in property);
    if (settings.defaults && defaults.length > 0) node[INTERNAL.defaults] = defaults.map(([key]) => key);
    return node;
  }

  assertShape(document, `${name}#`, draft);
  return schema(document, `${name}#`);
}
