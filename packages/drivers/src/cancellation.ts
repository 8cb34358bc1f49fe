import { QueryCancelledError, QueryError, describeValue } from '@mortise/core';
import { settlesWithin } from './awaitable';
import type { Connection } from './connection';
import type { StatementOptions } from './database';
import { MAX_DELAY_MS } from './options';

/** A request that arrives before its statement has started is ignored, so it is repeated. */
const REPEAT_MS = 250;
/** After this long the server is taken to be out of reach, and the connection is dropped. */
const GIVE_UP_MS = 5000;

/** Stops what a connection is running, and returns once neither it nor a request to stop it is under way. */
export async function stopStatement(connection: Connection, running: Promise<unknown>): Promise<void> {
  const giveUp = setTimeout(() => connection.destroy?.(), GIVE_UP_MS);
  do await connection.cancel();
  while (!(await settlesWithin(running, REPEAT_MS)));
  clearTimeout(giveUp);
}

/** Watches the signal and the timeout of one call. */
export class Cancellation {
  /** Set once the call has to stop. */
  error: QueryCancelledError | undefined;
  private readonly listeners = new Set<(error: QueryCancelledError) => void>();
  private readonly timer: NodeJS.Timeout | undefined;
  private readonly deadline: number;

  /** Nothing for a call that cannot be cancelled. */
  static of(options: StatementOptions | undefined, sql: string): Cancellation | undefined {
    if (options?.signal === undefined && options?.timeoutMs === undefined) return undefined;
    const { signal, timeoutMs } = options;
    if (timeoutMs !== undefined && !(typeof timeoutMs === 'number' && timeoutMs > 0 && timeoutMs <= MAX_DELAY_MS)) {
      throw new QueryError(
        `timeoutMs must be above 0 and at most ${MAX_DELAY_MS}, but got ${describeValue(timeoutMs)}.`,
      );
    }
    if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
      throw new QueryError(`signal must be an AbortSignal, but got ${describeValue(signal)}.`);
    }
    return new Cancellation(sql, signal, timeoutMs);
  }

  private constructor(
    private readonly sql: string,
    private readonly signal: AbortSignal | undefined,
    private readonly timeoutMs: number | undefined,
  ) {
    this.deadline = performance.now() + (timeoutMs ?? Infinity);
    if (timeoutMs !== undefined) this.timer = setTimeout(() => this.expire(), timeoutMs);
    if (signal?.aborted) this.abort();
    else signal?.addEventListener('abort', this.abort);
  }

  /** Throws if the call has to stop. It reads the clock, since synchronous drivers keep timers from firing. */
  check(): void {
    if (performance.now() >= this.deadline) this.expire();
    if (this.error) throw this.error;
  }

  /** Calls a listener when the call has to stop. Returns the function that removes it. */
  onStop(listener: (error: QueryCancelledError) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Waits for a running statement, and stops it if need be. No request to stop outlives it to hit the next one. */
  async guard<T>(connection: Connection, running: Promise<T>): Promise<T> {
    let stopping: Promise<void> | undefined;
    const forget = this.onStop(() => (stopping = stopStatement(connection, running)));
    try {
      return await running;
    } finally {
      forget();
      await stopping;
    }
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.signal?.removeEventListener('abort', this.abort);
  }

  private readonly abort = (): void => this.stop('The statement was cancelled by its signal.', this.signal?.reason);

  private expire(): void {
    this.stop(`The statement was cancelled because it took more than its timeout of ${this.timeoutMs} ms.`);
  }

  private stop(message: string, cause?: unknown): void {
    if (this.error) return;
    this.error = new QueryCancelledError(message, { sql: this.sql, cause });
    for (const listener of [...this.listeners]) listener(this.error);
  }
}
