import { DatabaseError } from '@mortise/core';
import type { Stored } from '@mortise/core';
import type { ColumnNode, CompiledQuery, TableName, TypedColumn } from '../ast';
import type { Compiler } from '../compile/compiler';
import { createReader } from '../values/readers';
import { chunkRows } from './chunks';
import type { Rows } from './chunks';
import type { GeneratedKey, RowDelete, RowInsert, RowUpdate, RowWriter, WriteSteps } from './row-writer';

const CACHED_STATEMENTS = 500;

export function repeat(text: string, count: number, separator = ', '): string {
  return (text + separator).repeat(count - 1) + text;
}

/** Runs a write for each list of parameters and gives the rows that they matched in all. */
export function* write(sql: string, paramLists: readonly (readonly unknown[])[]): WriteSteps<number> {
  const { results } = yield { sql, paramLists };
  return results.reduce((total, { affected }) => total + affected, 0);
}

export function missingKeys({ name }: TableName, key: TypedColumn): DatabaseError {
  return new DatabaseError(
    `The database did not generate a key in ${name}.${key.name} for every new row. ` +
      'Make the column auto-increment, or map it with { generate: false } and assign the key yourself.',
    { code: 'KEY_NOT_GENERATED' },
  );
}

/** What the dialects' row writers share: plain multi-row statements, their cache and their parameters. */
export abstract class BaseRowWriter implements RowWriter {
  protected abstract readonly maxRows: number;
  protected abstract readonly maxBytes: number;
  /** For names and values. It never holds parameters. */
  protected readonly sql: Compiler;
  private readonly statements = new Map<string, string>();

  constructor(private readonly compiler: () => Compiler) {
    this.sql = compiler();
  }

  protected abstract insertGenerating(insert: RowInsert, key: GeneratedKey): WriteSteps<Stored[]>;
  protected abstract insertMissing(insert: RowInsert): WriteSteps<unknown>;
  abstract update(update: RowUpdate): WriteSteps<number>;

  *insert(insert: RowInsert): WriteSteps<Stored[]> {
    const { columns, rows, autoIncrement: key } = insert;
    if (rows.length === 0) return [];
    if (insert.skipExisting) yield* this.insertMissing(insert);
    else if (key && !columns.some(({ name }) => name === key.name)) return yield* this.insertGenerating(insert, key);
    else yield* this.insertGiven(insert);
    return [];
  }

  reserveKey(_table: TableName, _key: GeneratedKey, _greatest: Stored): CompiledQuery | undefined {
    return undefined;
  }

  *delete({ table, match, rows }: RowDelete): WriteSteps<number> {
    let deleted = 0;
    for (const chunk of chunkRows(rows, this.maxRows, this.maxBytes)) {
      const where = { kind: 'inRows', subjects: this.subjects(table, match), rows: chunk } as const;
      const { sql, params } = this.compiler().compile({ kind: 'delete', table, where });
      deleted += yield* write(sql, [params]);
    }
    return deleted;
  }

  protected *insertGiven(insert: RowInsert): WriteSteps<void> {
    for (const chunk of this.chunks(insert.rows, insert.columns.length)) {
      yield { sql: this.insertSql(insert, chunk.length), paramLists: [this.flatten(chunk, insert.columns)] };
    }
  }

  /**
   * For engines that insert a VALUES list from first to last and give each row a greater key than the one before.
   * The keys are sorted, since the order in which RETURNING gives them is not promised.
   */
  protected *insertReturning(insert: RowInsert, key: TypedColumn, chunk: Rows): WriteSteps<Stored[]> {
    const sql = this.insertSql(insert, chunk.length, ` RETURNING ${this.sql.quote(key.name)}`);
    const { rows } = yield { sql, params: this.flatten(chunk, insert.columns) };
    if (rows.length !== chunk.length || rows.some((row) => row[0] === null)) throw missingKeys(insert.table, key);
    const read = createReader(key.type);
    return rows.map((row) => read(row[0]) as number | bigint).sort((a, b) => (a < b ? -1 : 1));
  }

