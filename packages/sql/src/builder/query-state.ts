import { describeValue, isPlainObject, QueryError } from '@mortise/core';
import type { SqlText, StorageType } from '@mortise/core';
import type { Join, Lock, TableName } from '../ast';
import type { Expr } from '../filter/expr';
import type { Filter } from '../filter/filter';
import type { Subquery } from '../filter/scope';
import type { Runner } from '../runner';
import { parseTableName } from '../table-name';
import { checkName } from '../values/scalar';

/** Gives the mapped type of a column, if it has one. `table` is the name as the query wrote it. */
export type ColumnTypes = (table: string, column: string) => StorageType | undefined;

/** A column's name, or something computed. */
export type Target = string | Expr | SqlText | Subquery;

export interface CommonTableState {
  readonly name: string;
  readonly columns: readonly string[] | undefined;
  readonly recursive: boolean;
  readonly query: Subquery;
}

/** What a `Db` hands to its queries. */
export interface Context {
  readonly runner: Runner;
  readonly columnType: ColumnTypes | undefined;
  readonly tables: readonly CommonTableState[];
}

export type SourceState =
  | { readonly table: TableName; readonly alias: string | undefined }
  | { readonly query: Subquery; readonly alias: string };

/** Queries whose rows follow one another. A query that reads a union and adds nothing is that union. */
export interface UnionState {
  readonly first: Subquery;
  readonly rest: readonly { readonly all: boolean; readonly query: Subquery }[];
  readonly alias: string;
}

/** Everything that a table query has been told. Names in it are resolved only when it is compiled. */
export interface QueryState {
  readonly from?: SourceState | UnionState;
  readonly joins: readonly { readonly type: Join['type']; readonly source: SourceState; readonly on: Filter }[];
  readonly columns: readonly { readonly target: Target; readonly alias?: string }[];
  readonly distinct?: boolean;
  readonly where: Filter;
  readonly groupBy: readonly Target[];
  readonly having: Filter;
  readonly orderBy: readonly { readonly target: Target; readonly order: unknown }[];
  readonly limit?: number;
  readonly offset?: number;
  readonly lock?: Lock;
  readonly everything?: boolean;
}

/** Reads `name` or `name as alias`. */
export function splitAlias(text: string): [name: string, alias: string | undefined] {
  const at = text.search(/ as /i);
  return at < 0 ? [text, undefined] : [text.slice(0, at).trim(), checkName(text.slice(at + 4).trim(), 'An alias')];
}

/** Reads `'table'`, `'schema.table as alias'` or `{ alias: table or subquery }`. */
export function parseSource(source: unknown, subquery: (given: unknown) => Subquery): SourceState {
  if (typeof source === 'string') {
    const [name, alias] = splitAlias(source);
    return { table: parseTableName(checkName(name, "A table's name")), alias };
  }
  const entries = isPlainObject(source) ? Object.entries(source) : [];
  if (entries.length !== 1) {
    throw new QueryError(
      `A table is given as 'name', 'name as alias' or { alias: subquery }, but got ${describeValue(source)}.`,
    );
  }
  const [[alias, given]] = entries;
  return typeof given === 'string' ? { table: parseTableName(given), alias } : { query: subquery(given), alias };
}

export function aliasOf(source: SourceState | UnionState): string {
  return 'table' in source ? (source.alias ?? source.table.name) : source.alias;
}
