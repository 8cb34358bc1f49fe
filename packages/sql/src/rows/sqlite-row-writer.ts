import type { Stored } from '@mortise/core';
import type { ColumnNode, TableName, TypedColumn } from '../ast';
import { isDecimal } from '../expression-type';
import { BaseRowWriter, write } from './base-row-writer';
import type { Rows } from './chunks';
import type { GeneratedKey, RowDelete, RowInsert, RowUpdate, WriteSteps } from './row-writer';

const GREATEST_ROWID = 2n ** 63n - 1n;
/** Keeps a statement over many columns short enough to stay prepared. */
const BATCH_PARAMETERS = 4000;

/** Whether a plain `=` finds rows by these columns. Other types have several spellings. */
function comparePlainly(columns: readonly TypedColumn[]): boolean {
  return columns.every(({ type }) => !type.array && ['integer', 'bigint', 'string', 'uuid'].includes(type.base));
}

export class SqliteRowWriter extends BaseRowWriter {
  // Longer statements take longer to prepare than they save.
  protected readonly maxRows = 500;
  protected readonly maxBytes = 64 * 2 ** 20;

  protected *insertGenerating(insert: RowInsert, key: GeneratedKey): WriteSteps<Stored[]> {
    const { columns, rows } = insert;
    const keys: Stored[] = [];
    for (const chunk of this.chunks(rows, columns.length, columns.length === 0 ? 1 : this.maxRows)) {
      keys.push(...(yield* this.insertInOrder(insert, key, chunk)));
    }
    return keys;
  }

  /**
   * A new row gets the greatest key plus one, until the table holds the greatest key there is: from then on keys are
   * random. A batch must not be tried then, so a key type that can get that far is checked first.
   */
  private *insertInOrder(insert: RowInsert, key: TypedColumn, chunk: Rows): WriteSteps<Stored[]> {
    if (chunk.length > 1 && key.type.base === 'bigint') {
      const sql = `SELECT 1 FROM ${this.sql.table(insert.table)} WHERE ${this.sql.quote(key.name)} > ? LIMIT 1`;
      const { rows: nearLimit } = yield { sql, params: [GREATEST_ROWID - BigInt(chunk.length)] };
      if (nearLimit.length > 0) {
        const keys: Stored[] = [];
        for (const row of chunk) keys.push(...(yield* this.insertReturning(insert, key, [row])));
        return keys;
      }
    }
    return yield* this.insertReturning(insert, key, chunk);
  }

  /** No other connection can write meanwhile, so looking first is enough. */
  protected *insertMissing(insert: RowInsert): WriteSteps<void> {
    const { table, columns, rows } = insert;
    if (!comparePlainly(columns)) {
      const sql = this.cached(
        'missing',
        table,
        columns,
        () => `${this.insertHead(insert)} ${this.unlessPresent(insert)}`,
      );
      return void (yield* write(
        sql,
        rows.map((row) => this.flatten([row, row], columns)),
      ));
    }
    for (const chunk of this.chunks(rows, columns.length)) {
      const sql = this.cached(`missing ${chunk.length}`, table, columns, () => {
        const present = `SELECT 1 FROM ${this.sql.table(table)} AS t WHERE ${this.joinOn(columns)}`;
        return `${this.insertHead(insert)} SELECT DISTINCT * FROM ${this.given(columns, chunk)} WHERE NOT EXISTS (${present})`;
      });
      yield* write(sql, [this.flatten(chunk, columns)]);
    }
  }

  *update(update: RowUpdate): WriteSteps<number> {
    const { table, match, set, rows } = update;
    if (rows.length === 1 || !comparePlainly(match)) return yield* this.updateEach(update);
    const columns = [...match, ...set];
    let matched = 0;
    for (const chunk of this.chunks(rows, columns.length)) {
      const sql = this.cached(`update ${match.length} ${chunk.length}`, table, columns, () => {
        const assignments = set.map(({ name }, i) => `${this.sql.quote(name)} = v.column${match.length + i + 1}`);
        const source = `FROM ${this.given(columns, chunk)} WHERE ${this.joinOn(match)}`;
        return `UPDATE ${this.sql.table(table)} AS t SET ${assignments.join(', ')} ${source}`;
      });
      matched += yield* write(sql, [this.flatten(chunk, columns)]);
    }
    return matched;
  }

  /** Composite keys would otherwise go as JSON, and each of their parts be parsed out of it. */
  override *delete(removal: RowDelete): WriteSteps<number> {
    const { table, match, rows } = removal;
    if (rows.length === 1 || match.length === 1 || !comparePlainly(match)) return yield* super.delete(removal);
    let deleted = 0;
    for (const chunk of this.chunks(rows, match.length)) {
      const sql = this.cached(`delete ${chunk.length}`, table, match, () => {
        const keys = match.map(({ name }) => `t.${this.sql.quote(name)}`).join(', ');
        const cells = match.map((_, i) => `+v.column${i + 1}`).join(', ');
        return `DELETE FROM ${this.sql.table(table)} AS t WHERE (${keys}) IN (SELECT ${cells} FROM ${this.given(match, chunk)})`;
      });
      deleted += yield* write(sql, [this.flatten(chunk, match)]);
    }
    return deleted;
  }

  /** The rows as a table `v`, whose columns SQLite names `column1`, `column2` and so on. */
  private given(columns: readonly TypedColumn[], rows: Rows): string {
    return `(VALUES ${this.valuesList(columns.length, rows.length)}) AS v`;
  }

  /** The plus makes the table's affinity apply to the value, as it does to a parameter. */
  private joinOn(match: readonly TypedColumn[]): string {
    return match.map(({ name }, i) => `t.${this.sql.quote(name)} = +v.column${i + 1}`).join(' AND ');
  }

  protected override chunks(rows: Rows, parametersPerRow: number, maxRows = this.maxRows): Rows[] {
    return super.chunks(rows, parametersPerRow, Math.min(maxRows, Math.ceil(BATCH_PARAMETERS / parametersPerRow)));
  }

  /** A decimal key is found by its canonical text, which the index can serve. */
  protected override subjects(table: TableName, columns: readonly TypedColumn[]): ColumnNode[] {
    return super.subjects(table, columns).map((node) => (isDecimal(node.type) ? { ...node, type: undefined } : node));
  }
}
