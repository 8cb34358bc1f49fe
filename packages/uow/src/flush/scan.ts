import {
  existingMembers,
  type Handle,
  handleOf,
  type Members,
  released,
  setReference,
  setReferenceKey,
  slots,
} from '@mortise/core';
import { hasChangedValues, hasOwnEdits, referenceMatches } from '../session/changes';
import type { Reference } from '../session/entity-model';
import { type EntityState, stateOf } from '../session/entity-state';
import { detach, schedule } from '../session/lifecycle';
import type { Session } from '../session/session';
import { fieldMatches, readField } from '../session/values';
import { changeReference, type UndoLog } from '../transaction/undo-log';

/** What one look at every entity of a manager finds. */
export interface Scan {
  readonly created: EntityState[];
  /** Stored entities whose values, references or own junction sets differ from the database. */
  readonly changed: EntityState[];
  /** Those that the application removed, and orphans. */
  readonly removed: EntityState[];
  /** The collections and `@HasOne`s that have changed. */
  readonly touched: Members[];
}

/** When the application changed a field and not the reference that maps the same column, the reference follows. */
function followTwin({ entity, row }: EntityState, reference: Reference, handle: Handle, undo: UndoLog): void {
  const field = reference.twin!;
  const value = readField(entity, field);
  if (value === undefined) return;
  const isFollowing = row
    ? !fieldMatches(field, value, row[field.column.index]) && referenceMatches(reference, handle, row)
    : value !== null && !slots.value(handle) && slots.key(handle) === undefined;
  if (isFollowing)
    changeReference(undo, handle, () => (value === null ? setReference(handle, null) : setReferenceKey(handle, value)));
}

/** Whether a changed reference leaves its entity without the owner that it cannot exist without. */
export function isOrphan(state: EntityState, reference: Reference, handle: Handle): boolean {
  const target = slots.value(handle);
  if (target) return reference.diesWithTarget && !state.isStored && stateOf(target)?.status === 'deleted';
  if (reference.orphanedBy.length === 0 || slots.key(handle) !== undefined) return false;
  const holders = released.get(handle);
  return holders !== undefined && reference.orphanedBy.some((side) => !side.where || holders.includes(side.name));
}

/** An entity that was taken out while a failed flush was inserting it has no link to delete. */
function dropIdleUnlinks(edits: NonNullable<Members['edits']>): void {
  edits.forEach(({ linked }, other) => {
    if (!linked && (stateOf(other)?.status ?? 'new') === 'new') edits.delete(other);
  });
}

/** Finds what has changed, and schedules the new entities that the manager's own lead to. */
export function scan(session: Session, undo: UndoLog): Scan {
  const result: Scan = { created: [], changed: [], removed: [], touched: [] };
  const discovered: EntityState[] = [];
  // They were only reachable, so whether they still are is for the next flush to find out.
  undo.push(() => discovered.filter((state) => state.status === 'new').forEach(detach));
  const reach = (entity: object): void => {
    if (!stateOf(entity)) discovered.push(schedule(session, entity));
  };

  const visit = (state: EntityState): void => {
    const { model, entity, row, status } = state;
    if (status === 'managed' && model.code?.isUntouched(entity, row!)) return;
    let isRemoved = status === 'removed' || status === 'purged';
    if (isRemoved && (status === 'purged' || !model.meta.deletedAt)) {
      // Children that a `set()` has let go of, or taken in by key, are not found any other way.
      for (const { end } of model.toMany) {
        const members = end.kind === 'has' ? existingMembers(handleOf(entity, end)) : undefined;
        if (members?.touched) result.touched.push(members);
      }
      return void result.removed.push(state);
    }
    let isChanged = row !== undefined && hasChangedValues(state);

    for (const reference of model.references) {
      const handle = handleOf(entity, reference.end);
      if (reference.twin) followTwin(state, reference, handle, undo);
      if (row && referenceMatches(reference, handle, row)) continue;
      isChanged = true;
      isRemoved ||= isOrphan(state, reference, handle);
      const target = slots.value(handle);
      if (target) reach(target);
    }
    for (const { end } of model.toMany) {
      const members = existingMembers(handleOf(entity, end));
      if (!members || (row && !members.touched)) continue;
      result.touched.push(members);
      if (members.edits) dropIdleUnlinks(members.edits);
      isChanged ||= hasOwnEdits(members);
      for (const member of members.list) reach(member);
    }

    if (isRemoved) result.removed.push(state);
    if (!row) result.created.push(state);
    else if (isChanged) result.changed.push(state);
  };

  for (const bucket of session.identity.stored.values()) bucket.forEach(visit);
  for (const state of session.identity.scheduled) visit(state);
  return result;
}
