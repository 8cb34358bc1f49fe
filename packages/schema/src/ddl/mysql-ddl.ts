import type { BaseType, StorageType, Stored } from '@mortise/core';
import type { Dialect } from '@mortise/sql';
import { type Column, columnOf, type Index, type Table } from '../model/model';
import { Ddl, NOW, varcharLength } from './ddl';

const TYPES: Record<Exclude<BaseType, 'string' | 'enum' | 'decimal'>, string> = {
  text: 'longtext',
  uuid: 'char(36)',
  integer: 'int',
  float: 'double',
  boolean: 'tinyint(1)',
  bigint: 'bigint',
  date: 'date',
  time: 'time(6)',
  datetime: 'datetime(3)',
  json: 'json',
  binary: 'longblob',
};

/** The most characters of four bytes that an InnoDB key holds, and how many of a longer column are indexed. */
const MAX_KEY_LENGTH = 768;
const PREFIX_LENGTH = 191;

/** Whether a column is too long for an ordinary index. MariaDB makes a unique one on it from a hash. */
export function isLong(table: Table, name: string): boolean {
  const { type } = columnOf(table, name)!;
  return /^\w*(text|blob)\b/i.test(type) || Number(/^varchar\((\d+)/i.exec(type)?.[1]) > MAX_KEY_LENGTH;
}

export class MysqlDdl extends Ddl {
  override readonly tableOptions: string;

  constructor(
    dialect: Dialect,
    readonly isMariaDb: boolean,
  ) {
    super(dialect);
    // Binary and without padding, so that text is equal exactly when it is in JavaScript.
    const collation = isMariaDb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
    this.tableOptions = `ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=${collation}`;
  }

  typeOf(type: StorageType): string {
    const { base, length, precision, scale } = type;
    if (type.array) return 'json';
    if (base === 'string' || base === 'enum') return `varchar(${varcharLength(type)})`;
    if (base === 'decimal') return `decimal(${precision ?? 65},${scale ?? (precision === undefined ? 30 : 0)})`;
    return base === 'binary' && length !== undefined ? `varbinary(${length})` : TYPES[base];
  }

  override defaultLiteral(value: Stored, type: StorageType): string {
    const literal = super.defaultLiteral(value, type);
    // MySQL takes a default for these types only as an expression.
    return !this.isMariaDb && /text|blob|json/i.test(type.sqlType ?? this.typeOf(type)) ? `(${literal})` : literal;
  }

  override defaultExpression(sql: string, type: StorageType): string {
    if (type.base !== 'datetime' || !NOW.test(sql)) return super.defaultExpression(sql, type);
    // The precision has to be that of the column.
    return `CURRENT_TIMESTAMP${/\(\d\)/.exec(type.sqlType ?? this.typeOf(type))?.[0] ?? ''}`;
  }

  protected autoIncrementClause(): string {
    return 'AUTO_INCREMENT';
  }

  protected override nullClause(column: Column): string | undefined {
    if (column.generated && this.isMariaDb) return undefined;
    // Left unsaid, a TIMESTAMP column is NOT NULL under some server settings.
    return column.nullable && /^timestamp/i.test(column.type) ? 'NULL' : super.nullClause(column);
  }

  override prerequisites(tables: readonly Table[]): string[] {
    const schemas = new Set(tables.flatMap((table) => table.schema ?? []));
    return [...schemas].map((schema) => this.createSchema(schema));
  }

  createSchema(schema: string): string {
    return `CREATE DATABASE IF NOT EXISTS ${this.quote(schema)}`;
  }

  override createTable(table: Table): string[] {
    return [this.tableStatement(table, table)];
  }

  protected override tableClauses(table: Table): string[] {
    return [...super.tableClauses(table), ...table.indexes.map((index) => this.#index(table, index))];
  }

  override createIndex(table: Table, index: Index): string {
    return this.add(table, this.#index(table, index));
  }

  #index(table: Table, index: Index): string {
    if (index.definition) return index.definition;
    const parts = index.columns.map((name) => {
      // A prefix would make a unique index refuse values that differ further on.
      return this.quote(name) + (isLong(table, name) && !index.unique ? `(${PREFIX_LENGTH})` : '');
    });
    return `${index.unique ? 'UNIQUE ' : ''}INDEX ${this.quote(index.name)} (${parts.join(', ')})`;
  }

  dropTables(tables: readonly Table[]): string[] {
    return [`DROP TABLE IF EXISTS ${tables.map((table) => this.qualified(table)).join(', ')}`];
  }
}
