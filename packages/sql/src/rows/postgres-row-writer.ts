import type { Stored } from '@mortise/core';
import type { CompiledQuery, TableName, TypedColumn } from '../ast';
import { BaseRowWriter, write } from './base-row-writer';
import { chunkRows } from './chunks';
import type { Rows } from './chunks';
import { PostgresSequences } from './postgres-sequences';
import type { GeneratedKey, RowDelete, RowInsert, RowUpdate, WriteSteps } from './row-writer';

/** An array of arrays is one flat array to PostgreSQL, and an array of boxes has its own delimiter. */
function canUnnest({ type }: TypedColumn): boolean {
  return !type.array && !/\]$|^box$/i.test(type.sqlType ?? '');
}

/** Sends each column as one array, so that a statement's text does not depend on the number of rows. */
export class PostgresRowWriter extends BaseRowWriter {
  protected readonly maxRows = 50_000;
  protected readonly maxBytes = 32 * 2 ** 20;
  private readonly sequences = new PostgresSequences(this.sql);

  protected *insertGenerating(insert: RowInsert, key: GeneratedKey): WriteSteps<Stored[]> {
    const { table, columns, rows } = insert;
    const drawn =
      rows.length > 1 || key.sequence !== undefined ? yield* this.sequences.draw(table, key, rows.length) : undefined;
    if (drawn) {
      const keyed = rows.map((row, i) => [drawn[i], ...row]);
      yield* this.insertAll({ table, columns: [key, ...columns], rows: keyed, autoIncrement: key });
      return drawn;
    }
    const keys: Stored[] = [];
    // The key comes from a trigger, a function or a sequence that this role may not use directly.
    for (const row of rows) keys.push(...(yield* this.insertReturning(insert, key, [row])));
    return keys;
  }

  protected override *insertGiven(insert: RowInsert): WriteSteps<void> {
    const { table, columns, rows, autoIncrement: key } = insert;
    if (key) {
      const at = columns.findIndex(({ name }) => name === key.name);
      const greatest = rows.reduce((most, row) => (row[at]! > most! ? row[at] : most), rows[0][at]);
      yield this.reserveKey(table, key, greatest);
    }
    yield* this.insertAll(insert);
  }

  override reserveKey(table: TableName, key: GeneratedKey, greatest: Stored): CompiledQuery {
    return this.sequences.pass(table, key, greatest);
  }

  private *insertAll(insert: RowInsert): WriteSteps<void> {
    const { table, columns, rows, autoIncrement: key } = insert;
    for (const chunk of this.batches(rows, columns)) {
      const byColumn = chunk.length > 1 && columns.length > 0 && columns.every(canUnnest);
      const sql = this.cached(`all ${!key} ${byColumn || chunk.length}`, table, columns, () => {
        if (columns.length === 0) return this.insertSql(insert, chunk.length);
        const source = byColumn
          ? `SELECT * FROM unnest(${this.arrays(table, columns).join(', ')})`
          : `VALUES ${this.valuesList(columns.length, chunk.length)}`;
        return `${this.insertHead(insert)} ${key ? 'OVERRIDING SYSTEM VALUE ' : ''}${source}`;
      });
      yield* write(sql, [byColumn ? this.transpose(chunk, columns) : this.flatten(chunk, columns)]);
    }
  }

  /**
   * The first pass steps over every conflict, such as a row that another writer is adding at this moment.
   * A row that is still missing afterwards broke some other unique key, and the second pass reports that.
   */
  protected *insertMissing(insert: RowInsert): WriteSteps<void> {
    const { table, columns, rows } = insert;
    for (const chunk of this.batches(rows, columns)) {
      const sql = this.cached(`missing ${this.shape(columns, chunk)}`, table, columns, () => {
        const present = `SELECT FROM ${this.sql.table(table)} AS t WHERE ${this.joinOn('t', columns)}`;
        return `${this.insertHead(insert)} SELECT * FROM ${this.given(table, columns, chunk)} WHERE NOT EXISTS (${present})`;
      });
      const params = this.givenParams(chunk, columns);
      const inserted = yield* write(`${sql} ON CONFLICT DO NOTHING`, [params]);
      if (inserted < chunk.length) yield* write(sql, [params]);
    }
  }

