/** A JSON Schema that is not a boolean. */
export interface JsonSchemaObject {
  readonly [keyword: string]: unknown;
}

/** A JSON Schema. */
export type JsonSchema = JsonSchemaObject | boolean;

/** A schema, its JSON text, or an id that a loader knows. */
export type SchemaSource = object | boolean | string;

/** A version of JSON Schema. */
export type Draft = '07' | '2019-09' | '2020-12';

/** Finds the schema that has an id, or returns `undefined`. The id has no fragment. */
export type SchemaLoader = (id: string) => JsonSchema | undefined;

/** A function for `$filters`. Returns `true` to accept the value, and `false` or a message to refuse it. */
export type FilterFunction = { check(value: unknown, vars: Record<string, unknown>): boolean | string }['check'];

/** Message templates by keyword, such as `{ minLength: '{field} needs {limit} characters.' }`. */
export type Messages = Readonly<Record<string, string>>;

/** One way in which data breaks a schema. */
export interface Violation {
  /** The keyword that was broken, or the name of the input limit that was passed. */
  readonly keyword: string;
  /** A JSON pointer to the value at fault, or to where a missing property belongs. Empty for the data as a whole. */
  readonly pointer: string;
  /** A sentence for the person who sent the data. */
  readonly message: string;
}

/** Words a violation. `message` is what it would otherwise say; return `undefined` to keep that. */
export type Translator = (
  violation: Violation & { readonly params: Readonly<Record<string, unknown>> },
  locale: string,
) => string | undefined;

/** The outcome of a validation. `value` is a copy of the data with defaults and casts applied. */
export type ValidationResult<T = unknown> =
  | { readonly valid: true; readonly value: T; readonly errors: Violation[] }
  | { readonly valid: false; readonly value: unknown; readonly errors: Violation[] };

/** Options for one validation. Given to the `Validator`, they are the defaults of every call. */
export interface ValidateOptions {
  /** How many violations to look for, from 1 to `Infinity`. Default: 1, or all when `strategy` is `all` or `best`. */
  maxErrors?: number;
  /** Which violations to report: all that were found (the default), the first, or the most specific. */
  strategy?: 'all' | 'first' | 'best';
  /** A language tag, or the value of an `Accept-Language` header. The validator's own is the fallback. Default: `en`. */
  locale?: string | null;
  /** Variables that every filter and URI template can see. Those of a call are added to the validator's. */
  globals?: Readonly<Record<string, unknown>>;
}

/** The most input that is accepted. Anything more is refused with one violation, named after the limit. */
export interface InputLimits {
  /** Levels of nested objects and arrays. Default: 100. */
  maxDepth?: number;
  /** Values in all, objects and arrays included. Default: 100,000. */
  maxValues?: number;
  /** Characters in all strings and property names together. Default: 16,000,000. */
  maxCharacters?: number;
  /** Characters in the property names that lead to one value. Default: 2,000. */
  maxPathLength?: number;
  /** Times that a `$ref` is followed in one validation. Default: 2,000,000. */
  maxReferences?: number;
}

/** A keyword that this package adds to JSON Schema. */
export type ExtensionKeyword = '$filters' | '$vars' | '$map' | '$pragma' | '$limitValidation';

/** The options of `new Validator()`. */
export interface ValidatorOptions extends ValidateOptions {
  /** The draft of schemas that have no `$schema`. Default: `2020-12`. */
  draft?: Draft;
  /** Where ids and `$ref`s are looked up, in order. */
  loaders?: readonly SchemaLoader[];
  /** Checks for `format`, added to the standard ones. */
  formats?: Readonly<Record<string, RegExp | ((text: string) => boolean)>>;
  /** Whether `format` is checked at all. Default: `true`. */
  assertFormats?: boolean;
  /** Checks for `contentMediaType`. They get the content, after `contentEncoding` is undone, as text and as bytes. */
  mediaTypes?: Readonly<Record<string, (text: string, bytes: Uint8Array) => boolean>>;
  /** The functions that `$filters` can call. */
  filters?: Readonly<Record<string, FilterFunction>>;
  /** Set a keyword to `false`, or the whole option, to have it ignored like any unknown keyword. */
  extensions?: boolean | Readonly<Partial<Record<ExtensionKeyword, boolean>>>;
  /** Whether `default` fills missing properties. Default: `true`. */
  defaults?: boolean;
  /** Read `[]` as `{}` where `type` allows only an object (or null). Default: `false`. */
  emptyArrayAsObject?: boolean;
  limits?: InputLimits;
  /** Your own messages by language tag. They come before the built-in ones. */
  messages?: Readonly<Record<string, Messages>>;
  /** Has the last word on every message. */
  translate?: Translator;
}

/** A compiled schema. */
export type CompiledSchema<T = unknown> = (data: unknown, options?: ValidateOptions) => ValidationResult<T>;

/** What a Standard Schema (standardschema.dev) answers. */
export type StandardResult<T> =
  | { readonly value: T; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string; readonly path: readonly (string | number)[] }[] };

/** What `schemaOf` returns: JSON Schema that is also a Standard Schema, whose output is `T`. */
export interface EntitySchema<T = unknown> extends JsonSchemaObject {
  readonly type: 'object';
  readonly properties: Readonly<Record<string, JsonSchemaObject>>;
  readonly required?: readonly string[];
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => StandardResult<T>;
    readonly types?: { readonly input: unknown; readonly output: T };
  };
}
