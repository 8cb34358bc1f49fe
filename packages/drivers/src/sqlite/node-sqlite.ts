import { namesOf } from '../cells';
import type { Params, RowShape } from '../connection';
import { loadDriver } from '../load-driver';
import type { OpenOptions, SqliteHandle } from './handle';
import { bindable, iterateRows, narrow, toWriteResult } from './synchronous';
import type { RunResult } from './synchronous';

interface NativeStatement {
  columns(): { name: string }[];
  setReadBigInts(on: boolean): void;
  setReturnArrays(on: boolean): void;
  all(...params: unknown[]): unknown[][];
  run(...params: unknown[]): RunResult;
  iterate(...params: unknown[]): Iterator<unknown[]>;
}

interface NativeDatabase {
  readonly isTransaction: boolean;
  prepare(sql: string): NativeStatement;
  exec(sql: string): void;
  close(): void;
}

/** Empty bytes that have no memory behind them would be bound as NULL. */
const NO_BYTES = new Uint8Array(new ArrayBuffer(1), 0, 0);

function bind(params: Params): unknown[] {
  const bound = bindable(params);
  for (let i = 0; i < bound.length; i++) {
    if (typeof bound[i] === 'object' && (bound[i] as Uint8Array | null)?.length === 0) bound[i] = NO_BYTES;
  }
  return bound;
}

function shaped(statement: NativeStatement, shape: RowShape): NativeStatement {
  statement.setReturnArrays(shape === 'arrays');
  return statement;
}

/** Loads node:sqlite, and returns the way to open files with it. */
export function nodeSqlite(): (options: OpenOptions) => SqliteHandle {
  const { DatabaseSync } = loadDriver<{ DatabaseSync: new (path: string, options: object) => NativeDatabase }>(
    'node:sqlite',
  );
  return ({ path, readOnly, driverOptions }) => {
    const database = new DatabaseSync(path, { readOnly, ...driverOptions });
    const prepare = (sql: string): NativeStatement => {
      const statement = database.prepare(sql);
      statement.setReadBigInts(true);
      return statement;
    };
    return {
      prepare({ sql, masked, kind }) {
        const statement = prepare(sql);
        const hasStar = kind === 'read' && /(\bselect|\bdistinct|\ball|[,.])\s*\*/i.test(masked);
        const all = (params: Params, shape: RowShape): unknown[] => {
          const width = hasStar ? statement.columns().length : 0;
          // The driver counts the columns before SQLite notices that someone else has altered the table. It then
          // leaves out those that were added, and fails on those that were dropped.
          const isStale = (): boolean => hasStar && statement.columns().length !== width;
          try {
            const rows = shaped(statement, shape).all(...bind(params));
            if (!isStale()) return rows.map(narrow);
          } catch (error) {
            if (!isStale()) throw error;
          }
          return all(params, shape);
        };
        return {
          all,
          named: (params) => ({ rows: all(params, 'arrays') as unknown[][], names: namesOf(statement.columns()) }),
          run: (params) => toWriteResult(statement.run(...bind(params))),
        };
      },
      iterate: ({ sql }, params, shape) => iterateRows(shaped(prepare(sql), shape), bind(params)),
      exec: (sql) => database.exec(sql),
      inTransaction: () => database.isTransaction,
      close: () => database.close(),
    };
  };
}
