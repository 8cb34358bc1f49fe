import type { CompiledQuery, Dialect } from '@mortise/sql';
import type { Awaitable } from './awaitable';
import { Cancellation } from './cancellation';
import type { Connection, NamedRows, Params, RowShape } from './connection';
import type { ConnectionSource } from './connection-source';
import type { Executor, QueryResult, StatementOptions, WriteResult } from './database';
import type { Dispatcher, Operation } from './dispatcher';
import { withCaller } from './errors';
import { checkParameters } from './parameters';
import { RowStream } from './row-stream';
import { isRead, maskQuoted } from './statement-text';

const readRows: Operation<unknown[][]> = (connection, sql, params) => connection.rows(sql, params);
const readNamedRows: Operation<NamedRows> = (connection, sql, params) => connection.namedRows(sql, params);
const execute: Operation<QueryResult> = (connection, sql, params) => connection.execute(sql, params);
const write: Operation<WriteResult> = (connection, sql, params) => connection.write(sql, params);

/** Runs statements on the connections of a source. Pools, held connections and transactions all build on it. */
export class SourceExecutor implements Executor {
  private streams: Set<RowStream> | undefined;

  constructor(
    readonly dialect: Dialect,
    protected readonly dispatcher: Dispatcher,
    private readonly source: ConnectionSource,
  ) {}

  rows(query: CompiledQuery, options?: StatementOptions): Promise<unknown[][]> {
    const onColumns = options?.onColumns;
    if (!onColumns) return this.run(readRows, query, options);
    return this.run(readNamedRows, query, options).then(({ names, rows }) => {
      onColumns(names);
      return rows;
    });
  }

  execute(query: CompiledQuery, options?: StatementOptions): Promise<QueryResult> {
    return this.run(execute, query, options);
  }

  writeEach(sql: string, paramLists: readonly Params[], options?: StatementOptions): Promise<WriteResult[]> {
    return this.borrow(sql, paramLists, options, async (connection, cancellation) => {
      const results: WriteResult[] = [];
      for (const params of paramLists) {
        cancellation?.check();
        const result = this.dispatcher.send(connection, write, sql, params, cancellation);
        results.push(result instanceof Promise ? await result : result);
      }
      return results;
    });
  }

  streamRows(query: CompiledQuery, options?: StatementOptions): AsyncIterableIterator<unknown[][]> {
    return this.stream(query, 'arrays', options);
  }

  streamObjects(query: CompiledQuery, options?: StatementOptions): AsyncIterableIterator<Record<string, unknown>[]> {
    return this.stream(query, 'objects', options);
  }

  /** Throws when this executor takes no more statements. */
  protected assertOpen(): void {}

  /** Ends the streams that are still open, so that their next read fails. */
  protected async stopStreams(reason: () => Error): Promise<void> {
    if (this.streams?.size) await Promise.all([...this.streams].map((stream) => stream.stop(reason())));
  }

  private run<T>(operation: Operation<T>, { sql, params }: CompiledQuery, options?: StatementOptions): Promise<T> {
    return this.borrow(sql, [params], options, (connection, cancellation) => {
      if (!cancellation) return this.dispatcher.send(connection, operation, sql, params);
      cancellation.check();
      return Promise.resolve(this.dispatcher.send(connection, operation, sql, params, cancellation)).then((result) => {
        // A write that got through has happened, and must be reported so. MySQL may end a stopped read without an error.
        if (cancellation.error && isRead(maskQuoted(sql))) throw cancellation.error;
        return result;
      });
    });
  }

  private async borrow<T>(
    sql: string,
    paramLists: readonly Params[],
    options: StatementOptions | undefined,
    work: (connection: Connection, cancellation: Cancellation | undefined) => Awaitable<T>,
  ): Promise<T> {
    const { source } = this;
    let cancellation: Cancellation | undefined;
    let connection: Connection | undefined;
    try {
      this.assertOpen();
      for (const params of paramLists) checkParameters(params, this.dialect.capabilities.maxParameters);
      cancellation = Cancellation.of(options, sql);
      cancellation?.check();
      const acquired = source.acquire(cancellation);
      connection = acquired instanceof Promise ? await acquired : acquired;
      const pending = work(connection, cancellation);
      const result = pending instanceof Promise ? await pending : pending;
      source.succeeded?.(connection);
      return result;
    } catch (error) {
      if (connection) source.failed?.(error);
      throw withCaller(error);
    } finally {
      cancellation?.dispose();
      if (connection) source.release(connection);
    }
  }

  private async *stream<Row>(query: CompiledQuery, shape: RowShape, options?: StatementOptions): AsyncGenerator<Row[]> {
    this.assertOpen();
    checkParameters(query.params, this.dialect.capabilities.maxParameters);
    const stream = new RowStream(this.dispatcher, this.source, query, shape, Cancellation.of(options, query.sql));
    (this.streams ??= new Set()).add(stream);
    try {
      for (let rows = await stream.next(); rows; rows = await stream.next()) yield rows as Row[];
    } catch (error) {
      throw withCaller(error);
    } finally {
      await stream.stop();
      this.streams.delete(stream);
    }
  }
}
