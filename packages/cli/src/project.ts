import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { connect, type ConnectOptions, MortiseError } from '@mortise/orm';
import { schemaTools } from '@mortise/schema';
import { parse } from 'dotenv';
import { usageError } from './exit';

export const CONFIG_FILES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `mortise.config.${extension}`);

/** The options that every command takes. */
export interface GlobalOptions {
  readonly config?: string;
  readonly url?: string;
  readonly env?: string;
}

/** What a config file exports. The URL may come from elsewhere. */
export type Config = Partial<ConnectOptions>;

export type Orm = Awaited<ReturnType<typeof connect>>;

/** Adds the variables of a .env file to those of the process, which come first. */
export function loadEnv({ env }: GlobalOptions): void {
  if (env !== undefined && !existsSync(env)) throw usageError(`There is no file ${resolve(env)}.`);
  // A Python virtual environment is often a folder of this name.
  if (env === undefined && !statSync('.env', { throwIfNoEntry: false })?.isFile()) return;
  for (const [name, value] of Object.entries(parse(schemaTools().readText(env ?? '.env')))) process.env[name] ??= value;
}

async function loadConfig(path: string): Promise<Config> {
  let config: unknown;
  try {
    config = await schemaTools().loadModule(path, true);
    // A compiled ES module that is loaded as one has its default export twice over.
    while (typeof config === 'object' && config !== null && 'default' in config) config = config.default;
    config = await (typeof config === 'function' ? (config as () => unknown)() : config);
  } catch (cause) {
    if ((cause as MortiseError | undefined)?.code === 'FILE_ENCODING') throw cause;
    throw new MortiseError(`Cannot load ${path}: ${(cause as Error | undefined)?.message ?? String(cause)}`, 'CONFIG', {
      cause,
    });
  }
  if (typeof config === 'object' && config !== null && !Array.isArray(config)) return { ...config };
  throw new MortiseError(
    `${path} must export the options of connect() as its default: export default { entities }`,
    'CONFIG',
  );
}

/** The project's settings: its config file, if it has one, and its .env file. */
export async function readConfig(options: GlobalOptions, needs: 'entities' | 'nothing'): Promise<Config> {
  loadEnv(options);
  const path = options.config ?? CONFIG_FILES.find((name) => existsSync(name));
  if (path === undefined) {
    if (needs === 'nothing') return {};
    throw usageError(
      `There is no mortise.config.ts in ${process.cwd()}. Name one with --config, or make one with: mortise init`,
    );
  }
  if (!existsSync(path)) throw usageError(`There is no file ${resolve(path)}.`);
  const config = await loadConfig(resolve(path));
  // With no entities, every check would pass.
  if (needs === 'entities' && !config.entities?.length && !config.mappings)
    throw new MortiseError(`${path} lists no entities. Write: export default { entities: [User] }`, 'CONFIG');
  return config;
}

export function urlOf(options: GlobalOptions, config: Config): string {
  // An empty --url is most likely a variable that was not set, and no reason to turn to another database.
  const url = options.url ?? (config.url || process.env.DATABASE_URL);
  if (url) return url;
  throw usageError(
    options.url === ''
      ? 'The --url is empty.'
      : 'No database is named. Give --url, set DATABASE_URL (in .env too), or put url in the config file.',
  );
}

/** Connects to the project's primary database for as long as `work` takes. */
export async function withOrm<T>(
  options: GlobalOptions,
  needs: 'entities' | 'nothing',
  work: (orm: Orm) => Promise<T>,
): Promise<T> {
  const config = await readConfig(options, needs);
  const orm = await connect({ entities: [], ...config, url: urlOf(options, config), replicas: undefined });
  try {
    return await work(orm);
  } finally {
    await orm.close();
  }
}

/** What relative imports must end in, in a folder: Node finds ES modules only by their full names. */
export function importExtensionIn(directory: string): '' | '.js' {
  const manifest = join(directory, 'package.json');
  if (existsSync(manifest)) return readManifest(manifest).type === 'module' ? '.js' : '';
  return dirname(directory) === directory ? '' : importExtensionIn(dirname(directory));
}

/** The parts of a package.json that matter here. */
export interface Manifest {
  name?: string;
  version?: string;
  type?: string;
  private?: boolean;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

export function readManifest(path: string): Manifest {
  try {
    return JSON.parse(schemaTools().readText(path)) as Manifest;
  } catch (cause) {
    throw new MortiseError(`Cannot read ${resolve(path)}: ${(cause as Error).message}`, 'CONFIG', { cause });
  }
}

/** The folder of the package that is running: three above this file, whether it is built or not. */
export const PACKAGE_ROOT = resolve(__dirname, '../../..');
