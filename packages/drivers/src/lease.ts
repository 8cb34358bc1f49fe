import { ConnectionError, DeadlockError, TransactionError } from '@mortise/core';
import type { Awaitable } from './awaitable';
import type { Cancellation } from './cancellation';
import type { Connection } from './connection';
import type { ConnectionSource } from './connection-source';
import { messageOf } from './errors';
import { Gate } from './gate';

/** A connection that is held for several statements. They take turns, and are refused once its transaction is lost. */
export class Lease implements ConnectionSource {
  readonly gate = new Gate(1);
  /** The state of the transaction that was begun on this connection, while there is one. */
  transaction: { lostTo?: unknown; lastError?: unknown; savepoints: number } | undefined;

  constructor(readonly connection: Connection) {}

  acquire(cancellation?: Cancellation): Awaitable<Connection> {
    const turn = this.gate.enter(cancellation);
    return turn ? turn.then(() => this.admit()) : this.admit();
  }

  release(): void {
    this.gate.leave();
  }

  failed(error: unknown): void {
    const { transaction, connection } = this;
    if (!transaction) return;
    if (!(error instanceof TransactionError)) transaction.lastError = error;
    // PostgreSQL could go on from a savepoint after a deadlock. The others cannot, and all should behave alike.
    if (error instanceof DeadlockError || connection.broken || !connection.inTransaction) transaction.lostTo ??= error;
  }

  private admit(): Connection {
    const cause = this.transaction?.lostTo;
    if (cause === undefined) return this.connection;
    this.gate.leave();
    throw lostTransactionError(cause);
  }
}

/** Why a transaction that the server gave up cannot go on. A deadlock keeps its class, so that it is still retried. */
export function lostTransactionError(cause: unknown): Error {
  const message =
    'The transaction was rolled back by an earlier error and cannot go on; run all of it again. ' +
    `That error was: ${messageOf(cause)}`;
  if (cause instanceof DeadlockError) return new DeadlockError(message, { cause });
  return cause instanceof ConnectionError
    ? new ConnectionError(message, { cause })
    : new TransactionError(message, { cause });
}
