import type { Metadata } from '@mortise/core';
import type { Database } from '@mortise/drivers';
import {
  type MigrationCreateOptions,
  type MigrationDownOptions,
  type MigrationOptions,
  settle,
  type MigrationUpOptions,
} from './options';
import type { CreatedMigration, MigrationRun, MigrationStatus } from './results';
import type { Runner } from './runner';

/** Writes and runs migration files. It is `orm.migrations`. */
export class Migrations {
  readonly #database: Database;
  readonly #metadata: Metadata;
  readonly #options: Required<MigrationOptions>;

  /** @internal */
  constructor(database: Database, metadata: Metadata, options: MigrationOptions = {}) {
    this.#database = database;
    this.#metadata = metadata;
    this.#options = settle(options);
  }

  /** Writes the files that bring the database to the mapping and back. Gives `undefined` when the two agree. */
  async create(description: string, options: MigrationCreateOptions = {}): Promise<CreatedMigration | undefined> {
    const { createMigration } = require('./create-migration') as typeof import('./create-migration');
    return createMigration(this.#database, this.#metadata, this.#options, description, options);
  }

  /** Applies every pending migration, and gives those that this call ran. Several processes may call it at once. */
  async up(options: MigrationUpOptions = {}): Promise<MigrationRun[]> {
    return this.#runner().up(options);
  }

  /** Reverts the migration that was applied last, or several. */
  async down(options: MigrationDownOptions = {}): Promise<MigrationRun[]> {
    return this.#runner().down(options);
  }

  /** Every migration that has a file or a row in the history, by name. It changes nothing. */
  async status(): Promise<MigrationStatus[]> {
    return this.#runner().status();
  }

  /** Records a migration as applied, with its present checksum, or as pending. It runs none of its steps. */
  async resolve(name: string, as: 'applied' | 'pending'): Promise<void> {
    return this.#runner().resolve(name, as);
  }

  #runner(): Runner {
    const runner = require('./runner') as typeof import('./runner');
    return new runner.Runner(this.#database, this.#options);
  }
}
