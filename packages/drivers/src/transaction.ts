import {
  CommitUnknownError,
  ConnectionError,
  DeadlockError,
  QueryError,
  TransactionError,
  describeValue,
} from '@mortise/core';
import type { Dialect } from '@mortise/sql';
import type { Awaitable } from './awaitable';
import type { IsolationLevel, Transaction } from './database';
import type { Dispatcher, Operation } from './dispatcher';
import { messageOf, withCaller } from './errors';
import { SourceExecutor } from './executor';
import { lostTransactionError } from './lease';
import type { Lease } from './lease';

const LEVELS: readonly unknown[] = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'];
const NO_PARAMS = Object.freeze([]);
const control: Operation<boolean> = (connection, sql) => connection.control(sql);

/** What a transaction and its savepoints share. */
export interface TransactionScope {
  readonly dialect: Dialect;
  readonly dispatcher: Dispatcher;
  readonly lease: Lease;
  readonly isolation: IsolationLevel | undefined;
}

/** Begins a transaction on a held connection. `onEnd` is called once, when it ends or fails to begin. */
export function beginTransaction(scope: TransactionScope, onEnd: () => void): Promise<Transaction> {
  return new OuterTransaction(scope, onEnd).begin();
}

function endedError(): TransactionError {
  return new TransactionError(
    'The transaction has already ended. Await everything that uses a transaction before its callback returns.',
  );
}

/** A transaction or a savepoint. */
abstract class TransactionLevel extends SourceExecutor implements Transaction {
  readonly isolation: IsolationLevel | undefined;
  protected readonly lease: Lease;
  private readonly children = new Set<TransactionLevel>();
  private ended = false;
  /** Settles when this level, having been told to end, has the connection. */
  private turn: Promise<void> | undefined;

  constructor(
    private readonly scope: TransactionScope,
    private readonly parent?: TransactionLevel,
  ) {
    super(scope.dialect, scope.dispatcher, scope.lease);
    this.isolation = scope.isolation;
    this.lease = scope.lease;
    parent?.children.add(this);
  }

  async savepoint(): Promise<Transaction> {
    const { lease } = this;
    let held = false;
    try {
      this.assertOpen();
      const name = `mortise_${++lease.transaction!.savepoints}`;
      await lease.acquire();
      held = true;
      await this.send(`SAVEPOINT ${name}`);
      this.assertOpen();
      return new Savepoint(this.scope, this, name);
    } catch (error) {
      if (held) lease.failed(error);
      throw withCaller(error);
    } finally {
      if (held) lease.release();
    }
  }

  async claim(...rows: Parameters<Transaction['claim']>): Promise<void> {
    await this.dispatcher.engine.claim?.(this, ...rows);
  }

  async commit(): Promise<void> {
    this.assertOpen();
    await (this.turn = this.endAndTakeTurn());
    try {
      const lostTo = this.lease.transaction?.lostTo;
      if (lostTo) throw lostTo instanceof DeadlockError ? lostTo : lostTransactionError(lostTo);
      await this.keep();
    } catch (error) {
      await this.undo();
      throw withCaller(error);
    } finally {
      this.leave();
    }
  }

  async rollback(): Promise<void> {
    if (this.ended) return;
    await (this.turn = this.endAndTakeTurn());
    await this.undo();
    this.leave();
  }

  protected override assertOpen(): void {
    if (this.ended) throw endedError();
  }

  protected send(sql: string): Awaitable<boolean> {
    return this.dispatcher.send(this.lease.connection, control, sql, NO_PARAMS);
  }

  /** PostgreSQL commits nothing once a statement has failed, even if the application caught the error. */
  protected abortedError(): TransactionError {
    const cause = this.lease.transaction?.lastError;
    return new TransactionError(
      `Nothing was committed, because a statement in the transaction had failed: ${messageOf(cause)} ` +
        'To go on after an error, run the statement that may fail in a nested transaction.',
      { cause },
    );
  }

  protected leave(): void {
    this.lease.release();
  }

  protected abstract keep(): Promise<void>;

  /** Never rejects. */
  protected abstract undo(): Promise<void>;

  private async endAndTakeTurn(): Promise<void> {
    const levels: TransactionLevel[] = [this];
    for (const level of levels) {
      level.ended = true;
      levels.push(...level.children);
    }
    // A savepoint that was told to end earlier goes first, or its work would share this level's fate.
    for (const level of levels) await (level.turn ?? level.stopStreams(endedError));
    await this.lease.gate.enter();
    this.parent?.children.delete(this);
  }
}

class OuterTransaction extends TransactionLevel {
  constructor(
    scope: TransactionScope,
    private readonly onEnd: () => void,
  ) {
    super(scope);
  }

  async begin(): Promise<Transaction> {
    const { lease, isolation } = this;
    await lease.gate.enter();
    try {
      if (isolation !== undefined && !LEVELS.includes(isolation)) {
        throw new QueryError(`isolation must be one of "${LEVELS.join('", "')}", but got ${describeValue(isolation)}.`);
      }
      if (lease.transaction || lease.connection.inTransaction) {
        throw new TransactionError('This connection is already in a transaction. Open a savepoint in it instead.');
      }
      for (const sql of this.dispatcher.engine.begin(isolation)) await this.send(sql);
      lease.transaction = { savepoints: 0 };
      return this;
    } catch (error) {
      this.onEnd();
      throw withCaller(error);
    } finally {
      lease.release();
    }
  }

  protected async keep(): Promise<void> {
    if (this.lease.connection.broken) {
      const { label } = this.dispatcher.engine;
      throw new ConnectionError(`The connection to ${label} was lost before COMMIT, so nothing was committed.`);
    }
    let committed: boolean;
    try {
      committed = await this.send('COMMIT');
    } catch (error) {
      if (!(error instanceof ConnectionError)) throw error;
      throw new CommitUnknownError(
        'The connection was lost during COMMIT, so the outcome is unknown: the transaction may or may not have been ' +
          `committed. Check the database before running it again. ${error.message}`,
        { cause: error.cause },
      );
    }
    if (!committed) throw this.abortedError();
  }

  protected async undo(): Promise<void> {
    const { connection } = this.lease;
    if (connection.broken || !connection.inTransaction) return;
    try {
      await this.send('ROLLBACK');
    } catch {
      if (connection.inTransaction) await connection.close();
    }
  }

  protected override leave(): void {
    this.lease.transaction = undefined;
    super.leave();
    this.onEnd();
  }
}

class Savepoint extends TransactionLevel {
  constructor(
    scope: TransactionScope,
    parent: TransactionLevel,
    private readonly name: string,
  ) {
    super(scope, parent);
  }

  protected async keep(): Promise<void> {
    try {
      await this.send(`RELEASE SAVEPOINT ${this.name}`);
    } catch (error) {
      this.lease.failed(error);
      throw error instanceof TransactionError ? this.abortedError() : error;
    }
  }

  protected async undo(): Promise<void> {
    const { transaction } = this.lease;
    if (!transaction || transaction.lostTo) return;
    try {
      await this.send(`ROLLBACK TO SAVEPOINT ${this.name}`);
      await this.send(`RELEASE SAVEPOINT ${this.name}`);
    } catch (error) {
      // Work that had to be undone may still be there, so the transaction must not commit.
      transaction.lostTo = error;
    }
  }
}
