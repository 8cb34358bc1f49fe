import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { MortiseError } from '@mortise/orm';
import { schemaTools } from '@mortise/schema';
import type { Command } from 'commander';
import type { Bind, Invocation } from '../action';
import { counted } from '../output';
import { type Config, importExtensionIn, loadEnv, readConfig, urlOf } from '../project';

interface Flags {
  readonly out: string;
  readonly schema?: string[];
  readonly table?: string[];
  readonly exclude?: string[];
  readonly force?: boolean;
}

async function introspect({ options, output }: Invocation<Flags>): Promise<void> {
  // The config may import the very entities that are about to be written, so with a URL it is not needed.
  let config: Config = {};
  if (options.url === undefined || options.config !== undefined) config = await readConfig(options, 'nothing');
  else loadEnv(options);
  const url = urlOf(options, config);
  const { files, notices } = await schemaTools().generateEntities(
    { url: readOnly(url), driver: config.driver, driverOptions: config.driverOptions },
    {
      schemas: options.schema,
      tables: options.table,
      exclude: [...(options.exclude ?? []), ...(config.migrations?.table ? [config.migrations.table] : [])],
      importExtension: importExtensionIn(resolve(options.out)),
      onProgress: (done, total, table) => output.progress(`Reading table ${done + 1} of ${total}: ${table}`),
    },
  );
  if (!output.json) for (const notice of notices) output.notice(notice);
  if (files.length === 1)
    throw new MortiseError('The database has no table to make an entity of, so nothing was written.', 'NOTHING_TO_MAP');

  const paths = files.map(({ name }) => join(options.out, name));
  const edited = paths.filter((path, i) => existsSync(path) && schemaTools().readText(path) !== files[i].text);
  if (edited.length > 0 && !options.force) {
    throw new MortiseError(
      `${edited[0]}${edited.length > 1 ? ` and ${edited.length - 1} more` : ''} would be overwritten, so nothing was written. Choose another --out, or add --force.`,
      'FILE_EXISTS',
    );
  }
  mkdirSync(options.out, { recursive: true });
  paths.forEach((path, i) => writeFileSync(path, files[i].text));
  output.result({ files: paths, notices }, [
    [`Wrote ${counted(files.length - 1, 'entity', 'entities')} and index.ts to ${options.out}`, 'green'],
  ]);
}

/** A mistyped path must not make SQLite create an empty database. */
function readOnly(url: string): string {
  return /^\s*(sqlite3?|file):/i.test(url) && !/[?&]mode=|:memory:/.test(url)
    ? `${url.trim()}${url.includes('?') ? '&' : '?'}mode=ro`
    : url;
}

export function addIntrospect(program: Command, bind: Bind): void {
  program
    .command('introspect')
    .description('write entities for the tables of an existing database, which is only read')
    .option('-o, --out <folder>', 'where to write them', 'src/entities')
    .option('--schema <names...>', 'only these schemas (default: all on PostgreSQL, the one in the URL on MySQL)')
    .option('--table <names...>', 'only these tables; * stands for any text')
    .option('--exclude <names...>', 'not these tables; * stands for any text')
    .option('--force', 'overwrite files that differ')
    .action(bind(introspect));
}
