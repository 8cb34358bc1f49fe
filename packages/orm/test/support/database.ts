import type { Target, TestOrm } from '@mortise/dev';

export interface Database extends TestOrm {
  /** The rows of plain SQL as arrays. */
  rows(sql: string): Promise<unknown[][]>;
  /** The first column of plain SQL. */
  column(sql: string): Promise<unknown[]>;
  /** The first word of each statement since the last call, leaving out reads and transaction control. */
  writes(): string[];
}

/** Opens one database for the surrounding block, and empties it before each test. */
export function useDatabase(target: Target, entities, options = {}): Database {
  const db = {
    rows: async (sql) => (await db.query(sql)).map(Object.values),
    column: async (sql) => (await db.rows(sql)).map((row) => row[0]),
    writes: () =>
      db.statements
        .splice(0)
        .map((sql) => /^\s*(insert|update|delete)\b/i.exec(sql)?.[1].toLowerCase())
        .filter((word) => word !== undefined),
  } as Database;
  beforeAll(async () => void Object.assign(db, await target.open(entities, options)));
  beforeEach(() => db.reset());
  return db;
}

/** What a promise rejects with, or what a function throws. */
export async function failure(work) {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    return error;
  }
  throw new Error('Expected a failure, but there was none.');
}
