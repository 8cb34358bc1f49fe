import type { Metadata } from '@mortise/core';
import type { Database } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import { ddlFor } from '../ddl/ddl-for';
import { MysqlDdl } from '../ddl/mysql-ddl';
import { PostgresDdl } from '../ddl/postgres-ddl';
import type { SqliteDdl } from '../ddl/sqlite-ddl';
import { inspect } from '../inspect/inspect';
import type { Catalog } from '../model/model';
import type { SchemaStep } from '../step';
import { compare } from './compare';
import { MysqlPlanner } from './mysql-planner';
import type { Planner } from './planner';
import { PostgresPlanner } from './postgres-planner';
import { SqlitePlanner } from './sqlite-planner';

const EMPTY: Catalog = { tables: [], enumTypes: [], sequences: [], schemas: [], foldsTableNames: false };

function plannerFor(ddl: Ddl): Planner {
  if (ddl instanceof PostgresDdl) return new PostgresPlanner(ddl);
  return ddl instanceof MysqlDdl ? new MysqlPlanner(ddl) : new SqlitePlanner(ddl as SqliteDdl);
}

/** The steps that bring a database to a mapping, and those that then bring it back. */
export interface Plan {
  readonly up: SchemaStep[];
  readonly down: SchemaStep[];
}

/** Plans from the database as it is, or from an empty one of its kind. */
export async function planChanges(
  database: Database,
  metadata: Metadata,
  from: 'present' | 'empty' = 'present',
): Promise<Plan> {
  const ddl = await ddlFor(database);
  const schemas = [...new Set(metadata.tables.flatMap(({ schema }) => schema ?? []))];
  const changes = await database.withConnection(async (connection) =>
    compare(connection, ddl, from === 'empty' ? EMPTY : await inspect(connection, ddl, schemas), metadata),
  );
  const planner = plannerFor(ddl);
  return { up: planner.up(changes), down: planner.down(changes) };
}
