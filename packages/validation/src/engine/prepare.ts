import { resolveUrl } from 'ajv/dist/compile/resolve';
import uri from 'ajv/dist/runtime/uri';
import { childPointer, isObject, type Members } from '../json';
import type { Draft, JsonSchema } from '../types';
import { assertShape } from './drafts';
import { resources, type Resource } from './resources';
import type { Settings } from './settings';

/** Keywords that `prepare` adds for the code generator. */
export const INTERNAL = {
  /** Any schema that needs to know what happened while its other keywords ran. */
  scope: 'mortise:scope',
  convert: 'mortise:convert',
  defaults: 'mortise:defaults',
  type: 'mortise:type',
  never: 'mortise:never',
  numericText: 'mortise:numericText',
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

function addInternalKeywords(node: Members, isFalse: boolean, isOverridden: boolean, settings: Settings): void {
  if (isFalse || (Array.isArray(node.enum) && node.enum.length === 0)) {
    delete node.enum;
    node[INTERNAL.never] = true;
  }
  if ('$ref' in node) node[INTERNAL.reference] = true;
  if ('$filters' in node || '$limitValidation' in node) node[INTERNAL.scope] = true;
  if (node.format === 'decimal' || node.format === 'int64') node[INTERNAL.numericText] = true;
  if (isObject(node.properties) && '__proto__' in node.properties) {
    // Ajv skips a property of this name.
    ((node.patternProperties ??= Object.create(null)) as Members)['^__proto__$'] = node.properties['__proto__'];
  }

  // Ajv checks `type` before any keyword can convert the value, so the check moves to a keyword of our own.
  let types = typeof node.type === 'string' || Array.isArray(node.type) ? [node.type].flat() : undefined;
  if (types) delete node.type;
  if (isOverridden) types = undefined;
  const cast = (node.$pragma as Members | undefined)?.cast;
  const wantsObject = settings.emptyArrayAsObject && types?.filter((type) => type !== 'null').join() === 'object';
  if (cast || wantsObject) node[INTERNAL.convert] = cast ?? 'object';
  if (cast || types) node[INTERNAL.type] = { types, cast };

  const properties = isObject(node.properties) && !isOverridden ? Object.entries(node.properties) : [];
  const defaults = properties.filter(([, property]) => isObject(property) && 'default' in property);
  if (settings.defaults && defaults.length > 0) node[INTERNAL.defaults] = defaults.map(([key]) => key);
}

/**
 * Copies a document into the form that is compiled. Every subschema stays where it was, so pointers still reach it.
 * The copy has no prototypes, so that `#/$defs/constructor` finds nothing.
 */
export function prepare(document: JsonSchema, name: string, draft: Draft, settings: Settings): Members {
  let resource: Resource | undefined;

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
    const parent = resource;
    // In draft 07 a `$ref` overrides what stands beside it, and an `$id` that is only a fragment is an anchor.
    const isOverridden = draft === '07' && '$ref' in own;
    if (isOverridden && parent) delete own.$id;
    const id = typeof own.$id === 'string' && !own.$id.startsWith('#') ? own.$id : undefined;
    if (id || !parent) {
      resource = { uri: resolveUrl(uri, parent?.uri ?? name, id ?? ''), parent, dynamicAnchors: new Map() };
    }
    const node = mapMembers(own, at, keyword);
    resources.set(node, resource!);
    if (typeof node.$dynamicAnchor === 'string') resource!.dynamicAnchors.set(node.$dynamicAnchor, node);
    resource = parent;
    addInternalKeywords(node, source === false, isOverridden, settings);
    if ('$pragma' in node) assertShape(node.$pragma, `${at}/$pragma`, draft, PRAGMA);
    return node;
  }

  assertShape(document, `${name}#`, draft);
  return schema(document, `${name}#`);
}
