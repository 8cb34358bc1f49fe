import type { Transactor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import type { Catalog } from '../model/model';
import { inTransaction } from '../run/statements';
import { inspectMysql } from './inspect-mysql';
import { inspectPostgres } from './inspect-postgres';
import { inspectSqlite } from './inspect-sqlite';

/** Reads the tables and views that the connection finds without a schema's name, and those of `schemas`. */
export function inspect(executor: Transactor, ddl: Ddl, schemas: readonly string[]): Promise<Catalog> {
  if (ddl.dialect.name === 'postgres')
    return inTransaction(executor, (transaction) => inspectPostgres(transaction, ddl, schemas));
  return ddl.dialect.name === 'mysql' ? inspectMysql(executor, ddl, schemas) : inspectSqlite(executor);
}
