import { namesOf } from '../cells';
import type { NamedRows, Params, RowShape } from '../connection';
import type { WriteResult } from '../database';
import { loadDriver } from '../load-driver';
import type { OpenOptions, SqliteHandle, SqliteStatement } from './handle';
import { bindable, iterateRows, narrow, toWriteResult } from './synchronous';
import type { RunResult } from './synchronous';

const MAX_ARGUMENTS = 8192;

interface NativeStatement {
  readonly reader: boolean;
  columns(): { name: string }[];
  raw(on: boolean): this;
  safeIntegers(on: boolean): this;
  all(...params: unknown[]): unknown[][];
  run(...params: unknown[]): RunResult;
  iterate(...params: unknown[]): Iterator<unknown[]>;
}

interface NativeDatabase {
  readonly inTransaction: boolean;
  prepare(sql: string): NativeStatement;
  exec(sql: string): unknown;
  close(): unknown;
}

/** The driver reads its arguments much faster than the elements of an array, but the stack holds only so many. */
function asArguments(params: Params): unknown[] {
  return params.length <= MAX_ARGUMENTS ? bindable(params) : [bindable(params)];
}

function mayBeRounded(rows: readonly unknown[][]): boolean {
  for (const row of rows) {
    for (let i = 0; i < row.length; i++) {
      const cell = row[i];
      if (typeof cell === 'number' && Math.abs(cell) > Number.MAX_SAFE_INTEGER) return true;
    }
  }
  return false;
}

class Statement implements SqliteStatement {
  private readonly givesRows: boolean;
  private shape: RowShape = 'objects';
  private exact = false;

  constructor(
    private readonly native: NativeStatement,
    repeatable: boolean,
  ) {
    this.givesRows = native.reader;
    if (!repeatable) this.readExactly();
  }

  /** Bigints are slow to make, so a query reads plain numbers until one of them is large enough to have been rounded. */
  all(params: Params, shape: RowShape): unknown[] {
    const bound = asArguments(params);
    if (!this.givesRows) {
      this.native.run(...bound);
      return [];
    }
    if (shape !== this.shape) this.native.raw((this.shape = shape) === 'arrays');
    if (!this.exact) {
      if (shape === 'arrays') {
        const rows = this.native.all(...bound);
        if (!mayBeRounded(rows)) return rows;
      }
      this.readExactly();
    }
    return this.native.all(...bound).map(narrow);
  }

  named(params: Params): NamedRows {
    return {
      rows: this.all(params, 'arrays') as unknown[][],
      names: this.givesRows ? namesOf(this.native.columns()) : [],
    };
  }

  run(params: Params): WriteResult {
    return toWriteResult(this.native.run(...asArguments(params)));
  }

  private readExactly(): void {
    this.exact = true;
    this.native.safeIntegers(true);
  }
}

/** Loads better-sqlite3, and returns the way to open files with it. */
export function betterSqlite3(): (options: OpenOptions) => SqliteHandle {
  const Database = loadDriver<new (path: string, options: object) => NativeDatabase>('better-sqlite3');
  return ({ path, readOnly, driverOptions }) => {
    const database = new Database(path, { readonly: readOnly, ...driverOptions });
    return {
      prepare: ({ sql, kind }) => new Statement(database.prepare(sql), kind === 'read'),
      iterate: ({ sql }, params, shape) =>
        iterateRows(
          database
            .prepare(sql)
            .safeIntegers(true)
            .raw(shape === 'arrays'),
          bindable(params),
        ),
      exec: (sql) => database.exec(sql),
      inTransaction: () => database.inTransaction,
      close: () => database.close(),
    };
  };
}
