export type * from './ast';
export { Db } from './builder/db';
export type { CommonTableOptions, DbOptions } from './builder/db';
export type { SelectItem, TableSource } from './builder/table-clauses';
export type { Numeric, TableQuery } from './builder/table-query';
export type { TableInsertOptions, TableUpsertOptions, Values } from './builder/write';
export type { MysqlOptions } from './compile/mysql-compiler';
export { allOf, anyOf, isEmptyCondition } from './conditions';
export type * from './dialect';
export { mysqlDialect, postgresDialect, sqliteDialect } from './dialects';
export { typeOf } from './expression-type';
export type { Compare, Comparison, SubqueryBuilder } from './filter/comparison';
export {
  amountNode,
  avg,
  checkJsonPath,
  col,
  computedSubject,
  count,
  Expr,
  max,
  min,
  subjectOf,
  sum,
} from './filter/expr';
export type { AggregateInput, AggregateOptions, Amount } from './filter/expr';
export { Filter } from './filter/filter';
export { Filterable } from './filter/filterable';
export type { FilterGroup, FilterTyping, GroupBuilder, WholeFilter } from './filter/filterable';
export { MAX_NESTING, nested } from './filter/nesting';
export * from './filter/operators';
export * from './filter/scope';
export { logicalCondition, toCondition } from './filter/to-condition';
export { sql } from './fragment';
export type { Fragment, SqlTag } from './fragment';
export * from './keyset';
export { toOrdering } from './ordering';
export { chunkRows } from './rows/chunks';
export type * from './rows/row-writer';
export type * from './runner';
export { checkCount } from './values/scalar';
export type { Scalar } from './values/scalar';
