import type { ColumnMetadata, TableMetadata } from '@mortise/core';
import type { Ddl } from '../ddl/ddl';
import { type Catalog, type Column, columnOf, keyOf, resolveSequence, sameList, type Table } from '../model/model';
import type { NamePool } from '../model/names';
import { mentions } from '../text/tokens';
import type { Aligned } from './alignment';
import type { ColumnTypes } from './column-types';
import type { Expressions } from './expressions';

/** What deciding a table's final form draws on. */
export interface Context {
  readonly ddl: Ddl;
  readonly catalog: Catalog;
  readonly types: ColumnTypes;
  readonly expressions: Expressions;
  /** The names of tables, indexes and constraints that exist or have been given out. */
  readonly names: NamePool;
}

/** The columns that a table ends up with: those that stay, in their order, and then the new ones. */
export async function reconcileColumns(table: Aligned, context: Context): Promise<Column[]> {
  const { existing, wanted, source } = table;
  const columns: Column[] = [];
  for (const column of existing?.columns ?? []) {
    if (columnOf(wanted, column.name)) columns.push(await reconcileColumn(table, existing!, column, context));
    // A junction's extra columns belong to its links, which the mapping does not describe.
    else if (!source.entity) columns.push(column);
  }
  const added = wanted.columns.filter(({ name }) => !existing || !columnOf(existing, name));
  return [...columns, ...added.map((column) => ({ ...column, ...context.types.of(table, column.name) }))];
}

/** Only `@Column` can state a default, so only there does its absence mean that there is none. */
function statesDefault(table: TableMetadata, column: ColumnMetadata): boolean {
  const fields = table.entity?.family.flatMap((entity) => entity.fields) ?? [];
  return (
    column.default !== undefined ||
    (column.generated !== true && fields.some((field) => field.column === column && !field.role))
  );
}

async function reconcileColumn(table: Aligned, owner: Table, existing: Column, context: Context): Promise<Column> {
  const { ddl, types, expressions } = context;
  const wanted = columnOf(table.wanted, existing.name)!;
  const source = table.sources.get(existing.name)!;
  const retyped = owner.columns.map(({ name }) => name).filter((name) => types.isRetyped(table, name));
  const isRetyped = retyped.includes(existing.name);
  const numbering = reconcileNumbering(table, existing, wanted, source, context);

  let defaultSql = existing.default;
  if (numbering.autoIncrement || existing.autoIncrement) defaultSql = numbering.default;
  // A column that is restated anyway takes the mapping's spelling, which no server has rewritten.
  else if (
    isRetyped ||
    (ddl.dialect.name === 'mysql' && existing.nullable !== wanted.nullable && wanted.default !== undefined)
  )
    defaultSql = wanted.default;
  else if (statesDefault(table.source, source) && !(await expressions.sameDefault(owner, existing, wanted.default))) {
    defaultSql = wanted.default;
  }

  let generated = source.generated === true ? existing.generated : wanted.generated;
  if (
    wanted.generated &&
    existing.generated &&
    !isRetyped &&
    !mentions(wanted.generated.expression, retyped, ddl.dialect.name)
  ) {
    if (await expressions.sameGeneration(owner, existing, wanted.generated.expression)) generated = existing.generated;
  }

  // SQLite and old junctions leave key columns nullable, and MariaDB cannot make a generated one anything else.
  const keepsNullable =
    !table.source.entity ||
    (owner.primaryKey.includes(existing.name) && table.wanted.primaryKey.includes(existing.name)) ||
    generated !== undefined;
  return {
    ...existing,
    ...types.of(table, existing.name),
    ...numbering,
    nullable: keepsNullable && generated === existing.generated ? existing.nullable : wanted.nullable,
    default: generated ? undefined : defaultSql,
    generated,
  };
}

/** Whether, and from which sequence, the database numbers a column. */
function reconcileNumbering(
  table: Aligned,
  existing: Column,
  wanted: Column,
  source: ColumnMetadata,
  { catalog }: Context,
): Pick<Column, 'autoIncrement' | 'sequence' | 'default'> {
  const isWhole = ['integer', 'bigint'].includes(source.type.base);
  const keyStays = sameList(table.existing!.primaryKey.toSorted(), table.wanted.primaryKey.toSorted());
  // Numbering that the mapping does not ask for does no harm to a column whose values the application assigns.
  const isHarmless = isWhole && (keyStays || !table.existing!.primaryKey.includes(existing.name));
  const named = wanted.sequence && (resolveSequence(catalog, wanted.sequence) ?? wanted.sequence);
  const hasSequence = !named || (existing.sequence !== undefined && keyOf(existing.sequence) === keyOf(named));
  const {
    autoIncrement,
    sequence,
    default: sql,
  } = existing.autoIncrement && (wanted.autoIncrement ? hasSequence : isHarmless) ? existing : wanted;
  return { autoIncrement, sequence, default: sql };
}
