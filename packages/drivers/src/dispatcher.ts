import { ConnectionError, ConstraintError, MortiseError, QueryCancelledError } from '@mortise/core';
import type { Awaitable } from './awaitable';
import type { Cancellation } from './cancellation';
import type { Connection, Engine, Params } from './connection';
import { messageOf } from './errors';
import type { DatabaseHooks, DatabaseOptions, QueryEvent } from './options';

/** One way of running a statement on a connection. */
export type Operation<T> = (connection: Connection, sql: string, params: Params) => Awaitable<T>;

/** The one door to an engine's connections: it times statements, reports them and translates their errors. */
export class Dispatcher {
  private warned = false;

  constructor(
    readonly engine: Engine,
    private readonly onQuery: DatabaseOptions['onQuery'],
    private readonly hooks: DatabaseHooks,
  ) {}

  /** Runs a statement and reports it to `onQuery`. */
  send<T>(
    connection: Connection,
    operation: Operation<T>,
    sql: string,
    params: Params,
    cancellation?: Cancellation,
  ): Awaitable<T> {
    if (!this.onQuery) return this.attempt(connection, operation, sql, params, cancellation);
    const { server } = this.engine;
    const started = performance.now();
    const succeed = (result: T): T => {
      this.report({ sql, params, durationMs: performance.now() - started, server });
      return result;
    };
    const fail = (error: unknown): never => {
      this.report({ sql, params, durationMs: performance.now() - started, server, error: error as Error });
      throw error;
    };
    try {
      const result = this.attempt(connection, operation, sql, params, cancellation);
      return result instanceof Promise ? result.then(succeed, fail) : succeed(result);
    } catch (error) {
      return fail(error);
    }
  }

  /** Runs a step of a statement that has been reported already. */
  attempt<T>(
    connection: Connection,
    operation: Operation<T>,
    sql: string,
    params: Params,
    cancellation?: Cancellation,
  ): Awaitable<T> {
    try {
      const result = operation(connection, sql, params);
      if (!(result instanceof Promise)) return result;
      return (cancellation ? cancellation.guard(connection, result) : result).catch((error: unknown) => {
        throw this.translate(error, connection, sql, cancellation);
      });
    } catch (error) {
      throw this.translate(error, connection, sql, cancellation);
    }
  }

  private translate(cause: unknown, connection: Connection, sql: string, cancellation?: Cancellation): MortiseError {
    if (cause instanceof MortiseError) return cause;
    if (connection.broken) {
      return new ConnectionError(`The connection to ${this.engine.label} was lost: ${messageOf(cause)}`, { cause });
    }
    const error = this.engine.translate(cause, sql);
    if (error instanceof ConstraintError) this.hooks.explain?.(error);
    return error instanceof QueryCancelledError ? (cancellation?.error ?? error) : error;
  }

  /** By now the statement has had its effect, so a listener's failure must not look like the statement's. */
  private report(event: QueryEvent): void {
    try {
      const result: unknown = this.onQuery?.(event);
      if (result instanceof Promise) result.catch((error: unknown) => this.warn(error));
    } catch (error) {
      this.warn(error);
    }
  }

  private warn(error: unknown): void {
    if (this.warned) return;
    this.warned = true;
    process.emitWarning(`onQuery threw; this and its later errors are ignored: ${messageOf(error)}`, 'MortiseWarning');
  }
}
