import type { Stored, TableMetadata } from '@mortise/core';
import { deleteRows, insertRows, type Transaction, updateRows } from '@mortise/drivers';
import { readRow } from '../load/hydrate';
import { entityColumns, keysCondition, tableSource } from '../load/select';
import type { Runtime } from '../runtime';
import { identityIn, identityOf } from '../session/keys';
import type { JunctionPlan } from './junction-sets';
import { deleteLinks, insertLinks } from './junction-writes';
import { lockRows, needsLocks, staleError, touchOwners } from './locks';
import { inKeyOrder, type Step } from './plan';
import { type RowChange, settled } from './row-change';

/** Everything that one pass of a flush writes. */
export interface FlushPlan {
  readonly rows: readonly RowChange[];
  readonly steps: readonly Step[];
  readonly junctions: readonly JunctionPlan[];
}

/** The values that a step writes for a row, after `offset` places that are left for the caller. */
function valuesOf({ kind, columns }: Step, { row, deferred }: RowChange, offset: number): Stored[] {
  const values = new Array<Stored>(offset + columns.length);
  for (let i = 0; i < columns.length; i++) {
    const isNull = kind === 'clear' || (deferred.length > 0 && kind !== 'patch' && deferred.includes(columns[i]));
    values[offset + i] = isNull ? null : settled(row[columns[i].index]);
  }
  return values;
}

async function insert(tx: Transaction, step: Step): Promise<void> {
  const { table, columns } = step;
  const { autoIncrement } = step.changes[0].state.model;
  const isGenerated = autoIncrement !== undefined && !columns.includes(autoIncrement);
  const changes = isGenerated ? step.changes : inKeyOrder(step.changes);
  const keys = await insertRows(tx, {
    table,
    columns,
    autoIncrement,
    rows: changes.map((change) => valuesOf(step, change, 0)),
  });
  if (isGenerated) changes.forEach((change, i) => (change.generatedKey = keys[i]));
}

async function updateOrDelete(tx: Transaction, step: Step, isChecked: boolean): Promise<void> {
  const { kind, table, columns } = step;
  const version = kind === 'update' || kind === 'delete' ? table.entity!.version?.column : undefined;
  const match = version ? [...table.primaryKey, version] : table.primaryKey;
  const changes = inKeyOrder(step.changes);
  const rows = changes.map((change) => {
    const values = valuesOf(step, change, match.length);
    for (let i = 0; i < match.length; i++)
      values[i] = match[i] === version ? change.expectedVersion : settled(change.row[match[i].index]);
    return values;
  });

  if (kind === 'delete') {
    // A row that is already gone is what was asked for, unless a version says that someone else got there first.
    if ((await deleteRows(tx, { table, match, rows })) < rows.length && version && !isChecked)
      throw staleError(changes);
  } else if ((await updateRows(tx, { table, match, set: columns, rows })) < rows.length && kind !== 'clear') {
    throw staleError(changes);
  }
}

/** Reads what the database computed: defaults that are SQL, and generated columns. */
async function readBack(tx: Transaction, rows: readonly RowChange[]): Promise<void> {
  const tables = new Map<TableMetadata, RowChange[]>();
  for (const change of rows) {
    const isComputed = change.derived?.some(
      ([{ column }]) => column.generated || change.row[column.index] === undefined,
    );
    const isWritten = change.action === 'insert' || change.columns.length > 0;
    if (isComputed && isWritten && !tables.get(change.table)?.push(change)) tables.set(change.table, [change]);
  }
  for (const [table, changes] of tables) {
    const { model } = changes[0].state;
    const where = keysCondition(
      table.primaryKey,
      't',
      changes.map((change) => change.key),
    );
    const query = tx.dialect.compile({
      kind: 'select',
      columns: entityColumns(model.meta, 't'),
      from: tableSource(table, 't'),
      where,
    });
    const found = new Map(
      (await tx.rows(query))
        .map((cells) => readRow(model, cells))
        .map((row) => [identityIn(row, table.primaryKey), row]),
    );
    for (const change of changes) {
      const stored = found.get(identityOf(change.key));
      if (!stored) throw staleError([change]);
      for (const { index, generated } of table.columns)
        if (generated || change.row[index] === undefined) change.row[index] = stored[index];
    }
  }
}

/** Sends a plan's statements, and gives the junction rows it deleted. In memory it changes only the plan's own rows. */
export async function execute(
  tx: Transaction,
  { rows, steps, junctions }: FlushPlan,
  runtime: Runtime,
): Promise<Map<TableMetadata, Stored[][]>> {
  const isLocked = needsLocks(tx, steps, junctions);
  if (isLocked) {
    await lockRows(tx, rows, runtime.tableRanks);
    await touchOwners(tx, junctions);
  }
  const missing: Stored[][][] = [];
  const unlinked = new Map<TableMetadata, Stored[][]>();
  for (const junction of junctions) {
    const links = await deleteLinks(tx, junction);
    missing.push(links.missing);
    if (links.deleted.length > 0) unlinked.set(junction.table, links.deleted);
  }
  for (const step of steps) await (step.kind === 'insert' ? insert(tx, step) : updateOrDelete(tx, step, isLocked));
  for (const [i, junction] of junctions.entries()) await insertLinks(tx, junction, missing[i]);
  await readBack(tx, rows);
  return unlinked;
}
