import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';

/** A result column. */
export interface Field {
  readonly name: string;
  columnType: number;
  /** `json` for MariaDB's JSON columns, which are text otherwise. */
  readonly extendedFormat?: string;
}

/** What a statement without rows gives. */
export interface Header {
  readonly affectedRows: number;
  readonly insertId: number | string;
  readonly serverStatus: number;
}

/** An error of the driver, or one that the server sent. */
export interface MysqlError {
  readonly errno?: number;
  readonly code?: string;
  readonly fatal?: boolean;
}

/** How a statement ends. */
export type Callback = (error: MysqlError | null, result: unknown, fields: unknown) => void;

/** The part of mysql2's callback connection that is used. */
export interface MysqlClient extends EventEmitter {
  readonly threadId: number;
  readonly stream: Duplex;
  connect(callback: (error: unknown) => void): void;
  query(sql: string, callback: Callback): EventEmitter;
  execute(sql: string, params: readonly unknown[], callback?: Callback): EventEmitter;
  pause(): void;
  resume(): void;
  end(callback: () => void): void;
}

/** The part of the mysql2 module that is used. */
export interface Mysql2 {
  readonly TypedParameter?: { LONGLONG(value: bigint): unknown };
  createConnection(config: object): MysqlClient;
}
