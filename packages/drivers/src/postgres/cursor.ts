import { namesOf, toObjects } from '../cells';
import { CHUNK_ROWS } from '../connection';
import type { Cursor, Params, RowShape } from '../connection';
import type { PostgresConnection } from './connection';

/** A declared cursor. Those live in a transaction, so outside one it opens its own. */
export class PostgresCursor implements Cursor {
  readonly needs: 'exclusive' | 'turns';
  private started = false;
  private declared = false;

  constructor(
    private readonly connection: PostgresConnection,
    private readonly name: string,
    private readonly sql: string,
    private readonly params: Params,
    private readonly shape: RowShape,
  ) {
    this.needs = connection.inTransaction ? 'turns' : 'exclusive';
  }

  async fetch(): Promise<unknown[]> {
    const { connection, name, shape } = this;
    if (!this.started) {
      this.started = true;
      if (this.needs === 'exclusive') await connection.control('BEGIN');
      await connection.rows(`DECLARE ${name} NO SCROLL CURSOR FOR ${this.sql}`, this.params);
      this.declared = true;
    }
    const { rows, fields } = await connection.exchange(`FETCH ${CHUNK_ROWS} FROM ${name}`, [], shape);
    return shape === 'arrays' ? rows : toObjects(namesOf(fields), rows);
  }

  async close(): Promise<void> {
    if (!this.connection.inTransaction) return;
    try {
      if (this.needs === 'exclusive') await this.connection.control('COMMIT');
      else if (this.declared) await this.connection.control(`CLOSE ${this.name}`);
    } catch {
      // The transaction has failed or the connection is lost, and the cursor goes with either.
    }
  }
}
