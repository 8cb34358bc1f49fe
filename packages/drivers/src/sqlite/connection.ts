import { QueryError } from '@mortise/core';
import { after } from '../awaitable';
import type { Awaitable } from '../awaitable';
import type { Connection, Cursor, NamedRows, Params, RowShape } from '../connection';
import type { QueryResult, WriteResult } from '../database';
import { StatementCache } from '../statement-cache';
import { SqliteCursor } from './cursor';
import type { SqliteHandle, SqliteStatement } from './handle';
import { checkBinding, inspectStatement } from './statement-info';
import type { StatementInfo } from './statement-info';

interface Prepared {
  readonly info: StatementInfo;
  readonly statement: SqliteStatement;
}

type Reader<T> = (prepared: Prepared, params: Params) => Awaitable<T>;

const readRows: Reader<unknown[][]> = ({ statement }, params) =>
  statement.all(params, 'arrays') as Awaitable<unknown[][]>;

const readResult: Reader<QueryResult> = ({ info, statement }, params) =>
  info.kind === 'write'
    ? after(statement.run(params), ({ affected }) => ({ rows: [], affected }))
    : after(statement.all(params, 'objects'), (rows) => ({
        rows: rows as QueryResult['rows'],
        affected: info.kind === 'returning' ? rows.length : 0,
      }));

const readWrite: Reader<WriteResult> = (prepared, params) =>
  prepared.info.kind === 'write'
    ? prepared.statement.run(params)
    : after(readResult(prepared, params), ({ affected }) => ({ affected, insertId: undefined }));

/** A connection of any of the SQLite drivers. With a synchronous one, its calls are synchronous too. */
export class SqliteConnection implements Connection {
  broken = false;
  inTransaction = false;
  private readonly statements = new StatementCache<Prepared>(({ statement }) => statement.finalize?.());

  constructor(
    private readonly handle: SqliteHandle,
    /** The open cursors of every connection to the file. */
    private readonly cursors: Set<SqliteCursor>,
  ) {}

  rows(sql: string, params: Params): Awaitable<unknown[][]> {
    return this.run(sql, params, readRows);
  }

  namedRows(sql: string, params: Params): Awaitable<NamedRows> {
    return this.run(sql, params, ({ statement }) => statement.named(params));
  }

  execute(sql: string, params: Params): Awaitable<QueryResult> {
    return this.run(sql, params, readResult);
  }

  write(sql: string, params: Params): Awaitable<WriteResult> {
    return this.run(sql, params, readWrite);
  }

  control(sql: string): Awaitable<boolean> {
    if (this.cursors.size > 0) return this.detachCursors().then(() => this.control(sql));
    return after(
      this.watch(() => this.handle.exec(sql), true),
      () => true,
    );
  }

  cursor(sql: string, params: Params, shape: RowShape): Cursor {
    return new SqliteCursor(
      this,
      () => {
        const info = inspectStatement(sql);
        if (info.kind !== 'read') throw new QueryError('Only a SELECT can be streamed. Execute other statements.');
        checkBinding(info, params);
        return this.handle.iterate(info, params, shape);
      },
      this.cursors,
    );
  }

  async cancel(): Promise<void> {
    // An interrupt hits every statement of the connection, and lasts until all of them have ended.
    if (this.cursors.size === 0 && !this.broken) this.handle.interrupt?.();
  }

  async close(): Promise<void> {
    if (this.broken) return;
    this.broken = true;
    for (const cursor of this.cursors) if (cursor.connection === this) await cursor.close();
    this.statements.clear();
    try {
      await this.handle.close();
    } catch {
      // Nothing more can be done with it.
    }
  }

  private run<T>(sql: string, params: Params, read: Reader<T>): Awaitable<T> {
    const known = this.statements.get(sql);
    const info = known?.info ?? inspectStatement(sql);
    checkBinding(info, params);
    if (this.cursors.size > 0 && info.kind !== 'read') {
      return this.detachCursors().then(() => this.run(sql, params, read));
    }
    if (known) return this.watch(() => read(known, params), false);
    if (info.kind === 'script' || info.kind === 'other') {
      // These may change the schema, and some pragmas act when they are prepared, so nothing is kept.
      this.statements.clear();
      return this.watch(() => this.runOnce(info, params, read), true);
    }
    if (!this.statements.accepts(sql)) return this.watch(() => this.runOnce(info, params, read), false);
    return this.watch(() => {
      const prepared = { info, statement: this.handle.prepare(info) };
      this.statements.add(sql, prepared);
      return read(prepared, params);
    }, false);
  }

  private runOnce<T>(info: StatementInfo, params: Params, read: Reader<T>): Awaitable<T> {
    const statement = info.kind === 'script' ? this.script(info.sql) : this.handle.prepare(info);
    const result = read({ info, statement }, params);
    return result instanceof Promise ? result.finally(() => statement.finalize?.()) : result;
  }

  private script(sql: string): SqliteStatement {
    return {
      all: () => after(this.handle.exec(sql), () => []),
      named: () => after(this.handle.exec(sql), () => ({ names: [], rows: [] })),
      run: () => after(this.handle.exec(sql), () => ({ affected: 0, insertId: undefined })),
    };
  }

  /** Keeps `inTransaction` true to the facts: SQLite rolls a transaction back by itself after some errors. */
  private watch<T>(work: () => Awaitable<T>, mayControlTransaction: boolean): Awaitable<T> {
    let result: Awaitable<T>;
    try {
      result = work();
    } catch (error) {
      return this.fail(error);
    }
    if (result instanceof Promise) result = result.catch((error: unknown) => this.fail(error));
    return mayControlTransaction ? after(result, (value) => after(this.refresh(), () => value)) : result;
  }

  private fail(error: unknown): Awaitable<never> {
    return after(this.refresh(), () => {
      throw error;
    });
  }

  private refresh(): Awaitable<void> {
    if (this.broken) return undefined;
    return after(this.handle.inTransaction(), (open) => void (this.inTransaction = open));
  }

  private async detachCursors(): Promise<void> {
    for (const cursor of this.cursors) await cursor.detach();
  }
}
