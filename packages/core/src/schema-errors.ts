import { MortiseError } from './errors';

/** Why a schema change was refused or stopped. */
export type SchemaErrorCode = 'DESTRUCTIVE_CHANGE' | 'UNSUPPORTED_CHANGE' | 'SCHEMA_CHANGE_FAILED';

/** A schema change was refused, or stopped part of the way. */
export class SchemaError extends MortiseError {
  override name = 'SchemaError';
  declare readonly code: SchemaErrorCode;

  constructor(message: string, code: SchemaErrorCode, options?: ErrorOptions) {
    super(message, code, options);
  }
}

/** Why migrations were refused or stopped. */
export type MigrationErrorCode =
  | 'MIGRATION_FILE'
  | 'MIGRATION_CHANGED'
  | 'MIGRATION_PENDING'
  | 'MIGRATION_FAILED'
  | 'MIGRATION_INCOMPLETE'
  | 'MIGRATION_LOCKED'
  | 'MIGRATION_USAGE'
  | 'DESTRUCTIVE_CHANGE';

/** A migration cannot be read or run. */
export class MigrationError extends MortiseError {
  override name = 'MigrationError';
  declare readonly code: MigrationErrorCode;
  /** The name of the migration at fault, if there is one. */
  readonly migration: string | undefined;
  /** The step that failed, counted from 1. */
  readonly step: number | undefined;

  constructor(
    message: string,
    code: MigrationErrorCode,
    options?: ErrorOptions & { migration?: string; step?: number },
  ) {
    super(message, code, options);
    this.migration = options?.migration;
    this.step = options?.step;
  }
}
