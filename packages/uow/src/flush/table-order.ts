import type { TableMetadata } from '@mortise/core';

/**
 * Numbers tables so that those referred to come before those that refer to them, where cycles allow. It depends on
 * the names alone, so every process writes, and so locks, tables in the same order.
 */
export function rankTables(tables: readonly TableMetadata[]): Map<TableMetadata, number> {
  const nameOf = (table: TableMetadata): string => `${table.name}\0${table.schema ?? ''}`;
  const lastFirst = (list: readonly TableMetadata[]): TableMetadata[] =>
    [...list].sort((a, b) => (nameOf(a) < nameOf(b) ? 1 : -1));
  const ranks = new Map<TableMetadata, number>();
  const entered = new Set<TableMetadata>();
  const stack = lastFirst(tables);
  while (stack.length > 0) {
    const table = stack.at(-1)!;
    if (entered.has(table)) {
      if (!ranks.has(stack.pop()!)) ranks.set(table, ranks.size);
    } else {
      entered.add(table);
      stack.push(...lastFirst(table.foreignKeys.map(({ target }) => target).filter((target) => !entered.has(target))));
    }
  }
  return ranks;
}
