import {
  existingMembers,
  type Handle,
  handleOf,
  type JunctionMetadata,
  type Members,
  membersOf,
  setReference,
  slots,
  type Stored,
  targetOf,
  type BelongsToMetadata,
  hasAllMembers,
} from '@mortise/core';
import type { Transaction } from '@mortise/drivers';
import { memberCondition } from '../load/fetch-related';
import { joinLooseReferences } from '../load/load-relation';
import { keysCondition } from '../load/select';
import { referenceMatches } from '../session/changes';
import { type EntityState, stateOf } from '../session/entity-state';
import { identityIn, identityOf } from '../session/keys';
import type { Scope } from '../session/scope';
import type { Session } from '../session/session';
import type { Holder } from '../session/values';
import { Assignments, changeReference, type UndoLog } from '../transaction/undo-log';
import { readLinks } from './junction-writes';
import type { RowChange } from './row-change';

/** Gives a collection other contents that are no change of the application's. */
function show(members: Members, list: object[], undo: UndoLog): void {
  const before = members.items;
  members.reset(Object.freeze(list));
  undo.push(() => {
    const [had, shown, now] = [new Set(before), new Set(list), new Set(members.list)];
    const added = [...now].filter((member) => !had.has(member) && !shown.has(member));
    members.reset([...before.filter((member) => now.has(member) || !shown.has(member)), ...added]);
  });
}

/** What was pending on an unloaded collection is in the database now, which is where a load will find it. */
export function forgetWritten(session: Session, touched: readonly Members[], undo: UndoLog): void {
  for (const members of touched) {
    const { loaded, excluded } = members;
    if (loaded || members.touched) continue;
    if (members.size > 0) show(members, [], undo);
    members.excluded = undefined;
    if (excluded)
      undo.push(
        () => (members.excluded = new Set([...excluded, ...(members.excluded ?? [])].filter((e) => !members.has(e)))),
      );
  }
  joinLooseReferences(session);
  const loose = session.looseReferences;
  if (!loose) return;
  const isPending = (handle: Handle): boolean => {
    const state = stateOf(slots.owner(handle));
    const reference = state?.model.references.find(({ meta }) => meta.name === slots.end(handle).name);
    return state?.isTracked === true && (!state.row || !referenceMatches(reference!, handle, state.row));
  };
  session.looseReferences = new Set([...loose].filter(isPending));
  undo.push(() => (session.looseReferences = new Set([...loose, ...(session.looseReferences ?? [])])));
}

/** The updates that soft-delete a row, or else those that restore one. */
export function softTransitions(rows: readonly RowChange[], toDeleted: boolean): EntityState[] {
  const changes = rows.filter(({ state, action, before, row }) => {
    const index = action === 'update' ? state.model.meta.deletedAt?.column.index : undefined;
    return index !== undefined && (before![index] === null) === toDeleted && (row[index] !== null) === toDeleted;
  });
  return changes.map(({ state }) => state);
}

/** Takes deleted and soft-deleted entities out of every collection that holds them. */
export function dropFromCollections(session: Session, gone: ReadonlySet<EntityState>, undo: UndoLog): void {
  const tables = new Set([...gone].map(({ model }) => model.meta.table));
  for (const owner of tables.size > 0 ? session.identity.all() : []) {
    for (const { meta, end } of owner.model.toMany) {
      const members = tables.has(meta.target.table) ? existingMembers(handleOf(owner.entity, end)) : undefined;
      if (!members) continue;
      const showsDeleted = (members.scope as Scope | undefined)?.withDeleted;
      const stays = (member: object): boolean => {
        const state = stateOf(member)!;
        return !gone.has(state) || (state.status !== 'deleted' && (showsDeleted || !state.isSoftDeleted));
      };
      if (!members.list.every(stays)) show(members, members.list.filter(stays), undo);
    }
  }
}

/** Does in memory what ON DELETE SET NULL has done in the database. */
export function applySetNull(session: Session, deleted: readonly RowChange[], undo: UndoLog): void {
  const keys = new Map<BelongsToMetadata, Set<unknown>>();
  for (const { state, key } of deleted) {
    for (const reference of state.model.incoming) {
      if (reference.onDelete === 'set null')
        keys.set(reference, (keys.get(reference) ?? new Set()).add(identityOf(key)));
    }
  }
  const assignments = new Assignments(undo);
  for (const [meta, identities] of keys) {
    for (const child of session.identity.allOf(meta.entity)) {
      const before = child.row;
      if (
        !before ||
        meta.columns.some(({ index }) => before[index] === null) ||
        !identities.has(identityIn(before, meta.columns))
      )
        continue;
      const reference = child.model.relation(meta);
      const handle = handleOf(child.entity, reference.end);
      const target = slots.value(handle) && stateOf(slots.value(handle)!);
      if (target?.row) continue; // It points at a new row that has taken the key.
      const isUntouched = target || referenceMatches(reference, handle, before);
      if (isUntouched) changeReference(undo, handle, () => slots.put(handle, null));
      if (isUntouched && reference.twin) assignments.set(child.entity as Holder, reference.twin.name, null);
      child.row = before.map((cell, i) => (meta.columns.some(({ index }) => index === i) ? null : cell));
      undo.push(() => (child.row = before));
    }
  }
}

/** Puts restored entities back into the loaded collections that they belong to, so that no whole set leaves them out. */
export async function showRestored(
  tx: Transaction,
  session: Session,
  restored: readonly EntityState[],
  undo: UndoLog,
): Promise<void> {
  for (const { entity, model } of restored) {
    for (const handle of model.references.map(({ end }) => handleOf(entity, end))) {
      const owner = targetOf(handle);
      if (owner) setReference(handle, owner);
    }
  }
  for (const relation of session.runtime.junctions) {
    const targets = restored.filter(({ entity }) => entity instanceof relation.target.type);
    if (targets.length > 0) await showRestoredLinks(tx, session, relation, targets, undo);
  }
}

async function showRestoredLinks(
  tx: Transaction,
  session: Session,
  relation: JunctionMetadata,
  targets: EntityState[],
  undo: UndoLog,
): Promise<void> {
  const { identity, runtime, scope } = session;
  const { end } = runtime.model(relation.entity).relation(relation);
  if (!session.filledJunctions?.has(end.declaration)) return;
  const ofTargets = keysCondition(
    relation.targetColumns,
    'j',
    targets.map(({ key }) => key),
  );
  const links: Stored[][] = await readLinks(tx, relation, ofTargets, memberCondition(relation, 't', scope));
  for (const link of links) {
    const owner = identity.find(relation.entity.table, identityIn(link, relation.ownerColumns));
    const target = identity.find(relation.target.table, identityIn(link, relation.targetColumns));
    const handle = owner?.entity instanceof relation.entity.type ? handleOf(owner.entity, end) : undefined;
    if (!handle || !target || !hasAllMembers(handle)) continue;
    const members = membersOf(handle);
    if (!members.has(target.entity) && !members.edits?.has(target.entity))
      show(members, [...members.list, target.entity], undo);
  }
}
