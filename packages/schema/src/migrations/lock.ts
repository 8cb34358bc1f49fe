import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LockTimeoutError, MigrationError } from '@mortise/core';
import type { Executor, Transactor } from '@mortise/drivers';
import { changeAtomically } from '../run/batches';
import { select } from '../run/statements';

const POLL_MS = 100;
const BUSY = Symbol('busy');

/**
 * Lets one process at a time run migrations. Those that wait ask again and again instead of queueing on the server,
 * where CREATE INDEX CONCURRENTLY would wait for them in turn.
 */
export class MigrationLock {
  /** The arguments of the engine's lock functions. */
  readonly #key: string;

  constructor(
    private readonly connection: Transactor,
    table: string,
    private readonly timeoutMs: number,
  ) {
    // Processes of different releases must agree on this. PostgreSQL's locks belong to a database, MySQL's to a server.
    const hash = createHash('sha256').update(`mortise:${table}`).digest().readUIntBE(0, 6);
    this.#key =
      connection.dialect.name === 'mysql' ? `CONCAT('mortise:', MD5(CONCAT(DATABASE(), ':${hash}')))` : String(hash);
  }

  /** Runs `work` in one transaction that holds the lock. It needs no session state, so PgBouncer can be in between. */
  inTransaction<T>(mayDropTables: boolean, work: (transaction: Executor) => Promise<T>): Promise<T> {
    const { connection } = this;
    const dialect = connection.dialect.name;
    if (dialect === 'mysql') return this.inSession(() => work(connection));
    return this.#poll(async () => {
      try {
        // On SQLite, beginning a transaction is the lock.
        return await changeAtomically(connection, mayDropTables, async (transaction) =>
          dialect === 'sqlite' || (await this.#ask(transaction, `pg_try_advisory_xact_lock(${this.#key})`))
            ? work(transaction)
            : BUSY,
        );
      } catch (error) {
        if (dialect === 'sqlite' && error instanceof LockTimeoutError) return BUSY;
        throw error;
      }
    });
  }

  /** Holds the lock across several transactions. SQLite has no such lock; there the history row keeps others out. */
  async inSession<T>(work: () => Promise<T>): Promise<T> {
    const { connection } = this;
    if (connection.dialect.name === 'sqlite') return work();
    const [take, release] =
      connection.dialect.name === 'mysql'
        ? [`GET_LOCK(${this.#key}, 0)`, `RELEASE_LOCK(${this.#key})`]
        : [`pg_try_advisory_lock(${this.#key})`, `pg_advisory_unlock(${this.#key})`];
    await this.#poll(async () => (await this.#ask(connection, take)) || BUSY);
    try {
      return await work();
    } finally {
      // If this fails the connection is gone, and the lock with it.
      await this.#ask(connection, release).catch(() => {});
    }
  }

  async #ask(executor: Executor, call: string): Promise<boolean> {
    const [{ answer }] = await select<{ answer: unknown }>(executor, `SELECT ${call} AS answer`);
    return Number(answer) === 1;
  }

  async #poll<T>(attempt: () => Promise<T | typeof BUSY>): Promise<T> {
    for (const deadline = Date.now() + this.timeoutMs; ; await sleep(POLL_MS)) {
      const result = await attempt();
      if (result !== BUSY) return result;
      if (Date.now() >= deadline) {
        throw new MigrationError(
          `Another process has been running migrations for more than ${this.timeoutMs} ms. Wait for it, or raise migrations.lockTimeoutMs.`,
          'MIGRATION_LOCKED',
        );
      }
    }
  }
}
