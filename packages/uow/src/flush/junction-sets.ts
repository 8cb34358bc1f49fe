import type { ColumnMetadata, JunctionMetadata, Members, Stored, TableMetadata } from '@mortise/core';
import { type EntityState, stateOf } from '../session/entity-state';
import type { Scope } from '../session/scope';
import { type Changes, relationOf } from './collect-changes';
import type { ReferenceFiller } from './fill-references';
import { refuse, type RowContext } from './fill-values';
import { type Cell, sameCell } from './row-change';

/** Owners whose visible links are to be exactly those wanted. */
export interface Rewrite {
  readonly relation: JunctionMetadata;
  /** The filters under which the sets were loaded or given. A link that they hide is outside the set. */
  readonly scope: Scope;
  readonly owners: EntityState[];
}

/** What a flush does to one junction table. Rows are in the order of the table's columns. */
export interface JunctionPlan {
  readonly table: TableMetadata;
  /** Rows that cannot be there yet, because one of their entities is new. */
  readonly fresh: Cell[][];
  /** Rows that must be there afterwards, and may be already. */
  readonly wanted: Cell[][];
  readonly unwanted: Cell[][];
  readonly rewrites: Rewrite[];
  /** The keys of deleted entities, by the columns that point at them. All their rows go. */
  readonly purges: { readonly columns: readonly ColumnMetadata[]; readonly keys: Stored[][] }[];
}

function isWholeSet({ replaced, edits }: Members): boolean {
  if (replaced) return true;
  for (const edit of edits?.values() ?? []) if (edit.whole) return true;
  return false;
}

/** Works out the junction rows of a flush, without I/O. */
export function planJunctions(
  context: RowContext,
  { touched, removals }: Changes,
  references: ReferenceFiller,
): JunctionPlan[] {
  const { session } = context;
  const plans = new Map<TableMetadata, JunctionPlan & { pairs: Map<object, Set<object>> }>();
  const planOf = (table: TableMetadata): JunctionPlan & { pairs: Map<object, Set<object>> } =>
    plans.get(table) ??
    plans
      .set(table, { table, fresh: [], wanted: [], unwanted: [], rewrites: [], purges: [], pairs: new Map() })
      .get(table)!;
  const isGone = (state: EntityState | undefined): boolean =>
    !state || state.status === 'deleted' || removals.get(state) === 'hard';

  for (const members of touched) {
    const owner = stateOf(members.owner)!;
    if (members.end.kind !== 'junction' || isGone(owner)) continue;
    const relation = relationOf(members) as JunctionMetadata;
    const { junction, ownerColumns, targetColumns, target } = relation;
    const plan = planOf(junction);
    const ownerKey = references.keyOfTarget(owner.entity, relation.entity) as Cell[];
    const isFirstHalf = ownerColumns.at(-1)!.index < targetColumns.at(-1)!.index;

    const add = (other: object, linked: boolean): void => {
      const state = stateOf(other);
      if (isGone(state) || (!linked && !state!.isStored)) return;
      // Both sides may list the pair.
      const [first, second] = isFirstHalf ? [owner.entity, other] : [other, owner.entity];
      const seconds = plan.pairs.get(first) ?? plan.pairs.set(first, new Set()).get(first)!;
      if (seconds.size === seconds.add(second).size) return;

      const key = references.keyOfTarget(other, target);
      if (typeof key === 'string') return refuse(context, owner, relation.name, key);
      const row = new Array<Cell>(junction.columns.length);
      for (let i = 0; i < ownerKey.length; i++) row[ownerColumns[i].index] = ownerKey[i];
      for (let i = 0; i < key.length; i++) {
        const { index, name } = targetColumns[i];
        if (row[index] !== undefined && !sameCell(row[index], key[i])) {
          return refuse(
            context,
            owner,
            relation.name,
            `holds ${state!.describe()}, which disagrees with its owner on the column "${name}"`,
          );
        }
        row[index] = key[i];
      }
      (!linked ? plan.unwanted : owner.isStored && state!.isStored ? plan.wanted : plan.fresh).push(row);
    };

    const isRewritten = owner.isStored && isWholeSet(members);
    if (isRewritten || !owner.isStored) for (const other of members.list) add(other, true);
    if (owner.isStored) for (const [other, { linked }] of members.edits ?? []) add(other, linked);
    if (isRewritten) {
      const scope = (members.scope as Scope | undefined) ?? session.scope;
      const rewrite = plan.rewrites.find((other) => other.relation === relation && other.scope.equals(scope));
      if (!rewrite?.owners.push(owner)) plan.rewrites.push({ relation, scope, owners: [owner] });
    }
  }

  const deleted = new Map<TableMetadata, Stored[][]>();
  for (const [state, mode] of removals) {
    const { table } = state.model.meta;
    if (mode === 'hard' && state.isStored && !deleted.get(table)?.push(state.key)) deleted.set(table, [state.key]);
  }
  for (const junction of deleted.size > 0
    ? new Set(session.runtime.junctions.map((relation) => relation.junction))
    : []) {
    for (const { columns, target } of junction.foreignKeys) {
      if (deleted.has(target)) planOf(junction).purges.push({ columns, keys: deleted.get(target)! });
    }
  }

  const { tableRanks } = session.runtime;
  return [...plans.values()]
    .filter((plan) =>
      [plan.fresh, plan.wanted, plan.unwanted, plan.rewrites, plan.purges].some((list) => list.length > 0),
    )
    .sort((a, b) => tableRanks.get(a.table)! - tableRanks.get(b.table)!);
}
