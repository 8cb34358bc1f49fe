import type { Metadata, StorageType } from '@mortise/core';
import { allOrNothing, type Executor, type Transaction, type Transactor } from '@mortise/drivers';
import { Db, type Runner } from '@mortise/sql';
import type { Runtime } from './runtime';
import type { Connection } from './transaction/connection';

type ColumnTypes = (table: string, column: string) => StorageType | undefined;

const knownTypes = new WeakMap<Metadata, ColumnTypes>();

function columnTypes(metadata: Metadata): ColumnTypes {
  let lookUp = knownTypes.get(metadata);
  if (!lookUp) {
    const tables = new Map(
      metadata.tables.map(({ name, schema, columns }) => [
        schema ? `${schema}.${name}` : name,
        new Map(columns.map((c) => [c.name, c.type])),
      ]),
    );
    knownTypes.set(metadata, (lookUp = (table, column) => tables.get(table)?.get(column)));
  }
  return lookUp;
}

function runnerOver(primary: Transactor | Transaction, replica: Executor = primary): Runner {
  return {
    dialect: primary.dialect,
    execute: (query, intent, options) => (intent === 'read' ? replica : primary).execute(query, options),
    stream: (query, options) => replica.streamObjects(query, options),
    atomically: async (work) =>
      allOrNothing(await ('begin' in primary ? primary.begin() : primary.savepoint()), (tx) => work(runnerOver(tx))),
  };
}

/** The table-level builder over the pool, or inside whatever transaction a manager has open. */
export function tableBuilder({ database, dialect, metadata }: Runtime, connection?: Connection): Db {
  const runner: Runner = connection
    ? {
        dialect,
        execute: (query, intent, options) => connection.execute(query, intent, options),
        stream: (query, options) => connection.streamObjects(query, options),
        atomically: (work) => connection.atomically((tx) => work(runnerOver(tx))),
      }
    : runnerOver(database, database.replica);
  return new Db(runner, { columnType: columnTypes(metadata) });
}
