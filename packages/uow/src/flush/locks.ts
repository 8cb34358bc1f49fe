import { OptimisticLockError, sameStored, type TableMetadata } from '@mortise/core';
import type { Transaction } from '@mortise/drivers';
import { columnNode, keysCondition, selectColumns, tableSource } from '../load/select';
import { identityOf } from '../session/keys';
import type { JunctionPlan } from './junction-sets';
import type { Step } from './plan';
import type { RowChange } from './row-change';

export function isSnapshotIsolated({ isolation }: Transaction): boolean {
  return isolation === 'repeatable read' || isolation === 'serializable';
}

/** Some of these rows, or this one, are not as they were read. */
export function staleError(changes: readonly RowChange[]): OptimisticLockError {
  const { meta } = changes[0].state.model;
  const names = changes.slice(0, 5).map(({ state }) => state.describe());
  const subject =
    changes.length === 1 ? names[0] : `At least one of ${names.join(', ')}${changes.length > 5 ? ', …' : ''}`;
  return new OptimisticLockError(
    `${subject} has been ${meta.version ? 'changed or deleted' : 'deleted'} since it was read. Refresh or detach it, and make the change again.`,
    meta.name,
  );
}

/**
 * Whether the rows have to be locked before they are written. A whole set needs its owner locked. Several statements
 * on one table would lock its rows out of key order. And a cascade can reach a row before its own DELETE does, which
 * then cannot tell whether the version was right.
 */
export function needsLocks(tx: Transaction, steps: readonly Step[], junctions: readonly JunctionPlan[]): boolean {
  const existing = steps.filter(({ kind }) => kind === 'update' || kind === 'delete');
  const deletes = existing.filter(({ kind }) => kind === 'delete');
  const mayCascade = ({ table, changes }: Step): boolean =>
    table.entity!.version !== undefined &&
    table.foreignKeys.some(({ onDelete }) => onDelete === 'cascade') &&
    changes.length + deletes.length > 2;
  if (deletes.some(mayCascade)) return true;
  if (!tx.dialect.capabilities.rowLocks) return false;
  return (
    junctions.some(({ rewrites }) => rewrites.length > 0) ||
    new Set(existing.map(({ table }) => table)).size < existing.length
  );
}

/** Locks every stored row of the flush, by table and then by key, and checks that each is still as it was read. */
export async function lockRows(
  tx: Transaction,
  rows: readonly RowChange[],
  ranks: ReadonlyMap<TableMetadata, number>,
): Promise<void> {
  const { dialect } = tx;
  const tables = new Map<TableMetadata, RowChange[]>();
  for (const change of rows)
    if (change.before && !tables.get(change.table)?.push(change)) tables.set(change.table, [change]);

  for (const [table, changes] of [...tables].sort(([a], [b]) => ranks.get(a)! - ranks.get(b)!)) {
    const { primaryKey } = table;
    const version = table.entity!.version?.column;
    const columns = version ? [...primaryKey, version] : primaryKey;
    const keys = changes.map((change) => change.key);
    const query = dialect.compile({
      kind: 'select',
      columns: selectColumns(columns, 't'),
      from: tableSource(table, 't'),
      where: keysCondition(primaryKey, 't', keys),
      orderBy: primaryKey.map((column) => ({ expression: columnNode(column, 't'), direction: 'asc' })),
      lock: { mode: 'noKeyUpdate' },
    });
    const readers = columns.map(({ type }) => dialect.reader(type));
    const found = (await tx.rows(query)).map((row) => row.map((cell, i) => (cell === null ? null : readers[i](cell))));
    const versions = new Map(found.map((row) => [identityOf(version ? row.slice(0, -1) : row), row.at(-1)!]));

    changes.forEach((change, i) => {
      const stored = versions.get(identityOf(keys[i]));
      const isStale =
        stored === undefined
          ? change.action !== 'delete' || version !== undefined
          : change.expectedVersion !== null && !sameStored(stored, change.expectedVersion);
      if (isStale) throw staleError([change]);
    });
  }
}

/**
 * Where a snapshot hides a rival's links even from a locking read, only writing the owner makes the second writer
 * fail and try again. In a cluster whose locks are local, claiming it does. An owner with a version is written anyway.
 */
export async function touchOwners(tx: Transaction, junctions: readonly JunctionPlan[]): Promise<void> {
  const { capabilities } = tx.dialect;
  const hidesRivals = isSnapshotIsolated(tx) && capabilities.rowLocks && !capabilities.lockingReadsSeeLatest;
  for (const { relation, owners } of junctions.flatMap(({ rewrites }) => rewrites)) {
    const { table, version } = relation.entity;
    if (version) continue;
    const keys = owners.map((owner) => owner.key);
    await tx.claim(table, keys);
    if (!hidesRivals) continue;
    const column = table.columns.find((c) => !c.generated && !table.primaryKey.includes(c)) ?? table.primaryKey[0];
    const where = keysCondition(table.primaryKey, table.name, keys);
    await tx.execute(
      tx.dialect.compile({
        kind: 'update',
        table,
        set: [{ column: column.name, value: columnNode(column, table.name) }],
        where,
      }),
    );
  }
}
