import { settlesWithin } from '../awaitable';
import { exactInteger, namesOf } from '../cells';
import type { Connection, Cursor, NamedRows, Params, RowShape } from '../connection';
import type { QueryResult, WriteResult } from '../database';
import { isRead, maskQuoted } from '../statement-text';
import { MysqlCursor } from './cursor';
import { endsConnection } from './errors';
import type { Callback, Field, Header, MysqlClient, MysqlError } from './mysql2';
import { readAsBytes, shapeRows } from './values';
import type { Binder } from './values';

const IN_TRANSACTION = 1;
const GOODBYE_MS = 2000;

type Reader<T> = (rows: unknown[][], fields: readonly Field[], header: Header | undefined) => T;

const readRows: Reader<unknown[][]> = (rows, fields) => shapeRows(rows, fields, 'arrays') as unknown[][];

const readWrite: Reader<WriteResult> = (rows, _, header) => ({
  affected: header?.affectedRows ?? rows.length,
  insertId: header?.insertId ? exactInteger(header.insertId) : undefined,
});

/** A connection of mysql2. */
export class MysqlConnection implements Connection {
  broken = false;
  inTransaction = false;
  /** Tells the server from others behind the same address. */
  serverIdentity: unknown;
  readonly #client: MysqlClient;

  constructor(
    client: MysqlClient,
    private readonly bind: Binder,
    /** Opens another connection to the same address, outside the pool. */
    private readonly openSibling: () => Promise<MysqlConnection>,
  ) {
    this.#client = client;
    const lose = (): void => void (this.broken = true);
    client.on('error', lose).on('end', lose);
  }

  rows(sql: string, params: Params): Promise<unknown[][]> {
    return this.run(sql, params, readRows);
  }

  namedRows(sql: string, params: Params): Promise<NamedRows> {
    return this.run(sql, params, (rows, fields) => ({
      names: namesOf(fields),
      rows: readRows(rows, fields, undefined),
    }));
  }

  execute(sql: string, params: Params): Promise<QueryResult> {
    // Without parameters there is nothing to escape, and the text protocol takes statements that cannot be prepared.
    return this.run(sql, params.length > 0 ? params : undefined, (rows, fields, header) => {
      const returning = !header && /\breturning\b/i.test(sql) && !isRead(maskQuoted(sql));
      return {
        rows: shapeRows(rows, fields, 'objects') as QueryResult['rows'],
        affected: header?.affectedRows ?? (returning ? rows.length : 0),
      };
    });
  }

  write(sql: string, params: Params): Promise<WriteResult> {
    return this.run(sql, params, readWrite);
  }

  control(sql: string): Promise<boolean> {
    return this.run(sql, undefined, () => true);
  }

  cursor(sql: string, params: Params, shape: RowShape): Cursor {
    return new MysqlCursor(this, this.#client, sql, this.bind(params), shape);
  }

  async cancel(): Promise<void> {
    let sibling: MysqlConnection | undefined;
    try {
      sibling = await this.openSibling();
      // Behind a load balancer, the same thread id on another server is someone else's.
      if (sibling.serverIdentity !== this.serverIdentity) return;
      await settlesWithin(sibling.control(`KILL QUERY ${this.#client.threadId}`), GOODBYE_MS);
    } catch {
      // The caller asks again, and in the end drops the connection.
    } finally {
      await sibling?.close();
    }
  }

  destroy(): void {
    this.broken = true;
    // Not the client's own `destroy`, which leaves the running statement unanswered.
    this.#client.stream.destroy();
  }

  async close(): Promise<void> {
    const wasBroken = this.broken;
    this.broken = true;
    if (!wasBroken) await settlesWithin(new Promise<void>((resolve) => this.#client.end(resolve)), GOODBYE_MS);
    this.destroy();
  }

  /** Brings `broken` and `inTransaction` up to date after an error, whose packet says nothing of either. */
  async recover(error: MysqlError): Promise<void> {
    if (endsConnection(error)) return this.destroy();
    if (!this.inTransaction) return;
    await new Promise<void>((resolve) => {
      this.#client.query('DO 0', (failure, header) => {
        if (failure) this.destroy();
        else this.note(header as Header);
        resolve();
      });
    });
  }

  private note(header: Header): void {
    this.inTransaction = (header.serverStatus & IN_TRANSACTION) !== 0;
  }

  private run<T>(sql: string, params: Params | undefined, read: Reader<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const callback: Callback = (error, result, fields) => {
        if (error) return void this.recover(error).then(() => reject(error));
        try {
          resolve(this.interpret(result, fields as unknown[] | undefined, read));
        } catch (failure) {
          reject(failure);
        }
      };
      const command = params
        ? this.#client.execute(sql, this.bind(params), callback)
        : this.#client.query(sql, callback);
      command.on('fields', readAsBytes);
    });
  }

  private interpret<T>(result: unknown, fields: unknown[] | undefined, read: Reader<T>): T {
    if (!Array.isArray(result)) {
      this.note(result as Header);
      return read([], [], result as Header);
    }
    if (fields?.[0] && !Array.isArray(fields[0])) return read(result, fields as Field[], undefined);
    // A procedure gives several results, the last of which is only its status.
    for (const each of result) if (!Array.isArray(each)) this.note(each as Header);
    const last = result.findLastIndex(Array.isArray);
    return last < 0 ? read([], [], result.at(-1) as Header) : read(result[last], fields?.[last] as Field[], undefined);
  }
}
