import { randomBytes } from 'node:crypto';
import { connect } from 'node:net';
import { settlesWithin } from '../awaitable';
import { namesOf, toObjects } from '../cells';
import type { Connection, Cursor, NamedRows, Params, RowShape } from '../connection';
import type { QueryResult, WriteResult } from '../database';
import { StatementCache } from '../statement-cache';
import { PostgresCursor } from './cursor';
import { Exchange } from './exchange';
import type { Prepared } from './exchange';
import type { Parsers } from './parsers';
import type { PgClient, PgError } from './pg';

const CANCEL_REQUEST = 80877102;
const GOODBYE_MS = 2000;
/** A changed result (0A), a parameter whose type no longer fits (22, 42), or a statement that is gone (26). */
const MAY_BE_STALE = /^(0A|22|26|42)/;

/** What the connections to one server share. */
export interface PostgresServer {
  readonly parsers: Parsers;
  /** Counts the schema changes that were made through these connections. */
  schemaVersion: number;
}

/** The generic plan that a named statement settles on does not hash the list in `= ANY($1)`. */
function mayBeLongList(value: unknown): boolean {
  return typeof value === 'string' && value.length > 500 && value[0] === '{';
}

function affectedBy(tag: string): number {
  return /^(INSERT|UPDATE|DELETE|MERGE) /.test(tag) ? Number(tag.slice(tag.lastIndexOf(' '))) : 0;
}

/** A connection of pg. */
export class PostgresConnection implements Connection {
  broken = false;
  inTransaction = false;
  /** Whether statements are kept under names. */
  prepares = false;
  readonly #client: PgClient;
  private readonly namesToClose: string[] = [];
  private readonly statements = new StatementCache<Prepared>(({ name }) => this.namesToClose.push(name));
  /** Unique, so that even behind an undetected pooler a name never means someone else's statement. */
  private readonly prefix = `mortise_${randomBytes(6).toString('hex')}_`;
  private names = 0;
  private schemaVersion = 0;
  private changesSchema = false;
  private onSettled: (() => void) | undefined;

  constructor(
    client: PgClient,
    private readonly server: PostgresServer,
  ) {
    this.#client = client;
    const lose = (): void => {
      this.broken = true;
      this.onSettled?.();
    };
    client.on('error', lose).on('end', lose);
    client.connection.on('readyForQuery', ({ status }: { status: string }) => {
      this.inTransaction = status !== 'I';
      this.onSettled?.();
    });
  }

  rows(sql: string, params: Params): Promise<unknown[][]> {
    return this.run(sql, params, 'arrays').then(({ rows }) => rows);
  }

  async namedRows(sql: string, params: Params): Promise<NamedRows> {
    const { rows, fields } = await this.run(sql, params, 'arrays');
    return { names: namesOf(fields), rows };
  }

  async execute(sql: string, params: Params): Promise<QueryResult> {
    const { rows, fields, tag } = await (params.length > 0
      ? this.run(sql, params, 'objects')
      : this.exchange(sql, params, 'objects'));
    if (/^(ALTER|DROP|DEALLOCATE|DISCARD)\b/.test(tag)) this.changesSchema = true;
    this.announceSchemaChange();
    return { rows: toObjects(namesOf(fields), rows), affected: affectedBy(tag) };
  }

  write(sql: string, params: Params): Promise<WriteResult> {
    return this.run(sql, params, 'arrays').then(({ tag }) => ({ affected: affectedBy(tag), insertId: undefined }));
  }

  async control(sql: string): Promise<boolean> {
    const { tag } = await this.exchange(sql, [], 'arrays');
    this.announceSchemaChange();
    return tag !== 'ROLLBACK';
  }

  cursor(sql: string, params: Params, shape: RowShape): Cursor {
    return new PostgresCursor(this, this.nextName(), sql, params, shape);
  }

  /** Sends the protocol's cancel request, which needs no free connection and which poolers pass on. */
  cancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.#client;
    const request = Buffer.alloc(16);
    [16, CANCEL_REQUEST, processID, secretKey].forEach((word, i) => request.writeInt32BE(word, i * 4));
    return new Promise((resolve) => {
      const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
      socket.setTimeout(GOODBYE_MS, () => socket.destroy());
      // The server hangs up when it has acted. PgBouncer drops the request of a client that hangs up first.
      socket.on('error', () => {}).on('close', () => resolve());
      socket.resume().write(request);
    });
  }

  destroy(): void {
    this.broken = true;
    this.#client.connection.stream.destroy();
  }

  async close(): Promise<void> {
    const wasBroken = this.broken;
    this.broken = true;
    if (!wasBroken) await settlesWithin(this.#client.end(), GOODBYE_MS);
    this.destroy();
  }

  private nextName(): string {
    return this.prefix + this.names++;
  }

  private announceSchemaChange(): void {
    if (!this.changesSchema || this.inTransaction) return;
    this.changesSchema = false;
    this.server.schemaVersion++;
  }

  /**
   * Names are used only outside transactions. There, a statement that a schema change has made stale fails without
   * effect and is simply prepared again; inside, its failure would take the whole transaction with it.
   */
  private run(sql: string, params: Params, shape: RowShape): Promise<Exchange> {
    const { statements } = this;
    if (!this.prepares || this.inTransaction || !statements.accepts(sql) || params.some(mayBeLongList)) {
      return this.exchange(sql, params, shape, { name: '', fields: undefined });
    }
    if (this.schemaVersion !== this.server.schemaVersion) {
      this.schemaVersion = this.server.schemaVersion;
      statements.clear();
    }
    const known = statements.get(sql);
    const statement = known ?? { name: this.nextName(), fields: undefined };
    if (!known) statements.add(sql, statement);
    return this.exchange(sql, params, shape, statement).catch((error: PgError) => {
      const stale = known !== undefined && !this.broken && MAY_BE_STALE.test(error.code ?? '');
      if (stale || !known) statements.delete(sql);
      if (stale) return this.run(sql, params, shape);
      throw error;
    });
  }

  /** One round trip. It settles only when `broken` and `inTransaction` are up to date. */
  exchange(sql: string, params: Params, shape: RowShape, statement?: Prepared): Promise<Exchange> {
    return new Promise((resolve, reject) => {
      const settle = (error?: unknown): void => {
        if (error === undefined) return resolve(exchange);
        if ((error as PgError).severity === undefined) this.destroy();
        if (this.broken) return reject(error);
        // The server follows its error either by saying that it is ready or by hanging up.
        this.onSettled = () => {
          this.onSettled = undefined;
          reject(error);
        };
      };
      const exchange = new Exchange(sql, params, statement, this.namesToClose, this.server.parsers[shape], settle);
      this.#client.query(exchange);
    });
  }
}
