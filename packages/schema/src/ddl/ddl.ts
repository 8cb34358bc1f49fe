import type { ColumnMetadata, SqlText, StorageType, Stored, TableMetadata } from '@mortise/core';
import type { Dialect } from '@mortise/sql';
import type { Check, Column, ForeignKey, Index, ObjectName, Table } from '../model/model';

/** The ways people write "now" as a default. */
export const NOW = /^\(?\s*(?:current_timestamp(?:\s*\(\s*\d?\s*\))?|now\s*\(\s*\d?\s*\))\s*\)?$/i;

/** Writes one engine's definitions of tables and their parts. */
export abstract class Ddl {
  /** What follows the list of columns of a new table. */
  readonly tableOptions: string | undefined = undefined;

  constructor(readonly dialect: Dialect) {}

  /** The type that a column gets when the mapping gives no `sqlType`. */
  abstract typeOf(type: StorageType, schema?: string): string;

  /** The statements that drop whichever of these tables exist, however they refer to each other. */
  abstract dropTables(tables: readonly Table[]): string[];

  protected abstract autoIncrementClause(column: Column): string | undefined;

  quote(name: string): string {
    return this.dialect.quote(name);
  }

  list(names: readonly string[]): string {
    return names.map((name) => this.quote(name)).join(', ');
  }

  qualified({ schema, name }: ObjectName): string {
    return schema === undefined ? this.quote(name) : `${this.quote(schema)}.${this.quote(name)}`;
  }

  /** A string literal. */
  text(value: string): string {
    return this.dialect.literal(value, { base: 'text' });
  }

  /** The text of an expression from the mapping, over the columns of a table if one is given. */
  expression(source: SqlText | string, _table?: TableMetadata): string {
    return (typeof source === 'string' ? source : this.dialect.inline(source)).trim();
  }

  defaultLiteral(value: Stored, type: StorageType): string {
    return this.dialect.literal(value, type);
  }

  defaultExpression(sql: string, _type: StorageType): string {
    return `(${sql})`;
  }

  /** Whether the column's type itself limits an enum to its values. */
  enforcesEnum(type: StorageType): boolean {
    return type.sqlType !== undefined && /^\s*enum\s*\(/i.test(type.sqlType);
  }

  /** Adds what only this engine needs to a mapped column. */
  completeColumn(column: Column, _source: ColumnMetadata, _table: TableMetadata): Column {
    return column;
  }

  /** The statements that make what these tables need and that may exist already, such as schemas. */
  prerequisites(_tables: readonly Table[]): string[] {
    return [];
  }

  /** Tables first and foreign keys last, so that cycles need no order. */
  createTables(tables: readonly Table[]): string[] {
    return [
      ...tables.flatMap((table) => this.createTable(table)),
      ...tables.flatMap((table) => table.foreignKeys.map((key) => this.add(table, this.foreignKey(key)))),
    ];
  }

  /** A table with its indexes, without its foreign keys where those can be added later. */
  createTable(table: Table): string[] {
    return [this.tableStatement(table, table), ...table.indexes.map((index) => this.createIndex(table, index))];
  }

  /** The CREATE TABLE statement alone. */
  tableStatement(table: Table, name: ObjectName): string {
    const options = table.options ? ` ${table.options}` : '';
    return `CREATE TABLE ${this.qualified(name)} (\n  ${this.tableClauses(table).join(',\n  ')}\n)${options}`;
  }

  protected tableClauses(table: Table): string[] {
    return [
      ...table.columns.map((column) => this.column(column)),
      ...(table.primaryKey.length > 0 ? [this.primaryKey(table)] : []),
      ...table.checks.map((check) => this.check(check)),
    ];
  }

  column(column: Column): string {
    const { generated, collation } = column;
    const autoIncrement = column.autoIncrement ? this.autoIncrementClause(column) : undefined;
    return [
      this.quote(column.name),
      column.type,
      collation && `COLLATE ${collation}`,
      generated && `GENERATED ALWAYS AS (${generated.expression}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`,
      this.nullClause(column),
      autoIncrement ?? (column.default !== undefined && `DEFAULT ${column.default}`),
      column.extras,
    ]
      .filter(Boolean)
      .join(' ');
  }

  protected nullClause(column: Column): string | undefined {
    return column.nullable ? undefined : 'NOT NULL';
  }

  primaryKey(table: Table): string {
    return this.constraint(table.primaryKeyName, `PRIMARY KEY (${this.list(table.primaryKey)})`);
  }

  check({ name, expression }: Check): string {
    return this.constraint(name, `CHECK (${expression})`);
  }

  foreignKey(key: ForeignKey): string {
    const clauses = [
      `FOREIGN KEY (${this.list(key.columns)})`,
      `REFERENCES ${this.qualified(key.target)}`,
      key.targetColumns.length > 0 && `(${this.list(key.targetColumns)})`,
      key.matchesFully && 'MATCH FULL',
      key.onDelete !== 'no action' && `ON DELETE ${key.onDelete.toUpperCase()}`,
      key.extras,
    ];
    return this.constraint(key.name, clauses.filter(Boolean).join(' '));
  }

  createIndex(table: Table, index: Index): string {
    if (index.definition) return index.isConstraint ? this.add(table, index.definition) : index.definition;
    const kind = index.unique ? 'UNIQUE INDEX' : 'INDEX';
    return `CREATE ${kind} ${this.quote(index.name)} ON ${this.qualified(table)} (${this.list(index.columns)})`;
  }

  alter(table: ObjectName, ...clauses: string[]): string {
    return `ALTER TABLE ${this.qualified(table)} ${clauses.join(', ')}`;
  }

  add(table: ObjectName, clause: string): string {
    return this.alter(table, `ADD ${clause}`);
  }

  private constraint(name: string | undefined, body: string): string {
    return name === undefined ? body : `CONSTRAINT ${this.quote(name)} ${body}`;
  }
}

/** The length of the `varchar` that holds a string or an enum. Enums get room, so that a new value alters no type. */
export function varcharLength({ length, values = [] }: StorageType): number {
  return length ?? Math.max(255, ...values.map((value) => value.length));
}
