import { settlesWithin } from '../awaitable';
import { stopStatement } from '../cancellation';
import { CHUNK_ROWS } from '../connection';
import type { Cursor, Params, RowShape } from '../connection';
import type { MysqlConnection } from './connection';
import type { Field, MysqlClient, MysqlError } from './mysql2';
import { shapeRows } from './values';

/** How long the rest of an unwanted result is read and thrown away before the statement is killed instead. */
const DISCARD_MS = 100;

/** Reads a result as the server sends it, and stops reading the socket while the consumer is behind. */
export class MysqlCursor implements Cursor {
  readonly needs = 'exclusive';
  readonly #client: MysqlClient;
  private rows: unknown[][] = [];
  private fields: readonly Field[] = [];
  private running: Promise<void> | undefined;
  private ended = false;
  private discarding = false;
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
    this.discarding = true;
    this.#client.resume();
    if (!(await settlesWithin(this.running, DISCARD_MS))) await stopStatement(this.connection, this.running);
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
        .on('fields', (fields?: Field[]) => (this.fields = fields ?? this.fields))
        .on('result', (row: unknown) => {
          if (this.discarding || !Array.isArray(row) || this.rows.push(row) < CHUNK_ROWS) return;
          client.pause();
          this.wake?.();
        })
        .on('error', end)
        .on('end', () => end());
    });
  }
}
