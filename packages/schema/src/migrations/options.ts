import { describeValue, didYouMean, isPlainObject, MappingError } from '@mortise/core';

export const DEFAULT_HISTORY_TABLE = 'mortise_migrations';

/** The `migrations` option of `connect()`. */
export interface MigrationOptions {
  /** The folder of migration files, from the working directory. Default: `migrations`. */
  readonly directory?: string;
  /** The table that records which have run. Default: `mortise_migrations`. */
  readonly table?: string;
  /** How long to wait while another process runs migrations. Default: ten minutes. */
  readonly lockTimeoutMs?: number;
}

const DEFAULTS: Required<MigrationOptions> = {
  directory: 'migrations',
  table: DEFAULT_HISTORY_TABLE,
  lockTimeoutMs: 600_000,
};

/** Checks the options and fills in their defaults. */
export function settle(options: MigrationOptions): Required<MigrationOptions> {
  if (!isPlainObject(options))
    throw new MappingError(`The option migrations must be an object, but got ${describeValue(options)}.`);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(DEFAULTS, name))
      throw new MappingError(`There is no option migrations.${name}.${didYouMean(name, Object.keys(DEFAULTS))}`);
    const isTime = name === 'lockTimeoutMs';
    if (isTime ? typeof value !== 'number' || !(value >= 0) : typeof value !== 'string' || value === '') {
      throw new MappingError(
        `The option migrations.${name} must be ${isTime ? 'a number of 0 or more' : 'text'}, but got ${describeValue(value)}.`,
      );
    }
  }
  return { ...DEFAULTS, ...Object.fromEntries(given) };
}

/** The options of `Migrations.create`. */
export interface MigrationCreateOptions {
  /**
   * `diff` (the default) writes the SQL that brings the database to the mapping. `empty`, `ts` and `js` write files
   * to fill in. `baseline` writes the SQL that makes the whole mapping from nothing, and records it as applied.
   */
  readonly kind?: 'diff' | 'empty' | 'ts' | 'js' | 'baseline';
}

/** The options that running migrations takes in either direction. */
export interface MigrationRunOptions {
  /** Consent to steps that are marked as destructive. Without it, nothing runs when there is one. */
  readonly allowDestructive?: boolean;
  /** Only tell what would run. */
  readonly dryRun?: boolean;
  /** Go on with a migration that stopped part of the way: where it stopped, or at this step, counted from 1. */
  readonly resume?: boolean | number;
  /** Called before each step, which is counted from 1. */
  readonly onStep?: (progress: { name: string; step: number; steps: number }) => void;
}

/** The options of `Migrations.up`. */
export interface MigrationUpOptions extends MigrationRunOptions {
  /** The last migration to apply. */
  readonly to?: string;
}

/** The options of `Migrations.down`. */
export interface MigrationDownOptions extends MigrationRunOptions {
  /** How many migrations to revert. Default: 1. */
  readonly count?: number;
  /** Revert all that were applied after this one. */
  readonly to?: string;
}
