import {
  folderLoader,
  Validator,
  type CompiledSchema,
  type InputLimits,
  type ValidatorOptions,
  type Violation,
} from '@mortise/validation';
import { Projector } from '../response/projector';
import { toJson } from '../response/to-json';
import type { Schema } from '../schemas/json-schema';
import { SchemaSet } from '../schemas/schema-set';
import { Reading, type Codec } from './codec';
import { ShapeCompiler } from './compile-shape';

const NO_LIMITS: Required<InputLimits> = {
  maxDepth: Infinity,
  maxPathLength: Infinity,
  maxValues: Infinity,
  maxCharacters: Infinity,
  maxReferences: Infinity,
};

/** A shape that is ready for use. */
export interface CompiledShape extends Pick<Codec, 'schema' | 'names' | 'isForeign'> {
  /** Checks a value. `value` means something only when there are no violations. */
  read(data: unknown, locale: string | null): Promise<{ value: unknown; violations: Violation[] }>;
}

/** Compiles the shapes of one app. */
export class Shapes {
  readonly schemas: SchemaSet;
  readonly validator: Validator;
  /** The limits that protect against a client do not apply to the application's own answers. */
  private readonly responseValidator: Validator;
  private readonly compilers: Record<'input' | 'output', ShapeCompiler>;
  private readonly projector: Projector;
  private readonly alternatives = new Map<Schema, CompiledSchema>();

  constructor(folder: string | URL | undefined, options: ValidatorOptions = {}) {
    const loaders = [...(folder === undefined ? [] : [folderLoader(folder)]), ...(options.loaders ?? [])];
    this.schemas = new SchemaSet((id) =>
      loaders.reduce<Schema | undefined>((found, load) => found ?? load(id), undefined),
    );
    this.validator = new Validator({ ...options, loaders });
    this.responseValidator = new Validator({ ...options, loaders, limits: NO_LIMITS });
    this.compilers = {
      input: new ShapeCompiler(true, this.validator, this.schemas),
      output: new ShapeCompiler(false, this.responseValidator, this.schemas),
    };
    this.projector = new Projector(this.schemas, (value, schema) => this.matches(value, schema));
  }

  input(shape: unknown, isPatch: boolean): CompiledShape {
    return this.ready(this.compilers.input.compile(shape, isPatch), this.validator);
  }

  /** Its `read` drops what the shape does not name before it checks the rest. */
  output(shape: unknown): CompiledShape {
    const compiled = this.ready(this.compilers.output.compile(shape), this.responseValidator);
    return {
      ...compiled,
      read: async (result, locale) => {
        const { value, violations } = await compiled.read(this.projector.project(result, [compiled.schema]), locale);
        return { value: violations.length > 0 ? undefined : toJson(value), violations };
      },
    };
  }

  private ready({ guard, finish, ...description }: Codec, validator: Validator): CompiledShape {
    const check = guard === true ? undefined : validator.compile(guard);
    return {
      ...description,
      async read(data, locale) {
        const reading = new Reading(locale);
        let value = check ? reading.check(check, data, '') : data;
        if (finish && reading.violations.length === 0) value = await finish(value, '', reading);
        return { value, violations: reading.violations };
      },
    };
  }

  private matches(value: unknown, schema: Schema): boolean {
    const check = this.alternatives.get(schema) ?? this.responseValidator.compile(this.schemas.standalone(schema));
    this.alternatives.set(schema, check);
    return check(value).valid;
  }
}
