import type { BaseType, ColumnMetadata, SqlText, StorageType, TableMetadata } from '@mortise/core';
import type { Column, Table } from '../model/model';
import { is, replaceColumns } from '../text/tokens';
import { Ddl, NOW, varcharLength } from './ddl';

/** A name with TEXT in it gives text affinity, so nothing is turned into a number, and still says what it holds. */
const TYPES: Record<Exclude<BaseType, 'string' | 'enum'>, string> = {
  text: 'TEXT',
  uuid: 'UUID_TEXT',
  integer: 'INTEGER',
  float: 'REAL',
  boolean: 'BOOLEAN',
  bigint: 'BIGINT',
  decimal: 'DECIMAL_TEXT',
  date: 'DATE_TEXT',
  time: 'TIME_TEXT',
  datetime: 'DATETIME_TEXT',
  json: 'JSON_TEXT',
  binary: 'BLOB',
};

/** The present moment as a `datetime` column holds it. CURRENT_TIMESTAMP lacks the fraction, so would compare wrongly. */
const SQLITE_NOW = "strftime('%Y-%m-%d %H:%M:%f', 'now')";

/** The name that a table's new copy has while it is rebuilt. Migration files hold it, so it can never change. */
export const REBUILT = { name: 'mortise_rebuilt' };

export class SqliteDdl extends Ddl {
  typeOf(type: StorageType): string {
    const { base, precision, scale } = type;
    if (type.array) return TYPES.json;
    if (base === 'string' || base === 'enum') return `VARCHAR(${varcharLength(type)})`;
    const isSized = base === 'decimal' && (precision !== undefined || scale !== undefined);
    return TYPES[base] + (isSized ? `(${precision ?? 65},${scale ?? 0})` : '');
  }

  /** Decimals are text here, so `price <= 100` would compare letters unless the column is cast. */
  override expression(source: SqlText | string, table?: TableMetadata): string {
    const decimals = (table?.columns ?? []).filter(
      ({ type }) => type.base === 'decimal' && !type.sqlType && !type.array,
    );
    const casts = new Map(decimals.map(({ name }) => [name, `CAST(${this.quote(name)} AS NUMERIC)`]));
    return replaceColumns(super.expression(source), casts, 'sqlite', (tokens, at) => is(tokens[at + 1], 'AS'));
  }

  override defaultExpression(sql: string, type: StorageType): string {
    return super.defaultExpression(type.base === 'datetime' && !type.sqlType && NOW.test(sql) ? SQLITE_NOW : sql, type);
  }

  override completeColumn(column: Column, source: ColumnMetadata): Column {
    // Only this very type makes a column the row id, which has 64 bits anyway.
    return source.autoIncrement ? { ...column, type: 'INTEGER' } : column;
  }

  protected autoIncrementClause(column: Column): string {
    return column.reusesKeys ? 'PRIMARY KEY' : 'PRIMARY KEY AUTOINCREMENT';
  }

  override createTables(tables: readonly Table[]): string[] {
    return tables.flatMap((table) => this.createTable(table));
  }

  override createTable(table: Table): string[] {
    const indexes = table.indexes.filter((index) => !index.isConstraint);
    return [this.tableStatement(table, table), ...indexes.map((index) => this.createIndex(table, index))];
  }

  protected override tableClauses(table: Table): string[] {
    const hasInlineKey = table.columns.some((column) => column.autoIncrement);
    return [
      ...super.tableClauses(hasInlineKey ? { ...table, primaryKey: [] } : table),
      ...table.indexes.filter((index) => index.isConstraint).map((index) => index.definition!),
      ...table.foreignKeys.map((key) => this.foreignKey(key)),
    ];
  }

  dropTables(tables: readonly Table[]): string[] {
    return tables.map((table) => `DROP TABLE IF EXISTS ${this.qualified(table)}`);
  }
}
