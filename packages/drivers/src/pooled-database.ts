import { ConnectionError } from '@mortise/core';
import type { Dialect } from '@mortise/sql';
import type { Database, Executor, IsolationLevel, Transaction, Transactor } from './database';
import type { Dispatcher } from './dispatcher';
import { withCaller } from './errors';
import { SourceExecutor } from './executor';
import { Lease } from './lease';
import { closedError } from './pool';
import type { Pool } from './pool';
import { ReplicaSet } from './replica-set';
import { beginTransaction } from './transaction';

/** A database behind a pool, with its replicas. */
export class PooledDatabase extends SourceExecutor implements Database {
  readonly replica: Executor;
  private closing: Promise<void> | undefined;

  constructor(
    dialect: Dialect,
    dispatcher: Dispatcher,
    private readonly pool: Pool,
    private readonly replicas: readonly Database[] = [],
  ) {
    super(dialect, dispatcher, pool);
    this.replica = replicas.length > 0 ? new ReplicaSet(this, replicas) : this;
  }

  async begin(options?: { readonly isolation?: IsolationLevel }): Promise<Transaction> {
    const lease = await this.lease();
    const scope = { dialect: this.dialect, dispatcher: this.dispatcher, lease, isolation: options?.isolation };
    return await beginTransaction(scope, () => this.pool.release(lease.connection));
  }

  async withConnection<T>(work: (connection: Transactor) => Promise<T>): Promise<T> {
    const lease = await this.lease();
    const held = new HeldConnection(this.dialect, this.dispatcher, lease);
    try {
      return await work(held);
    } finally {
      await held.end();
      this.pool.release(lease.connection);
    }
  }

  close(): Promise<void> {
    this.closing ??= Promise.all([
      this.stopStreams(closedError),
      this.pool.close(),
      ...this.replicas.map((replica) => replica.close()),
    ]).then(() => {});
    return this.closing;
  }

  private async lease(): Promise<Lease> {
    try {
      return new Lease(await this.pool.acquire());
    } catch (error) {
      throw withCaller(error);
    }
  }
}

function returnedError(): ConnectionError {
  return new ConnectionError('The connection has gone back to the pool. Await all work on it inside the callback.');
}

/** What `withConnection` lends. */
class HeldConnection extends SourceExecutor implements Transactor {
  private ended = false;
  private transaction: Promise<Transaction> | undefined;

  constructor(
    dialect: Dialect,
    dispatcher: Dispatcher,
    private readonly lease: Lease,
  ) {
    super(dialect, dispatcher, lease);
  }

  async begin(options?: { readonly isolation?: IsolationLevel }): Promise<Transaction> {
    this.assertOpen();
    const { dialect, dispatcher, lease } = this;
    const beginning = beginTransaction({ dialect, dispatcher, lease, isolation: options?.isolation }, () => {
      if (this.transaction === beginning) this.transaction = undefined;
    });
    this.transaction ??= beginning;
    return await beginning;
  }

  /** Waits for what is under way, and rolls back a transaction that was left open. */
  async end(): Promise<void> {
    this.ended = true;
    await this.stopStreams(returnedError);
    await this.transaction?.then(
      (transaction) => transaction.rollback(),
      () => {},
    );
    await this.lease.gate.enter();
    this.lease.release();
  }

  protected override assertOpen(): void {
    if (this.ended) throw returnedError();
  }
}
