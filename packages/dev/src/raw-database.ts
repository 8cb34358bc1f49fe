import { randomBytes } from 'node:crypto';

/** A row by plain SQL. Integers are numbers (bigints when large), dates are text, and the rest is the driver's. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests read columns without declaring them
export type Row = Record<string, any>;

/** A database that is reached through its driver alone, with none of the code under test. */
export interface RawDatabase {
  readonly url: string;
  /** Runs one statement, or a script, whose rows are not to be relied on. */
  query(sql: string): Promise<Row[]>;
  /**
   * Keeps the server from gathering statistics on the tables. Tests empty and fill them so quickly that it may record
   * one as empty, and then plan in quadratic time for the thousands of rows that arrive next.
   */
  settle?(): Promise<void>;
  /** Deletes every row and restarts generated keys. */
  empty(): Promise<void>;
  /** Runs Chinook's own script for this engine, from the folder that holds them. */
  loadChinook(folder: string): Promise<void>;
  drop(): Promise<void>;
}

/** A name that no other process sharing the server will use. */
export function uniqueName(): string {
  return `mortise_test_${process.pid}_${randomBytes(4).toString('hex')}`;
}

/** The same server's URL for another database. */
export function withDatabase(serverUrl: string, name: string): string {
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  return url.href;
}

/** A number when that is exact. */
export function integer(value: string | bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
}

/** What a script does after the line that enters its own database, which the lines before drop and create. */
export function afterLine(script: string, line: RegExp): string {
  const match = line.exec(script);
  if (!match) throw new Error(`The script has no line like ${line}.`);
  return script.slice(match.index + match[0].length);
}
