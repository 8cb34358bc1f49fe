import type { SchemaStep } from '../step';

/** Where one migration stands. */
export interface MigrationStatus {
  readonly name: string;
  /**
   * `changed`: its file is not the one that was applied. `missing`: it was applied and has no file.
   * `applying`, `reverting`: it is running now, or stopped part of the way.
   */
  readonly state: 'pending' | 'applied' | 'changed' | 'missing' | 'applying' | 'reverting';
  readonly appliedAt?: Date;
  /** How many steps are done, while it is `applying` or `reverting`. */
  readonly completedSteps?: number;
}

/** A migration that ran, or that would in a dry run. */
export interface MigrationRun {
  readonly name: string;
  /** Its SQL. `undefined` when it is written in code, which cannot be known without running it. */
  readonly steps: readonly SchemaStep[] | undefined;
}

/** A migration that was written. */
export interface CreatedMigration {
  readonly name: string;
  readonly files: readonly string[];
  readonly steps: readonly SchemaStep[];
}
