import type { Executor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import type { Catalog } from '../model/model';
import { inspectMysql } from './inspect-mysql';
import { inspectPostgres } from './inspect-postgres';
import { inspectSqlite } from './inspect-sqlite';

/** Reads the tables and views that the connection finds without a schema's name, and those of `schemas`. */
export function inspect(executor: Executor, ddl: Ddl, schemas: readonly string[]): Promise<Catalog> {
  if (ddl.dialect.name === 'postgres') return inspectPostgres(executor, ddl, schemas);
  return ddl.dialect.name === 'mysql' ? inspectMysql(executor, ddl, schemas) : inspectSqlite(executor);
}
