import { TransactionError } from '@mortise/core';
import type { CompiledQuery } from '@mortise/sql';
import { Sequence } from './awaitable';
import type { Cancellation } from './cancellation';
import { CHUNK_ROWS } from './connection';
import type { Connection, Cursor, RowShape } from './connection';
import type { ConnectionSource } from './connection-source';
import type { Dispatcher } from './dispatcher';

/** Reads a cursor no faster than its consumer, and holds the connection no longer than the cursor needs it. */
export class RowStream {
  private readonly steps = new Sequence();
  private readonly chunks: unknown[][] = [];
  private open: { readonly connection: Connection; readonly cursor: Cursor } | undefined;
  private holding = false;
  private withdrawOffer: (() => void) | undefined;
  private finished = false;
  private failure: unknown;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly source: ConnectionSource,
    private readonly query: CompiledQuery,
    private readonly shape: RowShape,
    private readonly cancellation: Cancellation | undefined,
  ) {
    cancellation?.onStop((error) => void this.stop(error));
  }

  /** The next rows, or nothing at the end. */
  async next(): Promise<unknown[] | undefined> {
    if (this.chunks.length === 0) await this.steps.add(() => (this.chunks.length === 0 ? this.fetch() : undefined));
    if (this.failure) throw this.failure;
    return this.chunks.shift();
  }

  /** Closes the cursor. With a reason, the next read fails with it. Never rejects. */
  stop(reason?: Error): Promise<void> {
    this.failure ??= reason;
    if (this.open?.cursor.needs === 'nothing') void this.open.cursor.close();
    return this.steps.add(() => {
      this.cancellation?.dispose();
      return this.finish();
    });
  }

  private async fetch(): Promise<void> {
    if (this.finished || this.failure) return;
    const { dispatcher, source, cancellation } = this;
    const { sql, params } = this.query;
    try {
      cancellation?.check();
      const first = !this.open;
      if (!this.open || this.open.cursor.needs === 'turns') {
        const connection = await source.acquire(cancellation);
        this.open ??= { connection, cursor: connection.cursor(sql, params, this.shape) };
        this.holding = true;
        cancellation?.check();
      }
      const { connection, cursor } = this.open;
      // Without the connection, cancelling could hit someone else's statement.
      const guard = this.holding ? cancellation : undefined;
      const rows = await dispatcher[first ? 'send' : 'attempt'](connection, () => cursor.fetch(), sql, params, guard);
      if (rows.length > 0) this.chunks.push(rows);
      if (rows.length < CHUNK_ROWS) await this.finish();
      else if (cursor.needs !== 'exclusive') this.letGo();
      else if (first) this.withdrawOffer = source.gate.offerToYield(() => void this.steps.add(() => this.readAll()));
    } catch (error) {
      this.failure ??= error;
      if (this.holding) source.failed?.(error);
      await this.finish();
    }
  }

  private async readAll(): Promise<void> {
    while (!this.finished && !this.failure) await this.fetch();
  }

  private async finish(): Promise<void> {
    if (this.finished) return;
    this.finished = true;
    if (!this.open) return;
    if (!this.holding && this.open.cursor.needs === 'turns') {
      await this.source.gate.enter();
      this.holding = true;
    }
    this.withdrawOffer?.();
    const { connection, cursor } = this.open;
    const wasInTransaction = connection.inTransaction;
    await cursor.close();
    if (this.holding && wasInTransaction && !connection.inTransaction) {
      this.source.failed?.(new TransactionError('The server ended the transaction when a stream in it was closed.'));
    }
    this.letGo();
  }

  private letGo(): void {
    if (this.holding && this.open) this.source.release(this.open.connection);
    this.holding = false;
  }
}
