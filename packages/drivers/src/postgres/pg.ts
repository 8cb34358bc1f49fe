import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';

/** The part of pg's protocol connection that its custom queries (`Submittable`s) are given. */
export interface PgWire extends EventEmitter {
  readonly stream: Duplex;
  query(text: string): void;
  parse(message: { name: string; text: string }): void;
  bind(message: { statement: string; values: readonly unknown[]; valueMapper(value: unknown): unknown }): void;
  describe(message: { type: 'P'; name: string }): void;
  execute(message: object): void;
  close(message: { type: 'S'; name: string }): void;
  sync(): void;
  sendCopyFail(reason: string): void;
}

/** The part of pg's `Client` that is used. */
export interface PgClient extends EventEmitter {
  readonly connection: PgWire;
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  connect(): Promise<unknown>;
  query(submittable: { submit(wire: PgWire): void }): void;
  end(): Promise<void>;
}

/** The part of the pg module that is used. */
export interface Pg {
  readonly Client: new (config: object) => PgClient;
  readonly types: { getTypeParser(oid: number): (text: string) => unknown };
}

/** An error that the server sent. */
export interface PgError {
  readonly severity?: string;
  readonly code?: string;
  readonly message: string;
  readonly detail?: string;
  readonly constraint?: string;
  readonly table?: string;
  readonly column?: string;
}
