import {
  existingMembers,
  handleOf,
  type Members,
  mirrorLink,
  released,
  replaceMembers,
  setReference,
  setReferenceKey,
  slots,
  targetOf,
} from '@mortise/core';
import { type EntityState, stateOf } from './entity-state';

/**
 * Shows the relations of an entity that is being scheduled from their other sides. Those may lack it: keys meant
 * nothing while no manager held it, and a deletion or a rollback takes it out of collections.
 */
export function rejoin({ entity, model }: EntityState): void {
  for (const { end } of model.references) {
    const handle = handleOf(entity, end);
    const [target, key] = [slots.value(handle), slots.key(handle)];
    if (target) setReference(handle, target);
    else if (key !== undefined) setReferenceKey(handle, key);
  }
  for (const { end } of model.toMany) {
    const members = existingMembers(handleOf(entity, end));
    if (members?.keys) replaceMembers(members, members.items, [...members.keys]);
    if (members && end.kind === 'junction') for (const other of members.items) mirrorLink(members, other);
  }
}

function stillHolds({ owner, end }: Members, member: object): boolean {
  if (end.kind === 'has' && targetOf(handleOf(member, end.reference)) !== owner) return false;
  // One that is persisted again too comes back through its own side, if it has one.
  return stateOf(member)?.status !== 'deleted' || (end.kind === 'junction' && end.group.far.length === 0);
}

/** Makes the relations of a deleted entity those of a new one: the database has nothing to add to what they hold. */
export function renew({ entity, model }: EntityState): void {
  for (const { end } of model.references) {
    const handle = handleOf(entity, end);
    released.delete(handle);
    if (slots.value(handle)) slots.put(handle, slots.value(handle));
  }
  for (const { end } of model.toMany) {
    const handle = handleOf(entity, end);
    const members = existingMembers(handle);
    slots.put(handle, members);
    if (!members) continue;
    members.reset(members.list.filter((member) => stillHolds(members, member)));
    members.loaded = true;
    members.replaced = false;
    members.edits = members.excluded = undefined;
  }
}
