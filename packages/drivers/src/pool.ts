import { ConnectionError, MortiseError, TransactionError } from '@mortise/core';
import { settlesWithin } from './awaitable';
import type { Awaitable } from './awaitable';
import type { Cancellation } from './cancellation';
import type { Connection, Engine } from './connection';
import type { ConnectionSource } from './connection-source';
import { messageOf } from './errors';
import { Gate } from './gate';
import type { Patience } from './gate';
import type { PoolOptions } from './options';

/** The connections to one engine. It never lends one that is broken or in a transaction. */
export class Pool implements ConnectionSource {
  readonly gate: Gate;
  private readonly patience: Patience;
  private readonly all = new Set<Connection>();
  /** The most recently used is last, so that those that are not needed grow old. */
  private readonly idle: Connection[] = [];
  /** How many connections have been idle ever since the last sweep. */
  private unneeded = 0;
  private readonly sweeper: NodeJS.Timeout | undefined;
  /** Borrowers, and those who wait to be. */
  private users = 0;
  private onUnused: (() => void) | undefined;
  private state: 'open' | 'closing' | 'closed' = 'open';

  constructor(
    private readonly engine: Engine,
    private readonly settings: Required<PoolOptions>,
  ) {
    this.gate = engine.lock ?? new Gate(settings.max);
    this.patience = { ms: settings.acquireTimeoutMs, error: () => this.timeoutError() };
    if (!engine.lock) this.sweeper = setInterval(() => this.sweep(), settings.idleTimeoutMs).unref();
  }

  acquire(cancellation?: Cancellation): Awaitable<Connection> {
    if (this.state !== 'open') throw closedError();
    this.users++;
    const turn = this.gate.enter(cancellation, this.patience);
    if (!turn) return this.takeIdle() ?? this.connect(cancellation);
    return turn.then(
      () => this.takeIdle() ?? this.connect(cancellation),
      (error: unknown) => {
        this.forgetUser();
        throw error;
      },
    );
  }

  release(connection: Connection): void {
    if (this.state === 'closed') return;
    if (connection.inTransaction && !connection.broken) {
      void this.rollBackAndRelease(connection);
      return;
    }
    if (connection.broken) void this.discard(connection);
    else this.idle.push(connection);
    this.leave();
  }

  succeeded(connection: Connection): void {
    if (!connection.inTransaction) return;
    throw new TransactionError(
      'The statement opened a transaction on a pooled connection, where the next statement would not find it, ' +
        'so it was rolled back. Use transaction() instead.',
    );
  }

  /** Refuses new work, gives the work under way as long as anyone would wait for a connection, then closes. */
  async close(): Promise<void> {
    this.state = 'closing';
    clearInterval(this.sweeper);
    if (this.users > 0) {
      await settlesWithin(new Promise<void>((resolve) => (this.onUnused = resolve)), this.settings.acquireTimeoutMs);
    }
    this.state = 'closed';
    const borrowed = this.all.size - this.idle.splice(0).length;
    await Promise.all([...this.all].map((connection) => this.discard(connection)));
    // Others may be waiting for the same file, and a borrower that never came back would lock them out for good.
    for (let i = 0; i < borrowed; i++) this.leave();
  }

  private takeIdle(): Connection | undefined {
    let connection = this.idle.pop();
    for (; connection?.broken; connection = this.idle.pop()) void this.discard(connection);
    if (this.idle.length < this.unneeded) this.unneeded = this.idle.length;
    return connection;
  }

  private connect(cancellation: Cancellation | undefined): Promise<Connection> {
    const opening = this.open();
    if (!cancellation) return opening;
    return new Promise((resolve, reject) => {
      const forget = cancellation.onStop(reject);
      const deliver = (connection: Connection): void => {
        if (!cancellation.error) return resolve(connection);
        this.release(connection);
        reject(cancellation.error);
      };
      void opening.then(deliver, reject).finally(forget);
    });
  }

  private async open(): Promise<Connection> {
    try {
      const connection = this.state === 'closed' ? undefined : await this.engine.connect();
      if (!connection || this.state === 'closed') {
        await connection?.close();
        throw closedError();
      }
      this.all.add(connection);
      return connection;
    } catch (cause) {
      this.leave();
      if (cause instanceof MortiseError) throw cause;
      throw new ConnectionError(`Cannot connect to ${this.engine.label}: ${messageOf(cause)}`, { cause });
    }
  }

  private async rollBackAndRelease(connection: Connection): Promise<void> {
    try {
      await connection.control('ROLLBACK');
    } catch {
      // Whether the transaction is gone is all that matters, and is checked next.
    }
    if (connection.inTransaction) await connection.close();
    this.release(connection);
  }

  private discard(connection: Connection): Promise<void> | undefined {
    return this.all.delete(connection) ? connection.close() : undefined;
  }

  private sweep(): void {
    for (const connection of this.idle.splice(0, this.unneeded)) void this.discard(connection);
    this.unneeded = this.idle.length;
  }

  private leave(): void {
    this.gate.leave();
    this.forgetUser();
  }

  private forgetUser(): void {
    if (--this.users === 0) this.onUnused?.();
  }

  private timeoutError(): ConnectionError {
    const { max, acquireTimeoutMs } = this.settings;
    const single = this.engine.lock !== undefined;
    const busy = single || max === 1 ? 'its one connection is' : `all ${max} of its connections are`;
    return new ConnectionError(
      `Timed out after ${acquireTimeoutMs} ms waiting for a connection to ${this.engine.label}: the pool is ` +
        `exhausted (${busy} in use, with ${this.gate.waiting} waiting). Code inside a transaction must use that ` +
        `transaction's manager, or it waits for a second connection while holding the first. Otherwise keep ` +
        `transactions shorter, or raise ${single ? '' : 'pool.max or '}pool.acquireTimeoutMs.`,
      { code: 'POOL_TIMEOUT' },
    );
  }
}

/** What any use of a database fails with after `close()`. */
export function closedError(): ConnectionError {
  return new ConnectionError('The database has been closed. Finish all work before calling close().');
}
