import { createHash } from 'node:crypto';
import { DatabaseError } from '@mortise/core';
import type { Stored } from '@mortise/core';
import type { TableName } from '@mortise/sql';
import type { Engine } from '../connection';
import { messageOf } from '../errors';
import type { MysqlConnection } from './connection';
import type { MysqlError } from './mysql2';

const TABLE = 'mortise_claims';
const NO_SUCH_TABLE = 1146;
const BATCH = 1000;

/** Rows whose ids collide merely wait for each other. */
function claimId(table: TableName, key: readonly Stored[]): number {
  const parts = key.map((part) => (ArrayBuffer.isView(part) ? Buffer.from(part).toString('hex') : String(part)));
  return createHash('sha256')
    .update(JSON.stringify([table.name, ...parts]))
    .digest()
    .readUIntBE(0, 6);
}

/**
 * Galera lets two transactions on different nodes both commit unless they changed the same row: locks stay on their
 * node, and an UPDATE that changes nothing is not replicated. Changing the locked row itself would fire its triggers,
 * so a claim counts up a row that stands for it in a table of Mortise's own.
 */
export function galeraClaims(connect: () => Promise<MysqlConnection>): NonNullable<Engine['claim']> {
  const creating = new Map<string, Promise<void>>();

  /** On a connection of its own, since CREATE TABLE commits the transaction that it runs in. */
  async function create(name: string): Promise<void> {
    const sql = `CREATE TABLE IF NOT EXISTS ${name} (id BIGINT PRIMARY KEY, n BIGINT NOT NULL) ENGINE = InnoDB`;
    let connection: MysqlConnection | undefined;
    try {
      connection = await connect();
      await connection.control(sql);
    } catch (cause) {
      throw new DatabaseError(
        `On a Galera cluster, rewriting a many-to-many set needs the table ${TABLE}, which could not be created: ` +
          `${messageOf(cause)}. Give the set's owner a @Version, or have an administrator run: ${sql}`,
        { cause, sql },
      );
    } finally {
      await connection?.close();
      creating.delete(name);
    }
  }

  return async (transaction, table, keys) => {
    const name = table.schema ? `${transaction.dialect.quote(table.schema)}.${TABLE}` : TABLE;
    const ids = keys.map((key) => claimId(table, key)).sort((a, b) => a - b);
    for (let start = 0; start < ids.length; start += BATCH) {
      const params = ids.slice(start, start + BATCH);
      const values = params.map(() => '(?, 1)').join(', ');
      const upsert = { sql: `INSERT INTO ${name} (id, n) VALUES ${values} ON DUPLICATE KEY UPDATE n = n + 1`, params };
      try {
        await transaction.execute(upsert);
      } catch (error) {
        if (((error as Error).cause as MysqlError | undefined)?.errno !== NO_SUCH_TABLE) throw error;
        await (creating.get(name) ?? creating.set(name, create(name)).get(name));
        await transaction.execute(upsert);
      }
    }
  };
}
