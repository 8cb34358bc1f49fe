import {
  buildMetadata,
  type Class,
  describeValue,
  didYouMean,
  isPlainObject,
  type Mapper,
  MappingError,
  type Naming,
  registerMapping,
} from '@mortise/core';
import { databaseOptionNames, type DatabaseOptions, openDatabase, type QueryEvent } from '@mortise/drivers';
import type { MigrationOptions } from '@mortise/schema';
import { explainViolation, Runtime } from '@mortise/uow';
import { Orm } from './orm';
import type { Plugin } from './plugin';

/** A class and the callback that maps it, as `registerMapping` takes them. */
export type Mapping = readonly [type: Class, map: (mapper: Mapper) => void];

/** What `connect()` takes, and what `mortise.config.ts` exports. */
export interface ConnectOptions extends DatabaseOptions {
  /** Every entity class. Those in `mappings` need not be repeated. */
  readonly entities?: readonly Class[];
  /** Classes mapped without decorators: `[Class, callback]` pairs, or a `Map` of them. */
  readonly mappings?: Iterable<Mapping>;
  /** Replaces any of the rules for default names. */
  readonly naming?: Partial<Naming>;
  readonly plugins?: readonly Plugin[];
  readonly migrations?: MigrationOptions;
}

const OPTIONS: readonly string[] = [...databaseOptionNames, 'entities', 'mappings', 'naming', 'plugins', 'migrations'];

function checkOptions(options: ConnectOptions): void {
  if (!isPlainObject(options as unknown)) {
    // Text is most likely the URL, which may hold a password.
    throw new MappingError(
      `connect() takes { url, entities }, but got ${typeof options === 'string' ? 'text' : describeValue(options)}.`,
    );
  }
  const { entities = [], plugins = [], mappings = [] } = options;
  const problems = Object.keys(options)
    .filter((name) => !OPTIONS.includes(name))
    .map((name) => `connect() has no option "${name}".${didYouMean(name, OPTIONS)}`);
  if (!Array.isArray(entities))
    problems.push(`entities must be an array of classes, but is ${describeValue(entities)}.`);
  if (!Array.isArray(plugins) || plugins.some((plugin) => typeof plugin !== 'object' || plugin === null)) {
    problems.push('plugins must be an array of objects. A function that makes a plugin has to be called.');
  }
  if (!(Array.isArray(mappings) ? mappings.every(Array.isArray) : typeof mappings?.[Symbol.iterator] === 'function')) {
    problems.push('mappings must be a list of [Class, (mapper) => …] pairs.');
  }
  if (problems.length > 0) throw new MappingError(problems);
}

function queryListener({ onQuery, plugins = [] }: ConnectOptions): ((event: QueryEvent) => void) | undefined {
  const listeners = plugins.filter((plugin) => plugin.onQuery);
  if (listeners.length === 0) return onQuery;
  return (event) => {
    for (const plugin of listeners) plugin.onQuery!(event);
    onQuery?.(event);
  };
}

/** Checks the whole mapping, reporting every problem at once, and opens the database. */
export async function connect(options: ConnectOptions): Promise<Orm> {
  checkOptions(options);
  const { entities = [], mappings = [], naming, plugins = [], migrations, ...databaseOptions } = options;
  const classes = [...entities];
  for (const [type, map] of mappings) {
    registerMapping(type, map);
    classes.push(type);
  }

  let metadata = buildMetadata(classes, { naming });
  const database = await openDatabase(
    { ...databaseOptions, onQuery: queryListener(options) },
    { explain: (error) => explainViolation(metadata, error) },
  );
  try {
    if (database.dialect.name === 'sqlite' && metadata.tables.some(({ schema }) => schema !== undefined)) {
      metadata = buildMetadata(classes, { naming, hasSchemas: false });
    }
    const orm = new Orm(new Runtime(database, metadata, plugins), migrations);
    for (const plugin of plugins) await plugin.setup?.(orm);
    return orm;
  } catch (error) {
    await database.close();
    throw error;
  }
}
