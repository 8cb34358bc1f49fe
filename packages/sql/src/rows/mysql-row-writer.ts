import { DeadlockError } from '@mortise/core';
import type { BaseType, Stored } from '@mortise/core';
import type { TypedColumn } from '../ast';
import type { Compiler } from '../compile/compiler';
import { hasReturning } from '../compile/mysql-compiler';
import type { MysqlOptions } from '../compile/mysql-compiler';
import { createReader } from '../values/readers';
import { BaseRowWriter, missingKeys, repeat, write } from './base-row-writer';
import type { Rows } from './chunks';
import type { GeneratedKey, RowDelete, RowInsert, RowUpdate, WriteSteps } from './row-writer';

/** A CASE is searched from the top for every row, so short statements are faster. */
const CASE_ROWS = 200;
const KEY_STEP = { sql: 'SELECT @@auto_increment_increment, @@version', params: [] };

/** The types that can come from JSON_TABLE. Other text would bring a collation that clashes with the column's. */
const JSON_COLUMNS: Partial<Record<BaseType, string>> = {
  integer: 'BIGINT',
  bigint: 'DECIMAL(20)',
  uuid: 'CHAR(36) CHARACTER SET ascii',
};

function fitsJson(columns: readonly TypedColumn[]): boolean {
  return columns.every(({ type }) => JSON_COLUMNS[type.base] && !type.array);
}