  *update({ table, match, set, rows }: RowUpdate): WriteSteps<number> {
    const columns = [...match, ...set];
    const target = this.sql.table(table);
    let matched = 0;
    for (const chunk of this.batches(rows, columns)) {
      const single = chunk.length === 1;
      const sql = this.cached(`update ${match.length} ${single || this.shape(columns, chunk)}`, table, columns, () => {
        const source = (i: number): string => (single ? `$${i + 1}` : `v.c${i}`);
        const assignments = set
          .map(({ name }, i) => `${this.sql.quote(name)} = ${source(match.length + i)}`)
          .join(', ');
        if (single) return `UPDATE ${target} SET ${assignments} WHERE ${this.matchSql(table, match)}`;
        const locked = this.lockedInOrder(table, match, this.given(table, columns, chunk), 'NO KEY UPDATE');
        return `UPDATE ${target} AS t SET ${assignments} FROM ${locked} WHERE ${this.joinOn('t', match)}`;
      });
      matched += yield* write(sql, [single ? this.flatten(chunk, columns) : this.givenParams(chunk, columns)]);
    }
    return matched;
  }

  override *delete(removal: RowDelete): WriteSteps<number> {
    const { table, match, rows } = removal;
    if (rows.length === 1) return yield* super.delete(removal);
    let deleted = 0;
    for (const chunk of this.batches(rows, match)) {
      const sql = this.cached(`delete ${this.shape(match, chunk)}`, table, match, () => {
        const locked = this.lockedInOrder(table, match, this.given(table, match, chunk), 'UPDATE');
        return `DELETE FROM ${this.sql.table(table)} AS t USING ${locked} WHERE ${this.joinOn('t', match)}`;
      });
      deleted += yield* write(sql, [this.givenParams(chunk, match)]);
    }
    return deleted;
  }

  /**
   * The given rows, each locked before it is passed on. The planner may run a plain join in the table's own order,
   * and two writers could then deadlock; a lateral lookup can only run in the order of the rows.
   */
  private lockedInOrder(table: TableName, match: readonly TypedColumn[], given: string, mode: string): string {
    const lock = `SELECT FROM ${this.sql.table(table)} AS l WHERE ${this.joinOn('l', match)} FOR ${mode}`;
    return `(SELECT v.* FROM ${given}, LATERAL (${lock}) AS locked OFFSET 0) AS v`;
  }

  private joinOn(alias: string, match: readonly TypedColumn[]): string {
    return match.map(({ name }, i) => `${alias}.${this.sql.quote(name)} = v.c${i}`).join(' AND ');
  }

  private batches(rows: Rows, columns: readonly TypedColumn[]): Rows[] {
    if (columns.every(canUnnest)) return chunkRows(rows, this.maxRows, this.maxBytes);
    return this.chunks(rows, columns.length, 1000);
  }

  private shape(columns: readonly TypedColumn[], rows: Rows): string | number {
    return columns.every(canUnnest) ? 'arrays' : rows.length;
  }

  /** An empty query on a column. It lends a parameter the column's real type, which the mapping may not know. */
  private typeOf(table: TableName, { name }: TypedColumn): string {
    return `(SELECT ${this.sql.quote(name)} FROM ${this.sql.table(table)} LIMIT 0)`;
  }

  private arrays(table: TableName, columns: readonly TypedColumn[]): string[] {
    return columns.map((column, i) => `COALESCE($${i + 1}, ARRAY${this.typeOf(table, column)})`);
  }

  /** The rows as a table `v` with the columns `c0`, `c1` and so on. */
  private given(table: TableName, columns: readonly TypedColumn[], rows: Rows): string {
    const alias = `AS v (${columns.map((_, i) => `c${i}`).join(', ')})`;
    if (columns.every(canUnnest)) return `unnest(${this.arrays(table, columns).join(', ')}) ${alias}`;
    const types = columns.map((column) => this.typeOf(table, column)).join(', ');
    return `(VALUES (${types}), ${this.valuesList(columns.length, rows.length)} OFFSET 1) ${alias}`;
  }

  private givenParams(rows: Rows, columns: readonly TypedColumn[]): unknown[] {
    return columns.every(canUnnest) ? this.transpose(rows, columns) : this.flatten(rows, columns);
  }

  private transpose(rows: Rows, columns: readonly TypedColumn[]): unknown[] {
    return columns.map(({ type }, i) =>
      this.sql.bind(
        rows.map((row) => row[i]),
        type,
      ),
    );
  }

  protected override valuesList(width: number, count: number): string {
    const row = (r: number): string =>
      `(${Array.from({ length: width }, (_, c) => `$${r * width + c + 1}`).join(', ')})`;
    return Array.from({ length: count }, (_, r) => row(r)).join(', ');
  }
}
