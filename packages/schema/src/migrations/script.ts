import { didYouMean, MigrationError } from '@mortise/core';
import type { DialectName } from '@mortise/sql';
import { messageOf } from '../message-of';
import { loadModule } from '../files/load-module';
import { readText } from '../files/read-text';
import type { SchemaStep } from '../step';
import type { MigrationContext } from './context';
import type { MigrationFile } from './folder';
import { parseSteps } from './sql-file';

export type Direction = 'up' | 'down';

/** One direction of a migration, ready to run. Code counts as one step. */
export interface Script {
  readonly file: MigrationFile;
  readonly direction: Direction;
  readonly steps: readonly SchemaStep[];
  readonly code?: (context: MigrationContext) => unknown;
}

export async function loadScript(file: MigrationFile, direction: Direction, dialect: DialectName): Promise<Script> {
  const path = file[direction];
  const refuse = (message: string, cause?: unknown): never => {
    throw new MigrationError(message, 'MIGRATION_FILE', { migration: file.name, cause });
  };
  if (path === undefined) return refuse(`${file.name} cannot be reverted: it has no file ${file.name}.down.sql.`);
  if (!file.isCode) return { file, direction, steps: parseSteps(readText(path), dialect, path) };

  const loaded = await loadModule(path, path.endsWith('ts')).catch((error: unknown) =>
    refuse(`Cannot load ${path}: ${messageOf(error)}`, error),
  );
  const exported = (loaded.up ? loaded : (loaded.default ?? loaded)) as Record<string, unknown>;
  const code = exported[direction];
  if (typeof code !== 'function')
    refuse(
      `${path} exports no function ${direction}.${didYouMean(
        direction,
        Object.keys(exported).filter((key) => key !== 'up'),
      )}`,
    );
  const steps = [{ sql: '', destructive: false, outsideTransaction: exported.transaction === false }];
  return { file, direction, steps, code: code as Script['code'] };
}
