export type { RowDelete, RowInsert, RowUpdate } from '@mortise/sql';
