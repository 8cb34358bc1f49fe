export { MigrationError, type MigrationErrorCode, SchemaError, type SchemaErrorCode } from './errors';
export { Schema } from './schema';
export type { SchemaStep } from './step';
