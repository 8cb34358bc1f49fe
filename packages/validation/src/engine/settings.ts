import { types } from 'node:util';
import { fullFormats } from 'ajv-formats/dist/formats';
import type { Format } from 'ajv';
import { JsonSchemaError } from '../errors';
import { decodeBase64 } from '../json';
import type { Draft, ExtensionKeyword, InputLimits, ValidateOptions, ValidatorOptions } from '../types';
import { DRAFTS } from './drafts';
import { DEFAULT_LIMITS } from './input';

const EXTENSIONS: readonly ExtensionKeyword[] = ['$filters', '$vars', '$map', '$pragma', '$limitValidation'];

const CALL_OPTIONS: readonly (keyof ValidateOptions)[] = ['maxErrors', 'strategy', 'locale', 'globals'];
const OPTIONS: readonly (keyof ValidatorOptions)[] = [
  ...CALL_OPTIONS,
  ...(['draft', 'loaders', 'formats', 'assertFormats', 'mediaTypes', 'filters', 'extensions'] as const),
  ...(['defaults', 'emptyArrayAsObject', 'limits', 'messages', 'translate'] as const),
];

type Copied = 'loaders' | 'mediaTypes' | 'filters' | 'assertFormats' | 'defaults' | 'emptyArrayAsObject';

/** A validator's options, checked and with their defaults. */
export interface Settings extends Required<Pick<ValidatorOptions, Copied>> {
  readonly draft: Draft;
  readonly formats: Readonly<Record<string, Format>>;
  readonly ignoredKeywords: readonly string[];
  readonly limits: Required<InputLimits>;
}

function refuse(option: string, expected: string, value: unknown): never {
  throw new JsonSchemaError(`The option ${option} must be ${expected}, but got ${String(value)}.`, 'VALIDATOR_OPTIONS');
}

function assertOneOf(option: string, value: unknown, allowed: readonly unknown[]): void {
  if (value !== undefined && !allowed.includes(value)) refuse(option, `one of ${allowed.join(', ')}`, value);
}

function assertCount(option: string, value: number | undefined): void {
  if (value === undefined || value === Infinity || (Number.isInteger(value) && value >= 1)) return;
  refuse(option, 'a whole number from 1 up, or Infinity', value);
}

function assertFunctions(option: string, entries: object = {}): void {
  for (const [name, value] of Object.entries(entries)) {
    if (typeof value === 'function' || (option === 'formats' && types.isRegExp(value))) continue;
    refuse(`${option}.${name}`, option === 'formats' ? 'a function or a RegExp' : 'a function', value);
  }
}

/** Throws for options that would otherwise be misread or ignored. */
export function assertOptions(options: ValidateOptions, known: readonly string[] = CALL_OPTIONS): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const remedy = OPTIONS.some((name) => name === unknown) ? 'Give it to new Validator()' : `Use ${known.join(', ')}`;
    throw new JsonSchemaError(`There is no option "${unknown}" here. ${remedy}.`, 'VALIDATOR_OPTIONS');
  }
  assertCount('maxErrors', options.maxErrors);
  assertOneOf('strategy', options.strategy, ['all', 'first', 'best']);
}

/** A promise is truthy, so a check that is asynchronous by mistake would accept everything. */
export function verdictOf<T>(result: T, what: string): T {
  if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return result;
  Promise.resolve(result).catch(() => undefined);
  throw new JsonSchemaError(
    `The ${what} returned a promise, but validation is synchronous. Fetch what it needs beforehand.`,
    'VALIDATOR_OPTIONS',
  );
}

function formatsOf(custom: ValidatorOptions['formats'] = {}): Record<string, Format> {
  const formats: Record<string, Format> = {
    ...fullFormats,
    // The pattern for `byte` is content with one good line, and the one for `url` takes quadratic time.
    byte: (text: string) => decodeBase64(text) !== undefined,
    url: (text: string) => text.length <= 2048 && (fullFormats.url as RegExp).test(text),
  };
  for (const [name, check] of Object.entries(custom)) {
    // Unlike `test`, `search` does not remember where a global pattern last matched.
    formats[name] = (text: string) =>
      typeof check === 'function' ? verdictOf(check(text), `format "${name}"`) : text.search(check) >= 0;
  }
  return formats;
}

export function settingsOf(options: ValidatorOptions): Settings {
  const { extensions = true, draft = '2020-12' } = options;
  assertOptions(options, OPTIONS);
  if (!Array.isArray(options.loaders ?? [])) refuse('loaders', 'a list', typeof options.loaders);
  for (const option of ['loaders', 'formats', 'mediaTypes', 'filters'] as const)
    assertFunctions(option, options[option]);
  assertOneOf('draft', draft, Object.keys(DRAFTS));
  for (const key of Object.keys(extensions)) assertOneOf('extensions', key, EXTENSIONS);

  const limits = { ...DEFAULT_LIMITS };
  for (const [key, limit] of Object.entries(options.limits ?? {}) as [keyof InputLimits, number | undefined][]) {
    assertOneOf('limits', key, Object.keys(limits));
    assertCount(`limits.${key}`, limit);
    limits[key] = limit ?? limits[key];
  }

  return {
    draft,
    limits,
    loaders: options.loaders ?? [],
    formats: formatsOf(options.formats),
    assertFormats: options.assertFormats ?? true,
    mediaTypes: options.mediaTypes ?? {},
    filters: options.filters ?? {},
    defaults: options.defaults ?? true,
    emptyArrayAsObject: options.emptyArrayAsObject ?? false,
    ignoredKeywords: EXTENSIONS.filter(
      (key) => (typeof extensions === 'object' ? extensions[key] : extensions) === false,
    ),
  };
}
