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

/** The rows of the first list that the second lacks, each once. Both are sorted, and so is the result. */
function without(rows: readonly Stored[][], others: readonly Stored[][]): Stored[][] {
  let at = 0;
  return rows.filter((row, i) => {
    while (at < others.length && compareKeys(others[at], row) < 0) at++;
    if (at < others.length && compareKeys(others[at], row) === 0) return false;
    return i === 0 || compareKeys(rows[i - 1], row) !== 0;
  });
}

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
  const rows = await tx.rows(dialect.compile(query));
  for (const row of rows) for (let i = 0; i < row.length; i++) row[i] = readers[i](row[i]);
  return rows as Stored[][];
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
  let stored: Stored[][] = [];
  for (const { relation, scope, owners } of plan.rewrites) {
    const ofOwners = keysCondition(
      relation.ownerColumns,
      'j',
      owners.map((owner) => owner.key),
    );
    stored = stored.concat(await readLinks(tx, relation, ofOwners, memberCondition(relation, 't', scope)));
  }
  // Rows are written in key order, so that rivals take their locks in the same order.
  stored.sort(compareKeys);
  const wanted = (plan.wanted as Stored[][]).sort(compareKeys);
  // One object for a row may have been taken out, and another for the same row put in.
  let deleted = without(stored.concat(plan.unwanted as Stored[][]).sort(compareKeys), wanted);
  let missing = without(wanted, stored);
  if (plan.rewrites.length > 0 && hasText(table.columns)) {
    // The table may hold a wanted link under another spelling of its keys. Only the database knows its collation.
    const near = new Set(deleted.map(folded));
    const doomed = new Set(deleted.map(identityOf));
    const present = new Set<Stored[]>();
    for (const row of missing.filter((link) => near.has(folded(link)))) {
      const [found] = await readLinks(tx, plan.rewrites[0].relation, keysCondition(table.columns, 'j', [row]));
      if (found && doomed.delete(identityOf(found))) present.add(row);
    }
    deleted = deleted.filter((row) => doomed.has(identityOf(row)));
    missing = missing.filter((row) => !present.has(row));
  }
  if (deleted.length > 0) await deleteRows(tx, { table, match: table.columns, rows: deleted });
  for (const { columns, keys } of plan.purges)
    await deleteRows(tx, { table, match: columns, rows: keys.sort(compareKeys) });
  return { deleted, missing };
}

/** Inserts junction rows, once their entities are written. */
export async function insertLinks(tx: Transaction, { table, fresh }: JunctionPlan, missing: Stored[][]): Promise<void> {
  for (const row of fresh) for (let i = 0; i < row.length; i++) row[i] = settled(row[i]);
  if (missing.length > 0) await insertRows(tx, { table, columns: table.columns, rows: missing, skipExisting: true });
  if (fresh.length > 0) await insertRows(tx, { table, columns: table.columns, rows: fresh as Stored[][] });
}
