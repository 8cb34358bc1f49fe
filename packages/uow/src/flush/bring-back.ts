import { editOf, existingMembers, handleOf, mirrorLink } from '@mortise/core';
import { type EntityState, stateOf } from '../session/entity-state';
import { restore, revive } from '../session/lifecycle';
import type { Session } from '../session/session';
import type { UndoLog } from '../transaction/undo-log';

/** Links these entities again to the collections that still hold them. */
function relink(session: Session, revived: ReadonlySet<EntityState>): void {
  for (const owner of session.identity.all()) {
    for (const { end } of owner.model.toMany) {
      const members = end.kind === 'junction' ? existingMembers(handleOf(owner.entity, end)) : undefined;
      if (!members) continue;
      for (const member of members.list.filter((entity) => revived.has(stateOf(entity)!))) {
        // A new entity's whole list is written, so its own side does it if it has one.
        mirrorLink(members, member);
        if (end.group.far.length > 0 || !owner.isStored) continue;
        (members.edits ??= new Map()).set(member, editOf(true, false, false));
        members.touched = true;
      }
    }
  }
}

/** Entities that were persisted again while the flush was deleting them are inserted or restored by the next one. */
export function bringBack(
  session: Session,
  states: readonly EntityState[],
  softDeleted: ReadonlySet<EntityState>,
  undo: UndoLog,
): void {
  const deleted = states.filter(({ status }) => status === 'deleted');
  for (const state of states) if (softDeleted.has(state)) restore(state);
  for (const state of deleted) undo.push(revive(session, state));
  relink(session, new Set(deleted));
}
