import { type ColumnMetadata, SqlText, type TableMetadata } from '@mortise/core';
import type { Ddl } from '../ddl/ddl';
import { type Check, type Column, type Index, startsWith, type Table } from './model';
import { derivedName, NamePool } from './names';

/** What the name of the CHECK that holds an enum's values ends in. Such a check is Mortise's to replace. */
export const ENUM_CHECK_SUFFIX = 'enum';

const namesOf = (columns: readonly ColumnMetadata[]): string[] => columns.map((column) => column.name);

/** The tables that a mapping asks for, in the order of `tables`. */
export function mappedTables(tables: readonly TableMetadata[], ddl: Ddl): Table[] {
  const names = new NamePool(tables.flatMap((table) => [...table.indexes, ...table.checks].map(({ name }) => name)));
  return tables.map((table) => mappedTable(table, ddl, names));
}

function mappedTable(table: TableMetadata, ddl: Ddl, names: NamePool): Table {
  const primaryKey = namesOf(table.primaryKey);
  const indexes = table.indexes.map(({ name, columns, unique }): Index => ({
    name,
    columns: namesOf(columns),
    unique,
    isConstraint: false,
  }));
  // Longest first, since an index also serves the keys that its columns start with.
  for (const key of table.foreignKeys.toSorted((a, b) => b.columns.length - a.columns.length)) {
    const columns = namesOf(key.columns);
    if (startsWith(primaryKey, columns) || indexes.some((index) => startsWith(index.columns, columns))) continue;
    const name = names.take(derivedName(table.name, columns.join('_'), 'idx'));
    indexes.push({ name, columns, unique: false, isConstraint: false, isImplied: true });
  }
  return {
    name: table.name,
    schema: table.schema,
    isView: table.isView,
    columns: table.columns.map((column) => mappedColumn(table, column, ddl)),
    primaryKey,
    indexes,
    checks: [
      ...table.checks.map(({ name, expression }) => ({ name, expression: ddl.expression(expression, table) })),
      ...table.columns.flatMap((column) => enumCheck(table, column, ddl, names)),
    ],
    foreignKeys: table.foreignKeys.map((key) => ({
      name: key.name,
      columns: namesOf(key.columns),
      target: { name: key.target.name, schema: key.target.schema },
      targetColumns: namesOf(key.target.primaryKey),
      onDelete: key.onDelete ?? 'no action',
    })),
    options: ddl.tableOptions,
  };
}

function mappedColumn(table: TableMetadata, column: ColumnMetadata, ddl: Ddl): Column {
  const { name, nullable, autoIncrement, generated } = column;
  return ddl.completeColumn(
    {
      name,
      nullable,
      autoIncrement,
      type: column.type.sqlType ?? ddl.typeOf(column.type, table.schema),
      default: defaultOf(column, ddl),
      generated:
        typeof generated === 'boolean' ? undefined : { expression: ddl.expression(generated, table), stored: true },
    },
    column,
    table,
  );
}

function defaultOf({ default: value, type }: ColumnMetadata, ddl: Ddl): string | undefined {
  if (value === undefined || value === null) return undefined;
  return SqlText.is(value) ? ddl.defaultExpression(ddl.expression(value), type) : ddl.defaultLiteral(value, type);
}

function enumCheck(table: TableMetadata, column: ColumnMetadata, ddl: Ddl, names: NamePool): Check[] {
  const { base, values, array } = column.type;
  if (base !== 'enum' || !values || array || ddl.enforcesEnum(column.type)) return [];
  if (table.foreignKeys.some((key) => key.columns.includes(column))) return [];
  const name = names.take(derivedName(table.name, column.name, ENUM_CHECK_SUFFIX));
  return [{ name, expression: `${ddl.quote(column.name)} IN (${values.map((value) => ddl.text(value)).join(', ')})` }];
}
