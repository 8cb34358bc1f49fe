export type { MigrationContext } from './migrations/context';
export { Migrations } from './migrations/migrations';
export type {
  MigrationCreateOptions,
  MigrationDownOptions,
  MigrationOptions,
  MigrationRunOptions,
  MigrationUpOptions,
} from './migrations/options';
export type { CreatedMigration, MigrationRun, MigrationStatus } from './migrations/results';
export { Schema, type SchemaUpdateOptions } from './schema';
export type { SchemaStep } from './step';

/** What only the `mortise` command needs. It is loaded when asked for, so that applications never do. */
export function schemaTools(): typeof import('./tools') {
  return require('./tools') as typeof import('./tools');
}
