import { settlesWithin } from '../awaitable';
import { stopStatement } from '../cancellation';
import { CHUNK_ROWS } from '../connection';
import type { Cursor, Params, RowShape } from '../connection';
import type { MysqlConnection } from './connection';
import type { Field, MysqlClient, MysqlError } from './mysql2';
import { readAsBytes, shapeRows } from './values';

/** How long the rest of an unwanted result may stall before the server is taken not to have stopped. */
const STALL_MS = 250;
/** More rows than the buffers between server and client can hold. */
const MAX_DISCARDED = 2_000_000;

/** Reads a result as the server sends it, and stops reading the socket while the consumer is behind. */
export class MysqlCursor implements Cursor {
  readonly needs = 'exclusive';
  readonly #client: MysqlClient;
  private rows: unknown[][] = [];
  private fields: readonly Field[] = [];
  private running: Promise<void> | undefined;
  private ended = false;
  /** How many rows have been thrown away, once no more are wanted. */
  private discarded: number | undefined;
  private error: MysqlError | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly connection: MysqlConnection,
    client: MysqlClient,
    private readonly sql: string,
    private readonly params: Params,
    private readonly shape: RowShape,
  ) {
    this.#client = client;
  }

  async fetch(): Promise<unknown[]> {
    if (!this.ended) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        if (this.running) this.#client.resume();
        else this.running = this.start();
      });
    }
    if (this.error) {
      await this.connection.recover(this.error);
      throw this.error;
    }
    return shapeRows(this.rows.splice(0), this.fields, this.shape);
  }

  async close(): Promise<void> {
    if (!this.running || this.ended) return;
    // The protocol has no way to abandon a result: the statement is killed, and what is on its way is still read.
    this.discarded = 0;
    await this.connection.cancel();
    this.#client.resume();
    for (let seen = 0; !(await settlesWithin(this.running, STALL_MS)); seen = this.discarded) {
      if (this.discarded === seen || this.discarded > MAX_DISCARDED) await stopStatement(this.connection, this.running);
    }
    if (this.error) await this.connection.recover(this.error);
  }

  private start(): Promise<void> {
    const client = this.#client;
    return new Promise((resolve) => {
      const end = (error?: MysqlError): void => {
        client.off('error', end);
        this.error ??= error;
        this.ended = true;
        this.wake?.();
        resolve();
      };
      // A statement without a callback hears nothing of a lost connection.
      client.on('error', end);
      client
        .execute(this.sql, this.params)
        .on('fields', readAsBytes)
        .on('fields', (fields?: Field[]) => (this.fields = fields ?? this.fields))
        .on('result', (row: unknown) => {
          if (this.discarded !== undefined) return void this.discarded++;
          if (!Array.isArray(row) || this.rows.push(row) < CHUNK_ROWS) return;
          client.pause();
          this.wake?.();
        })
        .on('error', end)
        .on('end', () => end());
    });
  }
}
