import type { Executor } from '@mortise/drivers';
import { Db, type Runner } from '@mortise/sql';

/** What the `up` and `down` functions of a migration are given. */
export interface MigrationContext {
  /** The table-level builder, inside the migration's transaction. Entities are left out, since they keep changing. */
  readonly db: Db;
}

/** `onSend` is told of each statement before it is sent. On MySQL even a definition that fails commits. */
export function contextOn(executor: Executor, onSend: (sql: string) => void): MigrationContext {
  const runner: Runner = {
    dialect: executor.dialect,
    execute(query, _, options) {
      onSend(query.sql);
      return executor.execute(query, options);
    },
    stream: (query, options) => executor.streamObjects(query, options),
    // The migration's transaction covers it, unless the migration has asked for none.
    atomically: (work) => work(runner),
  };
  return { db: new Db(runner) };
}
