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

/** The row that links two keys, or else the column that they share and disagree on. */
function linkRow(relation: JunctionMetadata, ownerKey: readonly Cell[], targetKey: readonly Cell[]): Cell[] | string {
  const { junction, ownerColumns, targetColumns } = relation;
  const row = new Array<Cell>(junction.columns.length);
  for (let i = 0; i < ownerKey.length; i++) row[ownerColumns[i].index] = ownerKey[i];
  for (let i = 0; i < targetKey.length; i++) {
    const { index, name } = targetColumns[i];
    if (row[index] !== undefined && !sameCell(row[index], targetKey[i])) return name;
    row[index] = targetKey[i];
  }
  return row;
}

/** The pairs of entities that a junction has been given, where several relations may each list the same one. */
class Pairs {
  readonly #seconds = new Map<object, Set<object>>();

  /** False when it was there already. */
  add({ ownerColumns, targetColumns }: JunctionMetadata, owner: object, target: object): boolean {
    const isFirstHalf = ownerColumns[ownerColumns.length - 1].index < targetColumns[targetColumns.length - 1].index;
    const first = isFirstHalf ? owner : target;
    let seconds = this.#seconds.get(first);
    if (!seconds) this.#seconds.set(first, (seconds = new Set()));
    return seconds.size < seconds.add(isFirstHalf ? target : owner).size;
  }
}

type OpenPlan = JunctionPlan & { readonly pairs: Pairs | undefined };

/** Works out the junction rows of a flush, without I/O. */
export function planJunctions(
  context: RowContext,
  { touched, removals }: Changes,
  references: ReferenceFiller,
): JunctionPlan[] {
  const { session } = context;
  const plans = new Map<TableMetadata, OpenPlan>();
  const openPlan = (table: TableMetadata): OpenPlan => {
    const isShared = session.runtime.junctions.filter(({ junction }) => junction === table).length > 1;
    const pairs = isShared ? new Pairs() : undefined;
    const plan = { table, fresh: [], wanted: [], unwanted: [], rewrites: [], purges: [], pairs };
    plans.set(table, plan);
    return plan;
  };
  const planOf = (table: TableMetadata): OpenPlan => plans.get(table) ?? openPlan(table);
  const isGone = (state: EntityState | undefined): boolean =>
    !state || state.status === 'deleted' || (removals.size > 0 && removals.get(state) === 'hard');

  const addLinks = (
    relation: JunctionMetadata,
    owner: EntityState,
    others: readonly object[],
    linked: boolean,
  ): void => {
    const plan = planOf(relation.junction);
    const ownerKey = references.keyOfTarget(owner.entity, relation.entity) as Cell[];
    for (let i = 0; i < others.length; i++) {
      const state = stateOf(others[i])!;
      if (isGone(state) || (!linked && !state.isStored)) continue;
      if (plan.pairs?.add(relation, owner.entity, others[i]) === false) continue;
      const key = references.keyOfTarget(others[i], relation.target);
      const row = typeof key === 'string' ? key : linkRow(relation, ownerKey, key);
      if (typeof row !== 'string') {
        (!linked ? plan.unwanted : owner.isStored && state.isStored ? plan.wanted : plan.fresh).push(row);
      } else {
        const problem =
          row === key ? key : `holds ${state.describe()}, which disagrees with its owner on the column "${row}"`;
        refuse(context, owner, relation.name, problem);
      }
    }
  };

  const addEdits = (relation: JunctionMetadata, owner: EntityState, members: Members): void => {
    const isRewritten = isWholeSet(members);
    const [added, removed]: object[][] = [[], []];
    members.edits?.forEach(({ linked }, other) => {
      if (!isRewritten || !members.has(other)) (linked ? added : removed).push(other);
    });
    addLinks(relation, owner, isRewritten ? members.list.concat(added) : added, true);
    addLinks(relation, owner, removed, false);
    if (!isRewritten) return;
    const { rewrites } = planOf(relation.junction);
    const scope = (members.scope as Scope | undefined) ?? session.scope;
    const rewrite = rewrites.find((other) => other.relation === relation && other.scope.equals(scope));
    if (!rewrite?.owners.push(owner)) rewrites.push({ relation, scope, owners: [owner] });
  };

  for (const members of touched) {
    const owner = stateOf(members.owner)!;
    if (members.end.kind !== 'junction' || isGone(owner)) continue;
    const relation = relationOf(members) as JunctionMetadata;
    if (owner.isStored) addEdits(relation, owner, members);
    else addLinks(relation, owner, members.list, true);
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
