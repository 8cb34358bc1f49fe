import { exactInteger } from '../cells';
import type { Params } from '../connection';
import type { WriteResult } from '../database';
import { asBuffer } from '../parameters';
import type { RowIterator } from './handle';

/** What the synchronous drivers report of a write. */
export interface RunResult {
  readonly changes: number | bigint;
  readonly lastInsertRowid: number | bigint;
}

type Row = Record<string, unknown> | unknown[];

/** These drivers bind every number as REAL, which a TEXT column would store as `42.0`, and refuse booleans. */
export function bindable(params: Params): unknown[] {
  const bound = new Array<unknown>(params.length);
  for (let i = 0; i < params.length; i++) {
    const value = params[i];
    bound[i] = Number.isSafeInteger(value) || typeof value === 'boolean' ? BigInt(value as number) : value;
  }
  return bound;
}

/** A write's result, with an exact key. */
export function toWriteResult({ changes, lastInsertRowid }: RunResult): WriteResult {
  return { affected: Number(changes), insertId: exactInteger(lastInsertRowid) };
}

function narrowCell(cell: unknown): unknown {
  if (typeof cell === 'bigint') return exactInteger(cell);
  return typeof cell === 'object' && cell !== null ? asBuffer(cell as Uint8Array) : cell;
}

/** Turns the bigints of a row into numbers where that is exact, and its bytes into Buffers. */
export function narrow(row: Row): Row {
  if (!Array.isArray(row))
    return Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, narrowCell(cell)]));
  for (let i = 0; i < row.length; i++) row[i] = narrowCell(row[i]);
  return row;
}

/** Reads from a statement that gives every integer as a bigint. */
export function iterateRows(
  statement: { iterate(...params: unknown[]): Iterator<Row> },
  params: unknown[],
): RowIterator {
  // node:sqlite finalizes a statement that only its iterator refers to, so the two are kept together.
  const open = { statement, rows: statement.iterate(...params) };
  return {
    take(count) {
      const rows: Row[] = [];
      while (rows.length < count) {
        const next = open.rows.next();
        if (next.done) break;
        rows.push(narrow(next.value));
      }
      return rows;
    },
    close: () => void open.rows.return?.(),
  };
}
