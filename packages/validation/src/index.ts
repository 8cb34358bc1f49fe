export type { SchemaMode } from './entities/class-shape';
export { validationPlugin } from './entities/plugin';
export { schemaOf, type EntityValues } from './entities/schema-of';
export { Validate, type ValidatePropertyOptions } from './entities/validate';
export { JsonSchemaError } from './errors';
export { folderLoader } from './loaders/folder-loader';
export { loadMessages } from './loaders/load-messages';
export { memoryLoader } from './loaders/memory-loader';
export type {
  CompiledSchema,
  Draft,
  EntitySchema,
  ExtensionKeyword,
  FilterFunction,
  InputLimits,
  JsonSchema,
  JsonSchemaObject,
  Messages,
  SchemaLoader,
  SchemaSource,
  Translator,
  ValidateOptions,
  ValidationResult,
  ValidatorOptions,
  Violation,
} from './types';
export { Validator } from './validator';
