import { QueryError } from '@mortise/core';

/** How deep groups, operators, subqueries and expressions may nest in one query. */
export const MAX_NESTING = 64;

let depth = 0;

/** Runs one synchronous level of building a query, and refuses to go deeper than {@link MAX_NESTING}. */
export function nested<T>(build: () => T): T {
  if (depth >= MAX_NESTING) {
    throw new QueryError(
      `The query is nested more than ${MAX_NESTING} levels deep. Give one group all its conditions instead of nesting them.`,
    );
  }
  depth++;
  try {
    return build();
  } finally {
    depth--;
  }
}
