let current: { readonly root: string; count: number } | undefined;

/**
 * Builds one statement, or one condition over the table called `root`. Building is synchronous, so every subquery
 * draws from the same counter, even one that is reached through a table-level query.
 */
export function withAliases<T>(root: string, build: () => T): T {
  if (current) return build();
  current = { root: root.toLowerCase(), count: 0 };
  try {
    return build();
  } finally {
    current = undefined;
  }
}

/** An alias that nothing else in the statement has. The same query always gets the same ones. */
export function nextAlias(): string {
  const alias = `_r${++current!.count}`;
  return alias === current!.root ? nextAlias() : alias;
}
