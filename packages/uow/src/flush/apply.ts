import { handleOf, setReferenceKey, slots, type Stored } from '@mortise/core';
import { referenceMatches } from '../session/changes';
import { type EntityState, formerRows, type Status } from '../session/entity-state';
import { identityOf, referencedKeyIn } from '../session/keys';
import type { Session } from '../session/session';
import { decodeCell, fieldMatches, type Holder, holderOf } from '../session/values';
import { Assignments, changeReference, type UndoLog } from '../transaction/undo-log';
import type { Changes } from './collect-changes';
import { type RowChange, settled } from './row-change';
import { isOrphan } from './scan';

/** Gives the entity the values that the flush or the database made, except where the application has put its own since. */
function takeValues(change: RowChange, row: readonly Stored[], assignments: Assignments): void {
  const { entity, model } = change.state;
  if (change.generatedKey !== null) assignments.set(entity as Holder, model.meta.key[0].name, change.generatedKey);
  for (const [field, held] of change.derived ?? []) {
    const holder = holderOf(entity, field);
    const cell = row[field.column.index];
    if (holder && holder[field.name] === held && !fieldMatches(field, held, cell))
      assignments.set(holder, field.name, decodeCell(field, cell));
  }
}

/** Points a reference at what its columns hold, where fields gave them or a soft-deleted orphan kept them. */
function takeReferences({ state, keptOwners }: RowChange, undo: UndoLog): void {
  for (const reference of state.model.references) {
    const handle = handleOf(state.entity, reference.end);
    const isUnset = slots.value(handle) === undefined && slots.key(handle) === undefined;
    const isKept = keptOwners?.includes(reference.meta) && isOrphan(state, reference, handle);
    if (!(isUnset || isKept) || referenceMatches(reference, handle, state.row!)) continue;
    changeReference(undo, handle, () => setReferenceKey(handle, referencedKeyIn(state.row!, reference.meta)));
  }
}

/** Brings the entities and the identity map up to date with the rows that were written. */
export function applyRows(
  session: Session,
  rows: readonly RowChange[],
  { removals }: Changes,
  wasRemoved: ReadonlySet<EntityState>,
  undo: UndoLog,
): void {
  const { identity } = session;
  const assignments = new Assignments(undo);
  const statuses = new Map([...removals.keys()].map((state) => [state, state.status]));
  // One that has been detached meanwhile is no longer this manager's to keep.
  const held = rows.filter(({ state }) => state.status !== 'detached' && state.session === session);

  // Deleted rows leave first, because an inserted one may have the same key.
  for (const [state, mode] of removals) {
    if (state.status === 'detached') continue;
    if (mode === 'soft') {
      // A removal made while the statements ran may cascade further than this one did, so it stays pending.
      if (state.status === 'removed' && wasRemoved.has(state)) state.status = 'managed';
      continue;
    }
    if (state.row) identity.delete(state);
    if (state.row) formerRows.add(state);
    state.row = undefined;
    state.status = 'deleted';
    identity.unschedule(state);
  }

  for (const change of rows) {
    const { state, action } = change;
    if (action === 'delete') continue;
    const row = change.row as Stored[];
    for (let i = 0; i < row.length; i++) row[i] = settled(change.row[i]) ?? null;
    state.row = row;
    state.seenIn = undefined; // A filter may hide it now.
    takeValues(change, row, assignments);
    if (state.model.sharedColumns.size > 0 || change.keptOwners) takeReferences(change, undo);
  }
  for (const { state, action } of held) {
    if (action !== 'insert') continue;
    if (state.status === 'new') state.status = 'managed';
    identity.unschedule(state);
    identity.add(state);
    if (session.looseKeys?.awaits(state.model.meta.table)) session.looseKeys.join(state, identityOf(state.key));
  }

  undo.push(() => {
    const isHeld = (status: Status): boolean => status !== 'detached';
    for (const { state, action } of held) {
      if (action !== 'insert' || !isHeld(state.status)) continue;
      if (state.row) identity.delete(state);
      if (state.status === 'managed') state.status = 'new';
      identity.schedule(state);
    }
    for (const { state, before } of rows) if (before) state.row = before;
    for (const [state, status] of statuses) {
      if (!isHeld(state.status)) continue;
      identity.unschedule(state);
      state.status = status;
      if (status === 'new') identity.schedule(state);
      else identity.add(state);
    }
  });
}
