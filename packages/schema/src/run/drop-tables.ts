import { SchemaError } from '@mortise/core';
import type { Transactor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import type { Table } from '../model/model';
import { safe } from '../step';
import { applySteps } from './apply-steps';
import { run, select } from './statements';

/** Drops whichever of these tables exist, cycles and all, unless another table depends on one. */
export async function dropTables(connection: Transactor, ddl: Ddl, tables: readonly Table[]): Promise<void> {
  const steps = ddl.dropTables(tables).map(safe);
  if (ddl.dialect.name !== 'mysql') return applySteps(connection, steps);

  // MySQL drops a cycle only with its checks off, and then nothing stops it from stranding other tables.
  const names = tables.map(({ schema, name }) => `(${schema ? ddl.text(schema) : 'DATABASE()'}, ${ddl.text(name)})`);
  const [outsider] = await select<{ child: string; parent: string }>(
    connection,
    `SELECT TABLE_NAME AS child, REFERENCED_TABLE_NAME AS parent FROM information_schema.REFERENTIAL_CONSTRAINTS
     WHERE CONSTRAINT_SCHEMA IN (DATABASE()${tables.map(({ schema }) => (schema ? `, ${ddl.text(schema)}` : '')).join('')})
       AND (UNIQUE_CONSTRAINT_SCHEMA, REFERENCED_TABLE_NAME) IN (${names.join(', ')})
       AND (CONSTRAINT_SCHEMA, TABLE_NAME) NOT IN (${names.join(', ')})`,
  );
  if (outsider) {
    throw new SchemaError(
      `Cannot drop ${outsider.parent}: ${outsider.child}, which is not mapped, refers to it. Drop that table or its foreign key first.`,
      'SCHEMA_CHANGE_FAILED',
    );
  }
  await run(connection, 'SET foreign_key_checks = 0');
  try {
    await applySteps(connection, steps);
  } finally {
    await run(connection, 'SET foreign_key_checks = 1');
  }
}
