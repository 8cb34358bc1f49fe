import type { Executor } from '@mortise/drivers';
import { select } from '../run/statements';
import type { Ddl } from './ddl';
import { MysqlDdl } from './mysql-ddl';
import { PostgresDdl } from './postgres-ddl';
import { SqliteDdl } from './sqlite-ddl';

/** The writer of definitions for the engine behind a connection. */
export async function ddlFor(executor: Executor): Promise<Ddl> {
  const { dialect } = executor;
  if (dialect.name === 'postgres') return new PostgresDdl(dialect);
  if (dialect.name === 'sqlite') return new SqliteDdl(dialect);
  const [{ version }] = await select<{ version: string }>(executor, 'SELECT VERSION() AS version');
  return new MysqlDdl(dialect, /mariadb/i.test(version));
}