  protected subjects(table: TableName, columns: readonly TypedColumn[]): ColumnNode[] {
    return columns.map(({ name, type }) => ({ kind: 'column', table: table.name, name, type }));
  }

  protected chunks(rows: Rows, parametersPerRow: number, maxRows = this.maxRows): Rows[] {
    return chunkRows(rows, Math.min(maxRows, Math.floor(this.sql.maxParameters / parametersPerRow)), this.maxBytes);
  }

  /** `variant` must tell apart whatever else the text depends on. */
  protected cached(variant: string, table: TableName, columns: readonly TypedColumn[], build: () => string): string {
    let key = `${variant}\0${table.schema ?? ''}\0${table.name}`;
    for (const { name, type } of columns) key += `\0${name}\0${type.base}`;
    let text = this.statements.get(key);
    if (text === undefined) {
      if (this.statements.size >= CACHED_STATEMENTS) this.statements.delete(this.statements.keys().next().value!);
      this.statements.set(key, (text = build()));
    }
    return text;
  }

  protected columnList(columns: readonly TypedColumn[]): string {
    return this.sql.names(columns.map(({ name }) => name));
  }

  protected insertHead({ table, columns }: RowInsert): string {
    return `INSERT INTO ${this.sql.table(table)} (${this.columnList(columns)})`;
  }

  protected valuesList(width: number, count: number): string {
    return repeat(`(${repeat('?', width)})`, count);
  }

  protected insertSql(insert: RowInsert, count: number, tail = ''): string {
    const { table, columns } = insert;
    return this.cached(`insert ${count}${tail}`, table, columns, () =>
      columns.length === 0
        ? `INSERT INTO ${this.sql.table(table)} ${this.sql.defaultRows(count)}${tail}`
        : `${this.insertHead(insert)} VALUES ${this.valuesList(columns.length, count)}${tail}`,
    );
  }

  /** The parameters of all the rows, one after another. */
  protected flatten(rows: Rows, columns: readonly TypedColumn[]): unknown[] {
    const params = new Array<unknown>(rows.length * columns.length);
    let at = 0;
    for (const row of rows) {
      for (let i = 0; i < columns.length; i++) params[at++] = this.sql.bind(row[i], columns[i].type);
    }
    return params;
  }

  /** The test that finds one row, with one placeholder for each column. */
  protected matchSql(table: TableName, match: readonly TypedColumn[]): string {
    const compiler = this.compiler();
    const tests = this.subjects(table, match).map((left) => {
      const right = { kind: 'value', value: left.type?.base === 'bigint' ? 0n : '0', type: left.type } as const;
      return compiler.condition({ kind: 'compare', operator: '=', left, right });
    });
    return compiler.finish(tests.join(' AND ')).sql;
  }

  /** One statement, run for each row. */
  protected *updateEach({ table, match, set, rows }: RowUpdate): WriteSteps<number> {
    const columns = [...set, ...match];
    const sql = this.cached(`update each ${set.length}`, table, columns, () => {
      const assignments = set.map(({ name }) => `${this.sql.quote(name)} = ?`).join(', ');
      return `UPDATE ${this.sql.table(table)} SET ${assignments} WHERE ${this.matchSql(table, match)}`;
    });
    const bindRow = (row: readonly Stored[]): unknown[] =>
      columns.map(({ type }, i) => this.sql.bind(row[(i + match.length) % columns.length], type));
    return yield* write(sql, rows.map(bindRow));
  }

  /** A query that gives one row unless the table has it. Its parameters are the row's values, twice. */
  protected unlessPresent({ table, columns }: RowInsert, from = ''): string {
    const present = `SELECT 1 FROM ${this.sql.table(table)} WHERE ${this.matchSql(table, columns)}`;
    const cells = columns.map(({ name }) => `? AS ${this.sql.quote(name)}`).join(', ');
    return `SELECT ${cells}${from} WHERE NOT EXISTS (${present})`;
  }
}
