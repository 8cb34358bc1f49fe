import type { NamedRows, Params, RowShape } from '../connection';
import type { WriteResult } from '../database';
import { messageOf } from '../errors';
import { loadDriver } from '../load-driver';
import type { OpenOptions, RowIterator, SqliteHandle, SqliteStatement } from './handle';
import {
  bindable,
  columnsQuery,
  exactQuery,
  exactReturning,
  mayBeRounded,
  namesByPosition,
  positionsQuery,
  readRow,
  withWideParameters,
} from './sqlite3-integers';
import type { StatementInfo } from './statement-info';

type Callback<T = void> = (error: unknown, result: T) => void;

interface NativeStatement {
  bind(params: unknown[], callback: Callback): void;
  all(params: unknown[], callback: Callback<object[]>): void;
  get(callback: Callback<object | undefined>): void;
  run(params: unknown[], callback: (this: { changes: number; lastID: number }, error: unknown) => void): void;
  finalize(callback: () => void): void;
}

interface NativeDatabase {
  prepare(sql: string, callback: Callback): NativeStatement;
  exec(sql: string, callback: Callback): void;
  interrupt(): void;
  close(callback: Callback): void;
}

interface Sqlite3 {
  readonly Database: new (path: string, mode: number, callback: Callback) => NativeDatabase;
  readonly OPEN_READONLY: number;
  readonly OPEN_READWRITE: number;
  readonly OPEN_CREATE: number;
  readonly OPEN_FULLMUTEX: number;
}

function call<T = void>(start: (callback: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, result) => (error ? reject(error) : resolve(result))));
}

function prepare(database: NativeDatabase, sql: string): Promise<NativeStatement> {
  return call((done) => {
    const statement = database.prepare(sql, (error) => done(error, statement));
  });
}

function finalize(statement: NativeStatement | undefined): Promise<void> {
  return new Promise((resolve) => (statement ? statement.finalize(() => resolve()) : resolve()));
}

async function queryOnce(database: NativeDatabase, sql: string, params: unknown[] = []): Promise<object[]> {
  const statement = await prepare(database, sql);
  try {
    return await call((done) => statement.all(params, done));
  } finally {
    await finalize(statement);
  }
}

async function exactQueryFor(database: NativeDatabase, sql: string, shape: RowShape): Promise<string> {
  const [columns] = await queryOnce(database, columnsQuery(sql));
  return exactQuery(sql, Object.keys(columns), shape);
}

/** Keeps the latest rewrite of a statement prepared; it depends on the shape and on which parameters are wide. */
class Statement implements SqliteStatement {
  private current: { sql: string; shape: RowShape; native: NativeStatement } | undefined;

  constructor(
    private readonly database: NativeDatabase,
    private readonly info: StatementInfo,
  ) {}

  async all(params: Params, shape: RowShape): Promise<unknown[]> {
    const info = withWideParameters(this.info, params);
    const bound = bindable(params);
    const read = (): Promise<object[]> => this.use(info, shape, (native) => call((done) => native.all(bound, done)));
    let rows = await read().catch((error: unknown) => {
      // The table behind a `*` has gained or lost columns since they were counted.
      if (messageOf(error).includes('table mortise_rows has')) return read();
      throw error;
    });
    if (info.kind === 'read' && shape === 'objects' && rows.some(mayBeRounded)) {
      rows = await queryOnce(this.database, await exactQueryFor(this.database, info.sql, shape), bound);
    }
    return rows.map((row) => readRow(row, shape));
  }

  async named(params: Params): Promise<NamedRows> {
    const { sql, kind } = this.info;
    if (kind !== 'read') {
      const objects = (await this.all(params, 'objects')) as object[];
      return { names: Object.keys(objects[0] ?? {}), rows: objects.map(Object.values) };
    }
    const rows = (await this.all(params, 'arrays')) as unknown[][];
    if (rows.length === 0) return { names: [], rows };
    const [positions] = await queryOnce(this.database, positionsQuery(sql, rows[0].length));
    return { names: namesByPosition(positions), rows };
  }

  async run(params: Params): Promise<WriteResult> {
    const result = await this.use(withWideParameters(this.info, params), 'objects', (native) =>
      call<WriteResult>((done) =>
        native.run(bindable(params), function (error) {
          done(error, { affected: this.changes, insertId: this.lastID });
        }),
      ),
    );
    if (Number.isSafeInteger(result.insertId)) return result;
    const [row] = await queryOnce(this.database, 'SELECT CAST(last_insert_rowid() AS TEXT) AS id');
    return { ...result, insertId: BigInt((row as { id: string }).id) };
  }

  finalize(): void {
    void finalize(this.current?.native);
    this.current = undefined;
  }

  private async use<T>(
    info: StatementInfo,
    shape: RowShape,
    work: (native: NativeStatement) => Promise<T>,
  ): Promise<T> {
    if (this.current?.sql !== info.sql || this.current.shape !== shape) {
      this.finalize();
      this.current = { sql: info.sql, shape, native: await prepare(this.database, await this.rewrite(info, shape)) };
    }
    try {
      return await work(this.current.native);
    } catch (error) {
      // A statement that found the file busy stays active, and would keep its transaction from ending.
      await finalize(this.current?.native);
      this.current = undefined;
      throw error;
    }
  }

  private async rewrite(info: StatementInfo, shape: RowShape): Promise<string> {
    if (info.kind === 'returning') return exactReturning(info, shape);
    return info.kind === 'read' && shape === 'arrays' ? exactQueryFor(this.database, info.sql, shape) : info.sql;
  }
}

function iterate(database: NativeDatabase, info: StatementInfo, params: Params, shape: RowShape): RowIterator {
  let statement: NativeStatement | undefined;
  return {
    async take(count) {
      if (!statement) {
        statement = await prepare(database, await exactQueryFor(database, withWideParameters(info, params).sql, shape));
        await call((done) => statement!.bind(bindable(params), done));
      }
      const rows: unknown[] = [];
      while (rows.length < count) {
        const row = await call<object | undefined>((done) => statement!.get(done));
        if (!row) break;
        rows.push(readRow(row, shape));
      }
      return rows;
    },
    close: () => finalize(statement),
  };
}

/** Loads sqlite3, and returns the way to open files with it. */
export function sqlite3(): (options: OpenOptions) => Promise<SqliteHandle> {
  const { Database, OPEN_READONLY, OPEN_READWRITE, OPEN_CREATE, OPEN_FULLMUTEX } = loadDriver<Sqlite3>('sqlite3');
  return async ({ path, readOnly }) => {
    const mode = OPEN_FULLMUTEX | (readOnly ? OPEN_READONLY : OPEN_READWRITE | OPEN_CREATE);
    const database = await call<NativeDatabase>((done) => {
      const opened = new Database(path, mode, (error) => done(error, opened));
    });
    const exec = (sql: string): Promise<void> => call((done) => database.exec(sql, done));
    return {
      prepare: (info) => new Statement(database, info),
      iterate: (info, params, shape) => iterate(database, info, params, shape),
      exec,
      // The driver does not say, but BEGIN fails exactly when a transaction is open.
      inTransaction: () =>
        exec('BEGIN; COMMIT').then(
          () => false,
          (error: unknown) => messageOf(error).includes('within a transaction'),
        ),
      interrupt: () => database.interrupt(),
      close: () => call((done) => database.close(done)),
    };
  };
}
