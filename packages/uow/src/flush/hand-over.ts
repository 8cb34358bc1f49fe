import { type Edit, existingMembers, handleOf, type Class, type Members, type Stored } from '@mortise/core';
import type { EntityState } from '../session/entity-state';
import { cancel } from '../session/lifecycle';
import type { Scope } from '../session/scope';
import type { Session } from '../session/session';
import type { UndoLog } from '../transaction/undo-log';
import type { Changes } from './collect-changes';
import type { RowChange } from './row-change';

/** Gives a collection back an edit that could not be written, unless the application has since edited the same pair. */
function giveBack(members: Members, other: object, edit: Edit): void {
  const mirrors = members.end
    .mirrorsOn(other.constructor as Class)
    .map((mirror) => existingMembers(handleOf(other, mirror)));
  for (const [side, partner] of [[members, other], ...mirrors.map((mirror) => [mirror, members.owner])] as [
    Members | undefined,
    object,
  ][]) {
    const later = side?.edits?.get(partner);
    if (!later) continue;
    if (later.known && edit.known && later.linked !== edit.linked) side!.edits!.delete(partner);
    return;
  }
  (members.edits ??= new Map()).set(other, edit);
}

/**
 * Hands the pending changes over to the flush that is about to send them. From here on, new entities count as stored
 * and collections as written, so whatever the application does while the statements run is recorded as a new change.
 * It gives the entities that stand as removed, by which one that is persisted again meanwhile can be told.
 */
export function handOver(
  session: Session,
  rows: readonly RowChange[],
  { touched, removals }: Changes,
  undo: UndoLog,
): Set<EntityState> {
  const inserts = rows.filter(({ action }) => action === 'insert');
  for (const { state, row } of inserts) state.row = row as Stored[];
  const edited = touched
    .filter(({ edits, replaced }) => edits || replaced)
    .map((members) => ({ members, edits: members.edits, replaced: members.replaced }));
  for (const members of touched) {
    members.touched = members.replaced = false;
    members.edits = undefined;
    members.scope ??= session.scope;
    if (members.loaded && members.end.kind === 'junction') session.noteFilled(members.end, members.scope as Scope);
  }

  undo.push(() => {
    for (const { state } of inserts) {
      state.row = undefined;
      if (state.status === 'removed' || state.status === 'purged') cancel(state);
    }
    for (const members of touched) members.touched = true;
    for (const { members, edits, replaced } of edited) {
      members.replaced ||= replaced;
      for (const [other, edit] of edits ?? []) giveBack(members, other, edit);
    }
  });
  return new Set([...removals.keys()].filter(({ status }) => status === 'removed' || status === 'purged'));
}
