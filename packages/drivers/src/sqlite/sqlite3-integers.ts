// The sqlite3 package passes every integer through a double, binds bigints as NULL, and gives rows only as objects.
// These rewrites carry large integers across as text instead, and give columns names that keep their order.
import { randomUUID } from 'node:crypto';
import type { Params, RowShape } from '../connection';
import type { StatementInfo } from './statement-info';

/** Starts the text of a large integer. No stored text can be expected to start with it. */
const MARK = `${randomUUID()}:`;
const NAME = '(?:"_*")+|(?:`_*`)+|[a-z_]\\w*';
const PLAIN_COLUMN = new RegExp(`^\\s*((?:(?:${NAME})\\.)?(${NAME}))(?:\\s+as\\s+(${NAME}))?\\s*$`, 'di');

function exactly(column: string): string {
  const max = Number.MAX_SAFE_INTEGER;
  const large = `typeof(${column}) = 'integer' AND ${column} NOT BETWEEN -${max} AND ${max}`;
  return `CASE WHEN ${large} THEN '${MARK}' || ${column} ELSE ${column} END`;
}

/** The offset keeps SQLite from merging the query into its wrapper, which would evaluate expressions repeatedly. */
function fenced(sql: string): string {
  return `SELECT * FROM (${sql}) LIMIT -1 OFFSET 0`;
}

/** Only integers of 32 bits are bound as integers. */
function isWide(value: unknown): boolean {
  return typeof value === 'bigint' || (Number.isSafeInteger(value) && value !== ((value as number) | 0));
}

/** The parameters to bind to the statement of {@link withWideParameters}. */
export function bindable(params: Params): unknown[] {
  return params.map((value) => (isWide(value) ? String(value) : value));
}

/** Has SQLite turn the text of wide integers back into integers. Unlike a cast, adding 0 brings no affinity. */
export function withWideParameters(info: StatementInfo, params: Params): StatementInfo {
  if (!params.some(isWide)) return info;
  let sql = '';
  let masked = '';
  let offset = 0;
  info.masked.split('?').forEach((piece, i) => {
    const placeholder = i === params.length ? '' : isWide(params[i]) ? '(? + 0)' : '?';
    sql += info.sql.slice(offset, offset + piece.length) + placeholder;
    masked += piece + placeholder;
    offset += piece.length + 1;
  });
  return { ...info, sql, masked };
}

/** One row of NULLs with the columns of a query, which is not run. */
export function columnsQuery(sql: string): string {
  return `SELECT q.* FROM (SELECT 1) LEFT JOIN (SELECT * FROM (${sql}) LIMIT 0) AS q`;
}

/** One row that has the position of each column of a query under its name. The query is not run. */
export function positionsQuery(sql: string, count: number): string {
  return `SELECT * FROM (SELECT * FROM (${sql}) LIMIT 0) UNION ALL SELECT ${[...Array(count).keys()].join(', ')}`;
}

/** Reads that row. A subquery calls a second `id` `id:1`, which is undone. */
export function namesByPosition(positions: object): string[] {
  const names: string[] = [];
  for (const [name, position] of Object.entries(positions)) {
    const repeated = name.replace(/:\d+$/, '');
    names[position] = Object.hasOwn(positions, repeated) ? repeated : name;
  }
  return names;
}

/** A query with its large integers marked: by position for arrays, and under their own names for objects. */
export function exactQuery(sql: string, names: readonly string[], shape: RowShape): string {
  const columns = names.map((name, i) => (shape === 'arrays' ? `c${i}` : `"${name.replaceAll('"', '""')}"`));
  const list = columns.map((column) => `${exactly(`mortise_rows.${column}`)} AS ${column}`).join(', ');
  const declared = shape === 'arrays' ? `(${columns.join(', ')})` : '';
  return `WITH mortise_rows${declared} AS (${fenced(sql)}) SELECT ${list} FROM mortise_rows`;
}

/** A write with the large integers marked in the columns that its RETURNING clause names. */
export function exactReturning({ sql, masked }: StatementInfo, shape: RowShape): string {
  let offset = masked.search(/\breturning\b/i) + 'returning'.length;
  const head = sql.slice(0, offset);
  let depth = 0;
  const items = masked
    .slice(offset)
    .split(',')
    .map((item, i) => {
      const text = sql.slice(offset, offset + item.length);
      offset += item.length + 1;
      const parts = depth === 0 ? PLAIN_COLUMN.exec(item)?.indices : undefined;
      depth += item.split('(').length - item.split(')').length;
      if (!parts || /^\s*null\b/i.test(item)) return text;
      const name = shape === 'arrays' ? `c${i}` : text.slice(...(parts[3] ?? parts[2]!));
      return ` ${exactly(text.slice(...parts[1]!))} AS ${name}`;
    });
  return head + items.join(',');
}

function unmark(cell: unknown): unknown {
  return typeof cell === 'string' && cell.startsWith(MARK) ? BigInt(cell.slice(MARK.length)) : cell;
}

/** A row of a rewritten statement in the shape that was asked for. */
export function readRow(row: object, shape: RowShape): unknown {
  if (shape === 'arrays') return Object.values(row).map(unmark);
  return Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, unmark(cell)]));
}

/** Whether a row of a statement that was not rewritten may have lost digits. */
export function mayBeRounded(row: object): boolean {
  return Object.values(row).some((cell) => typeof cell === 'number' && Math.abs(cell) > Number.MAX_SAFE_INTEGER);
}
