import type { ColumnMetadata, EntityMetadata, Stored } from '@mortise/core';
import type { ColumnNode, Condition, Selection, Source, TableName } from '@mortise/sql';

export function columnNode({ name, type }: ColumnMetadata, alias: string): ColumnNode {
  return { kind: 'column', table: alias, name, type };
}

export function selectColumns(columns: readonly ColumnMetadata[], alias: string): Selection[] {
  return columns.map((column) => ({ expression: columnNode(column, alias) }));
}

/** The columns that hydration expects, in its order. */
export function entityColumns(entity: EntityMetadata, alias: string): Selection[] {
  return selectColumns(entity.table.columns, alias);
}

export function tableSource(table: TableName, alias: string): Source {
  return { kind: 'table', table, alias };
}

/** The columns hold one of these keys. */
export function keysCondition(
  columns: readonly ColumnMetadata[],
  alias: string,
  keys: readonly (readonly Stored[])[],
): Condition {
  const subjects = columns.map((column) => columnNode(column, alias));
  if (keys.length === 1) {
    const conditions = subjects.map((left, i): Condition => {
      return { kind: 'compare', operator: '=', left, right: { kind: 'value', value: keys[0][i], type: left.type } };
    });
    return conditions.length === 1 ? conditions[0] : { kind: 'and', conditions };
  }
  return subjects.length === 1
    ? { kind: 'in', subject: subjects[0], values: keys.map((key) => key[0]) }
    : { kind: 'inRows', subjects, rows: keys };
}

/** Each of the first columns equals its counterpart among the second. */
export function joinCondition(
  left: readonly ColumnMetadata[],
  leftAlias: string,
  right: readonly ColumnMetadata[],
  rightAlias: string,
): Condition {
  const conditions = left.map((column, i): Condition => {
    return {
      kind: 'compare',
      operator: '=',
      left: columnNode(column, leftAlias),
      right: columnNode(right[i], rightAlias),
    };
  });
  return conditions.length === 1 ? conditions[0] : { kind: 'and', conditions };
}

/** All of the conditions that are there. */
export function both(...given: (Condition | undefined)[]): Condition {
  const conditions = given.filter((condition) => condition !== undefined);
  return conditions.length === 1 ? conditions[0] : { kind: 'and', conditions };
}
