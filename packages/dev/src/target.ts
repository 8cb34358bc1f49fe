import type { DriverName, QueryEvent } from '@mortise/drivers';
import type { connect } from '@mortise/orm';
import type { DialectName } from '@mortise/sql';
import type { RawDatabase, Row } from './raw-database';
import { createMysql } from './raw-mysql';
import { createPostgres } from './raw-postgres';
import { sharedData } from './shared-data';

type ConnectOptions = Parameters<typeof connect>[0];

/** A fresh database. */
export interface TestDatabase {
  readonly url: string;
  readonly driver: DriverName;
  /** Runs plain SQL on a connection of its own. */
  query(sql: string): Promise<Row[]>;
  drop(): Promise<void>;
}

/** A fresh database with an ORM on it and the tables of its entities. */
export interface TestOrm extends TestDatabase {
  readonly orm: Awaited<ReturnType<typeof connect>>;
  /** The SQL that the ORM has sent since its tables were made. */
  readonly statements: string[];
  /** Empties the tables and the log. */
  reset(): Promise<void>;
}

/** One engine with one driver. What a test makes is cleaned up after it, and what `beforeAll` makes, after the block. */
export class Target {
  private readonly cleanups: (() => Promise<void>)[] = [];

  constructor(
    readonly name: string,
    readonly dialect: DialectName,
    readonly driver: DriverName,
    private readonly create: () => Promise<RawDatabase>,
  ) {}

  /** How many things are waiting to be cleaned up. */
  get pending(): number {
    return this.cleanups.length;
  }

  async createDatabase(): Promise<TestDatabase> {
    return (await this.createRaw()).database;
  }

  /** A database loaded by Chinook's own script. Check `sharedData('chinook')` first. */
  async createChinook(): Promise<TestDatabase> {
    const folder = sharedData('chinook');
    if (!folder) throw new Error('The Chinook scripts are absent. Set MORTISE_TEST_DATA to the folder above them.');
    const { raw, database } = await this.createRaw();
    await raw.loadChinook(folder);
    return database;
  }

  async open(entities: ConnectOptions['entities'], options: Partial<ConnectOptions> = {}): Promise<TestOrm> {
    const { raw, database } = await this.createRaw();
    const statements: string[] = [];
    const onQuery = (event: QueryEvent): void => {
      statements.push(event.sql);
      return options.onQuery?.(event);
    };
    // Loaded here, so that the tests of the lower packages do not depend on the upper ones.
    const mortise: typeof import('@mortise/orm') = require('@mortise/orm');
    const orm = await mortise.connect({ url: raw.url, driver: this.driver, entities, ...options, onQuery });
    this.onCleanup(() => orm.close());
    await orm.schema.create();
    await raw.settle?.();
    statements.length = 0;
    const reset = async (): Promise<void> => {
      await raw.empty();
      statements.length = 0;
    };
    return { ...database, orm, statements, reset };
  }

  /** Has something closed along with the databases, the latest first. */
  onCleanup(cleanup: () => Promise<void>): void {
    this.cleanups.push(cleanup);
  }

  /** Cleans up all but the first `keep` things. */
  async cleanUp(keep = 0): Promise<void> {
    const failures: unknown[] = [];
    while (this.cleanups.length > keep) await this.cleanups.pop()!().catch((error: unknown) => failures.push(error));
    if (failures.length > 0) throw failures[0];
  }

  private async createRaw(): Promise<{ raw: RawDatabase; database: TestDatabase }> {
    const raw = await this.create();
    let dropping: Promise<void> | undefined;
    const drop = (): Promise<void> => (dropping ??= raw.drop());
    this.onCleanup(drop);
    return { raw, database: { url: raw.url, driver: this.driver, query: raw.query, drop } };
  }
}

/** The target for a server. The URL's user must be allowed to create databases. */
export function serverTarget(dialect: 'postgres' | 'mysql', url: string): Target {
  return dialect === 'postgres'
    ? new Target(dialect, dialect, 'pg', () => createPostgres(url))
    : new Target(dialect, dialect, 'mysql2', () => createMysql(url));
}
