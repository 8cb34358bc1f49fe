import { pointerKeys, type Members } from '../json';

const MOST_VALUES = 50;

const TYPES: Record<string, string> = {
  null: 'null',
  boolean: 'true or false',
  string: 'a string',
  number: 'a number',
  integer: 'an integer',
  array: 'an array',
  object: 'an object',
};

const FORMATS: Record<string, string> = {
  email: 'an email address',
  date: 'a date, such as 2024-02-29',
  time: 'a time with a zone, such as 13:05:00Z',
  'date-time': 'a date and time with a zone, such as 2024-02-29T13:05:00Z',
  duration: 'a duration, such as P3DT4H',
  uri: 'a URI, such as https://example.com/',
  uuid: 'a UUID',
  hostname: 'a host name',
  ipv4: 'an IPv4 address',
  ipv6: 'an IPv6 address',
};

/** Words for the patterns that `schemaOf` writes, to follow "must". */
export const patternMeanings = new Map<string, string>();

/** A place in the data as people write it: `items.0.price`. Names come from the sender, so their length is capped. */
export function fieldName(pointer: string): string {
  const name = pointerKeys(pointer).join('.');
  return name.length > 200 ? `${name.slice(0, 200)}…` : name;
}

/** Allowed values as JSON, the first few of a long list. */
export function spellValues(values: readonly unknown[]): string[] {
  const shown = values.slice(0, MOST_VALUES).map((value) => JSON.stringify(value));
  return values.length > MOST_VALUES ? [...shown, `… (${values.length})`] : shown;
}

function either(choices: readonly string[]): string {
  return choices.length > 1 ? `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}` : choices[0];
}

function count(amount: unknown, one: string, many = `${one}s`): string {
  return `${(amount as number).toLocaleString('en')} ${amount === 1 ? one : many}`;
}

function allowed({ type = [], allowedValues = [] }: { type?: string[]; allowedValues?: unknown[] }): string {
  const choices = [...type.map((name) => TYPES[name]), ...spellValues(allowedValues)];
  return choices.length > 0 ? `must be ${either(choices)}` : 'is not allowed';
}

function union(params: Members): string {
  if (params.matches) return `must match exactly one of the allowed forms, but matches ${params.matches}`;
  return params.closest ? 'must match one of the allowed forms' : allowed(params);
}

function contains({ minContains, maxContains }: Members): string {
  if (maxContains === undefined) return `must have at least ${count(minContains, 'item')} of the expected kind`;
  return `must have from ${minContains} to ${count(maxContains, 'item')} of the expected kind`;
}

function lacking({ missing }: Members): string | undefined {
  return missing === undefined ? undefined : `cannot be checked without ${fieldName(missing as string)}`;
}

const notAllowed = (): string => 'is not allowed';
const atMostItems = ({ limit }: Members): string => `must have at most ${count(limit, 'item')}`;
const dependent = ({ property }: Members): string => `is required when ${property} is given`;

/** What follows the name of the field, by keyword. */
const PREDICATES: Record<string, (params: Members) => string> = {
  type: allowed,
  enum: allowed,
  const: ({ allowedValue }) => allowed({ allowedValues: [allowedValue] }),
  anyOf: union,
  oneOf: union,
  not: () => 'matches a form that is not allowed',
  false: notAllowed,
  'false schema': notAllowed,
  minimum: ({ limit }) => `must be at least ${limit}`,
  maximum: ({ limit }) => `must be at most ${limit}`,
  exclusiveMinimum: ({ limit }) => `must be greater than ${limit}`,
  exclusiveMaximum: ({ limit }) => `must be less than ${limit}`,
  multipleOf: ({ multipleOf }) => `must be a multiple of ${multipleOf}`,
  minLength: ({ limit }) => `must be at least ${count(limit, 'character')} long`,
  maxLength: ({ limit }) => `must be at most ${count(limit, 'character')} long`,
  pattern: ({ pattern }) => `must ${patternMeanings.get(pattern as string) ?? `match the pattern ${pattern}`}`,
  format: ({ format }) =>
    Object.hasOwn(FORMATS, format as string)
      ? `must be ${FORMATS[format as string]}`
      : `must be in the format "${format}"`,
  contentMediaType: ({ mediaType }) => `must hold valid ${mediaType} content`,
  minItems: ({ limit }) => `must have at least ${count(limit, 'item')}`,
  maxItems: atMostItems,
  items: atMostItems,
  additionalItems: atMostItems,
  unevaluatedItems: atMostItems,
  uniqueItems: ({ i, j }) => `must have no duplicates, but items ${j} and ${i} are the same`,
  contains,
  minProperties: ({ limit }) => `must have at least ${count(limit, 'property', 'properties')}`,
  maxProperties: ({ limit }) => `must have at most ${count(limit, 'property', 'properties')}`,
  required: () => 'is required',
  dependentRequired: dependent,
  dependencies: dependent,
  additionalProperties: notAllowed,
  unevaluatedProperties: notAllowed,
  propertyNames: () => 'is not an allowed property name',
  $ref: (params) => lacking(params) ?? 'is not of a known kind',
  $filters: (params) => lacking(params) ?? `must pass the check "${params.filter}"`,
  column: ({ reason }) => reason as string,
  maxDepth: ({ limit }) => `must be nested at most ${count(limit, 'level')} deep`,
  maxValues: ({ limit }) => `must hold at most ${count(limit, 'value')}`,
  maxCharacters: ({ limit }) => `must hold at most ${count(limit, 'character')} of text`,
  maxPathLength: ({ limit }) =>
    `must have at most ${count(limit, 'character')} of property names on the way to any value`,
  maxReferences: () => 'is too complex to check',
};

/** The built-in English sentence for a violation. */
export function inEnglish(keyword: string, pointer: string, params: Members): string {
  return `${fieldName(pointer) || 'The value'} ${PREDICATES[keyword]?.(params) ?? `must satisfy "${keyword}"`}.`;
}
