import { describeValue, type Metadata, MigrationError } from '@mortise/core';
import type { Database } from '@mortise/drivers';
import { planChanges } from '../diff/plan-changes';
import { newName, readFolder, writeFiles } from './folder';
import type { MigrationCreateOptions, MigrationOptions } from './options';
import type { CreatedMigration } from './results';
import { Runner } from './runner';
import { formatFile } from './sql-file';

const TYPESCRIPT = `import type { MigrationContext } from 'mortise-orm';

export async function up({ db }: MigrationContext): Promise<void> {
  // For example: await db.from('users').where('name').isNull().update({ name: '' });
}

// Without a function named down, the migration cannot be reverted.
export async function down({ db }: MigrationContext): Promise<void> {}
`;

const JAVASCRIPT = TYPESCRIPT.replace(/^import .*\n\n/, '')
  .replace(/^export/gm, "/** @param {import('mortise-orm').MigrationContext} context */\nexport")
  .replaceAll(': MigrationContext): Promise<void>', ')');

const TEMPLATES: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  empty: { '.up.sql': '-- End each statement with a semicolon.\n', '.down.sql': '-- Undo what the up file does.\n' },
  ts: { '.ts': TYPESCRIPT },
  js: { '.mjs': JAVASCRIPT },
};

/** Writes a new migration's files, unless it would have no steps. */
export async function createMigration(
  database: Database,
  metadata: Metadata,
  options: Required<MigrationOptions>,
  description: string,
  { kind = 'diff' }: MigrationCreateOptions,
): Promise<CreatedMigration | undefined> {
  const { directory } = options;
  const name = newName(description, readFolder(directory));
  if (Object.hasOwn(TEMPLATES, kind)) return { name, files: writeFiles(directory, name, TEMPLATES[kind]), steps: [] };
  if (kind !== 'diff' && kind !== 'baseline') {
    throw new MigrationError(
      `The kind must be diff, empty, ts, js or baseline, but got ${describeValue(kind)}.`,
      'MIGRATION_USAGE',
    );
  }

  const runner = new Runner(database, options);
  const status = await runner.status();
  if (kind === 'baseline' && status.length > 0) {
    throw new MigrationError(
      `A baseline must be the first migration, but there is ${status[0].name}.`,
      'MIGRATION_USAGE',
    );
  }
  const due = status.find(({ state }) => ['pending', 'applying', 'reverting'].includes(state));
  if (due) {
    throw new MigrationError(
      `${due.name} has not been applied, so a new migration would repeat its changes. First run: mortise migration up`,
      'MIGRATION_PENDING',
      { migration: due.name },
    );
  }
  let plan = await planChanges(database, metadata);
  if (kind === 'baseline') {
    if (plan.up.length > 0) {
      throw new MigrationError(
        'A baseline needs a database that agrees with the mapping. To see how they differ, run: mortise schema diff',
        'MIGRATION_USAGE',
      );
    }
    plan = await planChanges(database, metadata, 'empty');
  }
  if (plan.up.length === 0) return undefined;

  const dialect = database.dialect.name;
  const files = writeFiles(directory, name, {
    '.up.sql': formatFile(plan.up, dialect),
    '.down.sql': formatFile(plan.down, dialect),
  });
  if (kind === 'baseline') await runner.resolve(name, 'applied');
  return { name, files, steps: plan.up };
}
