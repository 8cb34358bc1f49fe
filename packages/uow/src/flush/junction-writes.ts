import type { JunctionMetadata, Stored } from '@mortise/core';
import { deleteRows, insertRows, type Transaction } from '@mortise/drivers';
import type { Condition, SelectNode } from '@mortise/sql';
import { folded, hasText } from '../load/fetch-by-keys';
import { memberCondition, targetJoin } from '../load/fetch-related';
import { both, keysCondition, selectColumns, tableSource } from '../load/select';
import { compareKeys, identityOf } from '../session/keys';
import type { JunctionPlan } from './junction-sets';
import { isSnapshotIsolated } from './locks';
import { settled } from './row-change';

const inOrder = (rows: (readonly Stored[])[]): (readonly Stored[])[] => rows.sort((a, b) => compareKeys(a, b));

/** The junction's rows that meet a condition on it (`j`), and whose targets (`t`) meet another. */
export async function readLinks(
  tx: Transaction,
  relation: JunctionMetadata,
  links: Condition,
  targets?: Condition,
): Promise<Stored[][]> {
  const { junction } = relation;
  const { dialect } = tx;
  const query: SelectNode = {
    kind: 'select',
    columns: selectColumns(junction.columns, 'j'),
    from: tableSource(junction, 'j'),
    joins: targets && [targetJoin(relation)],
    where: both(links, targets),
    // A plain read would show the transaction's snapshot, and miss what the owner's last writer added.
    lock: isSnapshotIsolated(tx) && dialect.capabilities.lockingReadsSeeLatest ? { mode: 'share' } : undefined,
  };
  const readers = junction.columns.map(({ type }) => dialect.reader(type));
  return (await tx.rows(dialect.compile(query))).map((row) => row.map((cell, i) => readers[i](cell)));
}

/**
 * Deletes the junction rows that must go, before any entity is written, and gives those and the wanted rows that
 * are missing. The owners of whole sets must be locked. A link that stays is not touched, so it keeps any
 * extra columns.
 */
export async function deleteLinks(
  tx: Transaction,
  plan: JunctionPlan,
): Promise<Record<'deleted' | 'missing', Stored[][]>> {
  const { table } = plan;
  const byIdentity = (rows: Stored[][]): Map<unknown, Stored[]> => new Map(rows.map((row) => [identityOf(row), row]));
  const wanted = byIdentity(plan.wanted as Stored[][]);
  const unwanted = byIdentity(plan.unwanted as Stored[][]);
  const missing = new Map(wanted);
  // One object for a row may have been taken out, and another for the same row put in.
  for (const identity of unwanted.keys()) if (wanted.has(identity)) unwanted.delete(identity);

  for (const { relation, scope, owners } of plan.rewrites) {
    const ofOwners = keysCondition(
      relation.ownerColumns,
      'j',
      owners.map((owner) => owner.key),
    );
    for (const row of await readLinks(tx, relation, ofOwners, memberCondition(relation, 't', scope))) {
      const identity = identityOf(row);
      if (wanted.has(identity)) missing.delete(identity);
      else unwanted.set(identity, row);
    }
  }
  if (plan.rewrites.length > 0 && hasText(table.columns)) {
    // The table may hold a wanted link under another spelling of its keys. Only the database knows its collation.
    const near = new Set([...unwanted.values()].map(folded));
    for (const row of [...missing.values()].filter((link) => near.has(folded(link)))) {
      const [stored] = await readLinks(tx, plan.rewrites[0].relation, keysCondition(table.columns, 'j', [row]));
      if (stored && unwanted.delete(identityOf(stored))) missing.delete(identityOf(row));
    }
  }
  const deleted = [...unwanted.values()];
  if (deleted.length > 0) await deleteRows(tx, { table, match: table.columns, rows: inOrder(deleted) });
  for (const { columns, keys } of plan.purges) await deleteRows(tx, { table, match: columns, rows: inOrder(keys) });
  return { deleted, missing: [...missing.values()] };
}

/** Inserts junction rows, once their entities are written. */
export async function insertLinks(tx: Transaction, { table, fresh }: JunctionPlan, missing: Stored[][]): Promise<void> {
  for (const row of fresh) for (let i = 0; i < row.length; i++) row[i] = settled(row[i]);
  if (missing.length > 0)
    await insertRows(tx, { table, columns: table.columns, rows: inOrder(missing), skipExisting: true });
  if (fresh.length > 0) await insertRows(tx, { table, columns: table.columns, rows: fresh as Stored[][] });
}
