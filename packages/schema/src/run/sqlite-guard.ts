import { SchemaError } from '@mortise/core';
import type { Executor, Transactor } from '@mortise/drivers';
import { run, select } from './statements';

/**
 * Runs `work` with SQLite's foreign keys off. With them on, dropping a table deletes its rows first, and cascades.
 * The setting is ignored inside a transaction, so it is made before one begins, and read back.
 */
export async function withoutForeignKeys<T>(connection: Transactor, work: () => Promise<T>): Promise<T> {
  const areOn = async (): Promise<boolean> =>
    Number((await select<{ foreign_keys: number }>(connection, 'PRAGMA foreign_keys'))[0].foreign_keys) !== 0;
  const wereOn = await areOn();
  await run(connection, 'PRAGMA foreign_keys = OFF');
  try {
    if (await areOn()) {
      throw new SchemaError(
        'SQLite kept its foreign keys on, so dropping a table could delete rows of others. End the open transaction first.',
        'SCHEMA_CHANGE_FAILED',
      );
    }
    return await work();
  } finally {
    // A rebuild that failed half-way leaves this on, and later renames would then skip views and triggers.
    await run(connection, 'PRAGMA legacy_alter_table = OFF');
    if (wereOn) await run(connection, 'PRAGMA foreign_keys = ON');
  }
}

/** How many rows of each table refer to a row that does not exist. */
async function countOrphans(executor: Executor): Promise<Map<string, number>> {
  const orphans = new Map<string, number>();
  const tables = await select<{ name: string }>(
    executor,
    "SELECT name FROM sqlite_master WHERE type = 'table' AND EXISTS (SELECT 1 FROM pragma_foreign_key_list(name))",
  );
  for (const { name } of tables) {
    const sql = 'SELECT count(*) AS n FROM pragma_foreign_key_check(?)';
    // SQLite cannot check a key whose target is not unique. It refuses every write to such a table anyway.
    const [{ n }] = await select<{ n: number }>(executor, sql, [name]).catch(() => [{ n: 0 }]);
    if (n > 0) orphans.set(name, Number(n));
  }
  return orphans;
}

const total = (counts: Map<string, number>): number => [...counts.values()].reduce((sum, n) => sum + n, 0);

/** Runs `work` inside a transaction, and throws if it broke references. Those that were broken already may stay so. */
export async function keepingReferences<T>(transaction: Executor, work: () => Promise<T>): Promise<T> {
  const before = await countOrphans(transaction);
  const result = await work();
  const after = await countOrphans(transaction);
  const broken = [...after].filter(([name, n]) => n > (before.get(name) ?? 0)).map(([name]) => name);
  // By total, since a table that was renamed brings its old orphans along.
  if (total(after) > total(before)) {
    throw new SchemaError(
      `Rows of ${broken.join(', ')} would refer to rows that do not exist. Correct or delete them first.`,
      'SCHEMA_CHANGE_FAILED',
    );
  }
  return result;
}
