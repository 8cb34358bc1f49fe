import type { Stored } from '@mortise/core';
import type { ColumnNode, TableName, TypedColumn } from '../ast';
import { isDecimal } from '../expression-type';
import { BaseRowWriter, write } from './base-row-writer';
import type { Rows } from './chunks';
import type { GeneratedKey, RowInsert, RowUpdate, WriteSteps } from './row-writer';

const GREATEST_ROWID = 2n ** 63n - 1n;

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
  protected *insertMissing(insert: RowInsert): WriteSteps<number> {
    const { table, columns, rows } = insert;
    const sql = this.cached(
      'missing',
      table,
      columns,
      () => `${this.insertHead(insert)} ${this.unlessPresent(insert)}`,
    );
    return yield* write(
      sql,
      rows.map((row) => this.flatten([row, row], columns)),
    );
  }

  update(update: RowUpdate): WriteSteps<number> {
    return this.updateEach(update);
  }

  /** A decimal key is found by its canonical text, which the index can serve. */
  protected override subjects(table: TableName, columns: readonly TypedColumn[]): ColumnNode[] {
    return super.subjects(table, columns).map((node) => (isDecimal(node.type) ? { ...node, type: undefined } : node));
  }
}