function toJson(rows: Rows): string {
  return JSON.stringify(rows, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
}

/** The rows of one `toJson` parameter, as a table with the columns `c0`, `c1` and so on. */
function jsonTable(columns: readonly TypedColumn[]): string {
  const cells = columns.map(({ type }, i) => `c${i} ${JSON_COLUMNS[type.base]} PATH '$[${i}]'`).join(', ');
  return `JSON_TABLE(?, '$[*]' COLUMNS (${cells}))`;
}

export class MysqlRowWriter extends BaseRowWriter {
  protected readonly maxRows = 1024;
  /** Far below any usual max_allowed_packet; bigger statements are no faster. */
  protected readonly maxBytes = 2 ** 20;

  constructor(
    compiler: () => Compiler,
    private readonly options: MysqlOptions,
  ) {
    super(compiler);
  }

  protected *insertGenerating(insert: RowInsert, key: GeneratedKey): WriteSteps<Stored[]> {
    const chunks = this.chunks(insert.rows, insert.columns.length);
    if (!hasReturning(this.options)) return yield* this.insertCounting(insert, key, chunks);
    const keys: Stored[] = [];
    for (const chunk of chunks) keys.push(...(yield* this.insertReturning(insert, key, chunk)));
    return keys;
  }

  /** Without RETURNING only a statement's first key is reported. A plain VALUES list reserves the rest with it. */
  private *insertCounting(insert: RowInsert, key: GeneratedKey, chunks: Rows[]): WriteSteps<Stored[]> {
    const { table, columns, rows } = insert;
    const step = rows.length > 1 && this.options.consecutiveKeys !== false ? yield* this.keyStep() : undefined;
    const read = createReader(key.type);
    const keys: Stored[] = [];
    for (const chunk of step === undefined ? rows.map((row) => [row]) : chunks) {
      const { results } = yield {
        sql: this.insertSql(insert, chunk.length),
        paramLists: [this.flatten(chunk, columns)],
      };
      const { insertId, affected } = results[0];
      if (!insertId || affected !== chunk.length) throw missingKeys(table, key);
      // A Galera cluster changes the step when a node joins or leaves.
      if (chunk.length > 1 && (yield* this.keyStep()) !== step) {
        throw new DeadlockError(`auto_increment_increment changed while rows went into ${table.name}. Try again.`);
      }
      for (let i = 0; i < chunk.length; i++) keys.push(read(BigInt(insertId) + BigInt(i * (step ?? 0))));
    }
    return keys;
  }

  /** The distance between the keys of one statement, if there is one: TiDB's AUTO_RANDOM has none. */
  private *keyStep(): WriteSteps<number | undefined> {
    const [[step, version]] = (yield KEY_STEP).rows;
    return /tidb/i.test(String(version)) ? undefined : Number(step);
  }

  /**
   * The first pass steps over every duplicate, such as a row that another writer is adding at this moment.
   * A row that is still missing afterwards broke some other unique key, and the second pass reports that.
   */
  protected *insertMissing(insert: RowInsert): WriteSteps<void> {
    const { table, columns, rows } = insert;
    const first = `${this.sql.quote(table.name)}.${this.sql.quote(columns[0].name)}`;
    const asJson = fitsJson(columns);
    for (const chunk of asJson ? this.chunks(rows, 0, Infinity) : this.chunks(rows, columns.length * 2, CASE_ROWS)) {
      const sql = this.cached(`missing ${asJson || chunk.length}`, table, columns, () => {
        const missing = asJson
          ? this.missingFromJson(insert)
          : repeat(this.unlessPresent(insert, ' FROM DUAL'), chunk.length, ' UNION ALL ');
        return `${this.insertHead(insert)} SELECT * FROM (${missing}) AS missing_rows`;
      });
      const params = asJson
        ? [toJson(chunk)]
        : this.flatten(
            chunk.flatMap((row) => [row, row]),
            columns,
          );
      const tried = yield* write(`${sql} ON DUPLICATE KEY UPDATE ${first} = ${first}`, [params]);
      if (tried > 0) yield* write(sql, [params]);
    }
  }

  private missingFromJson({ table, columns }: RowInsert): string {
    const same = columns.map(({ name }, i) => `t.${this.sql.quote(name)} = v.c${i}`).join(' AND ');
    const present = `SELECT 1 FROM ${this.sql.table(table)} AS t WHERE ${same} LIMIT 1`;
    // NOT EXISTS could be turned into a scan of the whole table; this is a lookup for each row.
    return `SELECT * FROM ${jsonTable(columns)} AS v WHERE (${present}) IS NULL`;
  }

  /** A list of row values is not looked up row by row in the index, and takes ten times as long as this join. */
  override *delete(removal: RowDelete): WriteSteps<number> {
    const { table, match, rows } = removal;
    if (rows.length === 1 || match.length === 1 || !fitsJson(match)) return yield* super.delete(removal);
    const sql = this.cached('delete', table, match, () => {
      const target = this.sql.table(table);
      const same = match.map(({ name }, i) => `${target}.${this.sql.quote(name)} = given_rows.c${i}`).join(' AND ');
      return `DELETE ${target} FROM ${jsonTable(match)} AS given_rows STRAIGHT_JOIN ${target} ON ${same}`;
    });
    return yield* write(
      sql,
      this.chunks(rows, 0, Infinity).map((chunk) => [toJson(chunk)]),
    );
  }

  *update(update: RowUpdate): WriteSteps<number> {
    const { match, set, rows } = update;
    // Assignments take effect from left to right, so a column that the CASEs read comes last. Only one can.
    const indexes = set.map((_, i) => i);
    const read = indexes.filter((i) => match.some(({ name }) => name === set[i].name));
    // MySQL 8 takes the parameters of a CASE for text.
    const hasBytes = !this.options.mariadb && set.some(({ type }) => type.base === 'binary');
    if (rows.length === 1 || read.length > 1 || hasBytes) return yield* this.updateEach(update);

    const order = [...indexes.filter((i) => i !== read[0]), ...read];
    let matched = 0;
    for (const chunk of this.chunks(rows, set.length * (match.length + 1) + match.length, CASE_ROWS)) {
      const keys = this.flatten(chunk, match);
      const params: unknown[] = [];
      for (const i of order) {
        chunk.forEach((row, at) => {
          for (let k = 0; k < match.length; k++) params.push(keys[at * match.length + k]);
          params.push(this.sql.bind(row[match.length + i], set[i].type));
        });
      }
      matched += yield* write(this.caseSql(update, order, chunk.length), [params.concat(keys)]);
    }
    return matched;
  }

  private caseSql({ table, match, set }: RowUpdate, order: readonly number[], count: number): string {
    return this.cached(`case ${count} ${match.length}`, table, [...match, ...set], () => {
      const test = this.matchSql(table, match);
      const [column, value] = match.length === 1 ? splitAtEquals(test) : [];
      const cases = column
        ? `${column} ${repeat(`WHEN ${value} THEN ?`, count, ' ')}`
        : repeat(`WHEN ${test} THEN ?`, count, ' ');
      const where = column ? `${column} IN (${repeat(value!, count)})` : repeat(`(${test})`, count, ' OR ');
      const assignments = order.map((i) => `${this.sql.quote(set[i].name)} = CASE ${cases} END`);
      return `UPDATE ${this.sql.table(table)} SET ${assignments.join(', ')} WHERE ${where}`;
    });
  }
}

function splitAtEquals(test: string): [string, string] {
  const at = test.lastIndexOf(' = ');
  return [test.slice(0, at), test.slice(at + 3)];
}
