export * from './errors';
export type * from './mapping/options';
export * from './messages';
export type * from './metadata/metadata';
export * from './sql-text';
export * from './types/column-type';
export * from './types/decimal';
