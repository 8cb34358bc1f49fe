import type { Compiler } from './compile/compiler';
import { hasReturning, MysqlCompiler } from './compile/mysql-compiler';
import type { MysqlOptions } from './compile/mysql-compiler';
import { PostgresCompiler } from './compile/postgres-compiler';
import { SqliteCompiler } from './compile/sqlite-compiler';
import type { Capabilities, Dialect, DialectName } from './dialect';
import { MysqlRowWriter } from './rows/mysql-row-writer';
import { PostgresRowWriter } from './rows/postgres-row-writer';
import type { RowWriter } from './rows/row-writer';
import { SqliteRowWriter } from './rows/sqlite-row-writer';
import { createReader } from './values/readers';

function createDialect(
  name: DialectName,
  compiler: () => Compiler,
  rowWriter: RowWriter,
  capabilities: Omit<Capabilities, 'maxParameters'>,
): Dialect {
  // What binds no parameter leaves no state behind, so one compiler serves all of it.
  const shared = compiler();
  return {
    name,
    capabilities: { maxParameters: shared.maxParameters, ...capabilities },
    rowWriter,
    reader: createReader,
    compile: (statement) => compiler().compile(statement),
    quote: (identifier) => shared.quote(identifier),
    bind: (value, type) => shared.bind(value, type),
    literal: (value, type) => shared.literal(value, type),
    inline: (fragment) => shared.inline(fragment),
  };
}

/** The dialect of PostgreSQL. */
export function postgresDialect(): Dialect {
  const compiler = (): PostgresCompiler => new PostgresCompiler();
  return createDialect('postgres', compiler, new PostgresRowWriter(compiler), {
    insertReturning: true,
    rowLocks: true,
    lockingReadsSeeLatest: false,
    deletesSelfReference: true,
    conflictTarget: true,
    transactionalDdl: true,
  });
}

/** The dialect of MySQL 8 or MariaDB. */
export function mysqlDialect(options: MysqlOptions): Dialect {
  const compiler = (): MysqlCompiler => new MysqlCompiler(options);
  return createDialect('mysql', compiler, new MysqlRowWriter(compiler, options), {
    insertReturning: hasReturning(options),
    rowLocks: true,
    lockingReadsSeeLatest: true,
    deletesSelfReference: false,
    conflictTarget: false,
    transactionalDdl: false,
  });
}

/** The dialect of SQLite. */
export function sqliteDialect(): Dialect {
  const compiler = (): SqliteCompiler => new SqliteCompiler();
  return createDialect('sqlite', compiler, new SqliteRowWriter(compiler), {
    insertReturning: true,
    rowLocks: false,
    lockingReadsSeeLatest: true,
    deletesSelfReference: true,
    conflictTarget: true,
    transactionalDdl: true,
  });
}
