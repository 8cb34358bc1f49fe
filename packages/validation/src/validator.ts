import { Compilation, type Program } from './engine/compilation';
import { execute } from './engine/execute';
import { parseSchema, schemaText } from './engine/schema-text';
import { assertOptions, settingsOf, type Settings } from './engine/settings';
import { conversions } from './entities/conversions';
import { Locales } from './messages/locales';
import { selectFaults } from './messages/select';
import type {
  CompiledSchema,
  EntitySchema,
  JsonSchema,
  SchemaSource,
  ValidateOptions,
  ValidationResult,
  ValidatorOptions,
} from './types';

const MOST_CACHED = 500;

/** Validates data against JSON Schema. Make one and keep it: it caches what it compiles. */
export class Validator {
  private readonly settings: Settings;
  private readonly locales: Locales;
  /** By schema text, the least recently used first. */
  private readonly programs = new Map<string, Program>();

  constructor(private readonly options: ValidatorOptions = {}) {
    this.settings = settingsOf(options);
    this.locales = new Locales(options);
  }

  /**
   * Validates data, which is never changed. For a schema from `schemaOf`, `value` holds entity values, such as dates.
   * Throws a `JsonSchemaError` when the schema cannot be used.
   */
  validate<T = unknown>(
    data: unknown,
    schema: EntitySchema<T> | SchemaSource,
    options?: ValidateOptions,
  ): ValidationResult<T> {
    return this.compile(schema)(data, options);
  }

  /** Compiles a schema now, so that a mistake in it shows at start-up, and returns a function that validates. */
  compile<T = unknown>(schema: EntitySchema<T> | SchemaSource): CompiledSchema<T> {
    const program = this.programFor(schema);
    const convert = conversions.get(schema as object);
    return (data, options = {}) => {
      assertOptions(options);
      const strategy = options.strategy ?? this.options.strategy;
      const maxErrors =
        options.maxErrors ?? this.options.maxErrors ?? (strategy && strategy !== 'first' ? Infinity : 1);
      const globals = { ...this.options.globals, ...options.globals };

      const found = execute(program, data, maxErrors, globals, this.settings.limits);
      const faults = [...found.faults];
      const value = convert && faults.length === 0 ? convert(found.value, '', faults) : found.value;
      if (faults.length === 0) return { valid: true, value: value as T, errors: [] };
      const errors = this.locales.present(selectFaults(faults, strategy), options.locale, maxErrors);
      return { valid: false, value: found.value, errors };
    };
  }

  /** The language that messages get for a tag or an `Accept-Language` header: what `Content-Language` should say. */
  localeFor(wanted: string | null | undefined): string {
    return this.locales.choose(wanted);
  }

  private programFor(schema: SchemaSource): Program {
    const text = schemaText(typeof schema === 'string' ? parseSchema(schema) : schema);
    const program = this.programs.get(text) ?? new Compilation(this.settings).compile(JSON.parse(text) as JsonSchema);
    this.programs.delete(text);
    this.programs.set(text, program);
    if (this.programs.size > MOST_CACHED) this.programs.delete(this.programs.keys().next().value!);
    return program;
  }
}
