import {
  admits,
  type BelongsToMetadata,
  type Class,
  existingMembers,
  handleOf,
  hasAllMembers,
  type Members,
  membersOf,
  slots,
  targetOf,
} from '@mortise/core';
import { pendingLink } from '../load/load-relation';
import { referenceMatches } from '../session/changes';
import { type EntityState, stateOf } from '../session/entity-state';
import { identityIn, identityOf } from '../session/keys';
import type { Scope } from '../session/scope';
import type { Session } from '../session/session';
import type { Holder } from '../session/values';
import { Assignments, changeReference, type UndoLog } from '../transaction/undo-log';
import type { RowChange } from './row-change';

/** Gives a collection other contents that are no change of the application's. */
export function show(members: Members, list: object[], undo: UndoLog): void {
  const before = members.items;
  members.reset(Object.freeze(list));
  undo.push(() => {
    const [had, shown, now] = [new Set(before), new Set(list), new Set(members.list)];
    const added = [...now].filter((member) => !had.has(member) && !shown.has(member));
    members.reset([...before.filter((member) => now.has(member) || !shown.has(member)), ...added]);
  });
}

const isAlive = (entity: object): boolean => stateOf(entity)?.status !== 'deleted';

/** Whether a member was added while the statements ran, and so has not been written. */
function isPending(members: Members, member: object): boolean {
  const state = stateOf(member);
  if (!state?.isStored) return true;
  const { end } = members;
  return end.kind === 'junction'
    ? pendingLink(members, member) === true
    : !state.pointsAsStored(handleOf(member, end.reference));
}

/**
 * What was pending on an unloaded collection is in the database now, which is where a load will find it. A loaded one
 * loses the members that were removed before they had a row.
 */
export function forgetWritten(touched: readonly Members[], undo: UndoLog): void {
  for (const members of touched) {
    const { loaded, excluded } = members;
    if (loaded && !members.list.every(isAlive)) show(members, members.list.filter(isAlive), undo);
    if (loaded) continue;
    if (members.size > 0)
      show(members, members.touched ? members.list.filter((member) => isPending(members, member)) : [], undo);
    if (members.touched) continue;
    members.excluded = undefined;
    if (excluded)
      undo.push(
        () => (members.excluded = new Set([...excluded, ...(members.excluded ?? [])].filter((e) => !members.has(e)))),
      );
  }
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
      // A new owner's list is all that says which links to insert, and a soft-deleted entity keeps its links.
      const showsDeleted =
        (meta.kind === 'junction' && !owner.isStored) || (members.scope as Scope | undefined)?.withDeleted;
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
  const gone = new Set(deleted.map(({ state }) => state));
  const assignments = new Assignments(undo);
  for (const [meta, identities] of keys) {
    for (const child of session.identity.allOf(meta.entity)) {
      const reference = child.model.relation(meta);
      const handle = handleOf(child.entity, reference.end);
      const before = child.row;
      const target = slots.value(handle) && stateOf(slots.value(handle)!);
      const isCleared =
        before !== undefined &&
        meta.columns.every(({ index }) => before[index] !== null) &&
        identities.has(identityIn(before, meta.columns)) &&
        !(target?.isStored && referenceMatches(reference, handle, before)); // A new row has taken the key.
      if (target ? gone.has(target) : isCleared && referenceMatches(reference, handle, before)) {
        changeReference(undo, handle, () => slots.put(handle, null));
        if (reference.twin) assignments.set(child.entity as Holder, reference.twin.name, null);
      }
      if (!isCleared) continue;
      child.row = before.map((cell, i) => (meta.columns.some(({ index }) => index === i) ? null : cell));
      undo.push(() => (child.row = before));
    }
  }
}

/** Puts restored entities back into the loaded collections of their owners. */
export function showRestored(restored: readonly EntityState[], undo: UndoLog): void {
  const arrivals = new Map<Members, object[]>();
  for (const { entity, model } of restored) {
    for (const { end } of model.references) {
      const owner = targetOf(handleOf(entity, end));
      for (const mirror of owner ? end.mirrorsOn(owner.constructor as Class) : []) {
        const handle = handleOf(owner!, mirror);
        if (!hasAllMembers(handle) || !admits(mirror, entity)) continue;
        const members = membersOf(handle);
        if (!members.has(entity) && !arrivals.get(members)?.push(entity)) arrivals.set(members, [entity]);
      }
    }
  }
  for (const [members, entities] of arrivals) show(members, [...members.list, ...entities], undo);
}
