/// <reference types="jest" />
import { createSqlite, hasSqliteDriver, sqliteDrivers } from './raw-sqlite';
import { Target, serverTarget } from './target';

type Body = (target: Target) => void;

/** MORTISE_TEST_ONLY narrows a run to some dialects or drivers, as in `postgres,sqlite3`. */
function isWanted(...names: string[]): boolean {
  const only = process.env.MORTISE_TEST_ONLY?.split(',').filter(Boolean) ?? [];
  return only.length === 0 || names.some((name) => only.includes(name));
}

/** Describes a block for one target and cleans up after it. Given a reason instead, shows the block as skipped. */
export function describeTarget(title: string, target: Target | string, body: Body): void {
  describe(title, () => {
    if (typeof target === 'string') return it.skip(target, () => {});
    let madeBeforeTest = 0;
    beforeEach(() => void (madeBeforeTest = target.pending));
    body(target);
    // After the body, so that its own hooks still find their databases.
    afterEach(() => target.cleanUp(madeBeforeTest));
    afterAll(() => target.cleanUp());
  });
}

const LEFT_OUT = 'left out by MORTISE_TEST_ONLY';

/** Runs a block on PostgreSQL and on MySQL. */
export function describeEachServer(title: string, body: Body): void {
  for (const dialect of ['postgres', 'mysql'] as const) {
    const variable = `MORTISE_TEST_${dialect.toUpperCase()}`;
    const url = process.env[variable];
    const target = url ? serverTarget(dialect, url) : `${variable} is not set`;
    describeTarget(`${title} (${dialect})`, isWanted(dialect) ? target : LEFT_OUT, body);
  }
}

function describeSqlite(title: string, driver: (typeof sqliteDrivers)[number], body: Body): void {
  const target = hasSqliteDriver(driver)
    ? new Target(driver, 'sqlite', driver, () => createSqlite(driver))
    : `${driver} is not available on Node ${process.versions.node}`;
  describeTarget(`${title} (${driver})`, isWanted('sqlite', driver) ? target : LEFT_OUT, body);
}

/** Runs a block on SQLite through each of its drivers. */
export function describeEachSqliteDriver(title: string, body: Body): void {
  for (const driver of sqliteDrivers) describeSqlite(title, driver, body);
}

/** Runs a block on PostgreSQL, on MySQL, and on SQLite through each of its drivers. */
export function describeEachDatabase(title: string, body: Body): void {
  describeEachServer(title, body);
  describeEachSqliteDriver(title, body);
}

/** Runs a block on PostgreSQL, on MySQL, and on SQLite through the first driver that is there. */
export function describeEachDialect(title: string, body: Body): void {
  describeEachServer(title, body);
  const driver = sqliteDrivers.find((each) => hasSqliteDriver(each) && isWanted('sqlite', each));
  describeSqlite(title, driver ?? sqliteDrivers[0], body);
}
