import { QueryError } from '../errors';
import type { Class } from '../mapping/options';
import { describeValue } from '../messages';
import { labelOf, type RelationEnd } from './ends';
import { existingMembers, type Handle, handleOf, membersOf, slots } from './handle';
import { type Edit, type Members, withoutRepeats } from './members';
import { trackerOf } from './tracker';

// Every change to a relation goes through this file, which makes it on both sides. For one-to-many the child's
// reference is the truth and collections follow it. For a junction, the edit is recorded once, on the side it was made.

const EDITS: readonly Edit[] = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => ({
  linked: (bits & 1) > 0,
  known: (bits & 2) > 0,
  whole: (bits & 4) > 0,
}));

/** For each reference that had a target and has been cleared: the target's collections that held its owner then. */
export const released = new WeakMap<Handle, readonly string[]>();

/** The shared edit object for these flags. */
export function editOf(linked: boolean, known: boolean, whole: boolean): Edit {
  return EDITS[Number(linked) + Number(known) * 2 + Number(whole) * 4];
}

/** Refuses what a relation cannot hold, before anything has changed. */
export function checkTarget(handle: Handle, entity: unknown): void {
  const end = slots.end(handle);
  if (entity instanceof end.target) {
    if (end.kind === 'has') trackerOf(slots.owner(handle))?.checkWrites(end, entity);
    return;
  }
  const hint = end.declaration.isSingle && typeof entity !== 'object' ? ' To set it by key, use setId().' : '';
  throw new QueryError(
    `${end.label} takes instances of ${labelOf(end.target)}, but got ${describeValue(entity)}.${hint}`,
  );
}

/** Refuses to replace a `@HasOne` that picks one of several rows, which would let go of all the others. */
export function checkReplaceable(handle: Handle): void {
  const end = slots.end(handle);
  if (end.kind === 'belongsTo' || !end.picksOne || !trackerOf(slots.owner(handle))?.isStored) return;
  throw new QueryError(
    `${end.label} picks one of several rows, so it cannot be set. Change the collection or the ${labelOf(end.target)} instead.`,
  );
}

/** False when the relation's `where` plainly excludes the entity. Only the database can judge operators. */
export function admits(end: RelationEnd, entity: object): boolean {
  const { where } = end.declaration.options;
  return !where || mayMeet(entity, where);
}

function mayMeet(entity: object, where: object): boolean {
  return Object.entries(where).every(([name, wanted]: [string, unknown]) => {
    const value = (entity as Record<string, unknown>)[name];
    const isDecidable = value !== undefined && (wanted === null || typeof wanted !== 'object');
    return !isDecidable || (typeof value === 'object' && value !== null && wanted !== null) || value === wanted;
  });
}

/** Whether a link to this entity is within a collection's set; `undefined` when only the database can say. */
export function isWithinSet({ end, scope }: Members, entity: object): boolean | undefined {
  const tracker = trackerOf(entity);
  const isVisible = tracker ? tracker.isVisibleIn(scope) : true;
  if (!end.declaration.options.where || isVisible === false) return isVisible;
  return admits(end, entity) ? undefined : false;
}

/** The entity that a `@BelongsTo` points at, if it is in memory. */
export function targetOf(reference: Handle): object | undefined {
  const key = slots.key(reference);
  const loaded = slots.value(reference);
  if (loaded || key === undefined) return loaded ?? undefined;
  return trackerOf(slots.owner(reference))?.follow(reference);
}

/** Points a `@BelongsTo` at an entity, at a key, or at nothing, and moves its owner between the collections that show it. */
export function setReference(reference: Handle, target: object | null | undefined, key?: unknown): void {
  const child = slots.owner(reference);
  const end = slots.end(reference);
  const previous = targetOf(reference);
  const hadTarget = previous !== undefined || slots.key(reference) !== undefined;
  const holders: string[] = [];

  // Pointing at the same entity again keeps the key as the database spells it.
  slots.put(reference, target, target && target === previous ? slots.key(reference) : key);
  if (previous && previous !== target) {
    for (const mirror of end.mirrorsOn(previous.constructor as Class)) {
      const members = membersOf(handleOf(previous, mirror));
      if (members.has(child)) holders.push(mirror.name);
      members.delete(child);
      members.touched = true;
    }
  }
  if (target === null && hadTarget) released.set(reference, holders);
  if (!target) return;
  for (const mirror of end.mirrorsOn(target.constructor as Class)) {
    if (!admits(mirror, child)) continue;
    const members = membersOf(handleOf(target, mirror));
    if (mirror.isExclusive) makeRoomFor(members, child);
    members.add(child);
  }
}

/** Points a `@BelongsTo` at a key, and at the entity too when its manager holds it. */
export function setReferenceKey(reference: Handle, key: unknown): void {
  const tracker = trackerOf(slots.owner(reference));
  const target = tracker?.peek(slots.end(reference), key);
  setReference(
    reference,
    target,
    target ? undefined : (tracker?.noteLoose(reference, slots.end(reference), key) ?? key),
  );
}

/** Lets go of whatever else a `@HasOne` holds. */
function makeRoomFor(members: Members, entity: object): void {
  if (members.loaded) members.keys = undefined;
  else assumeLoaded(members);
  for (const other of members.items) if (other !== entity) changeMember(members, other, false);
}

/** Makes what an unloaded relation has in memory its whole contents. The flush removes the rest. */
function assumeLoaded(members: Members): void {
  const tracker = trackerOf(members.owner);
  members.loaded = members.replaced = members.touched = true;
  members.scope = tracker?.scope;
  members.excluded = undefined;
  if (members.end.kind !== 'junction') {
    // A child that was only pointed at its owner again may be hidden, and so outside the set. The flush finds out.
    for (const child of members.items) {
      const isSaved = trackerOf(child)?.pointsAsStored(handleOf(child, members.end.reference));
      if (isSaved && !isWithinSet(members, child)) members.delete(child);
    }
    return;
  }
  for (const holder of tracker?.mirrorHolders(members.end) ?? []) {
    const isWithin = members.has(holder) ? false : isWithinSet(members, holder);
    for (const mirror of isWithin === false ? [] : members.end.mirrorsOn(holder.constructor as Class)) {
      const side = existingMembers(handleOf(holder, mirror));
      if (!side?.has(members.owner)) continue;
      if (isWithin) {
        members.add(holder);
      } else {
        // No edit is recorded, so the link survives if it turns out to be hidden.
        side.delete(members.owner);
        members.guessed = true;
      }
    }
  }
}

/** Shows a change to a junction on one of its collections, and takes away that collection's earlier edit of the pair. */
function showLink(side: Members, other: object, linked: boolean, isMirror: boolean): Edit | undefined {
  if (!linked) {
    side.delete(other);
    side.touched = true;
    if (!side.loaded) (side.excluded ??= new Set()).add(other);
  } else if (!isMirror || admits(side.end, other)) {
    if (side.end.isExclusive) makeRoomFor(side, other);
    side.add(other);
  }
  const edit = side.edits?.get(other);
  if (edit && edit.linked !== linked) side.edits!.delete(other);
  return edit;
}

/** The object that stands for an entity's row in a junction collection, which may be given objects of other managers. */
function memberFor(members: Members, given: object, linked: boolean): object {
  const tracker = trackerOf(members.owner);
  if (!tracker || members.has(given)) return given;
  const own = tracker.own(given);
  return linked || members.has(own) ? own : (members.list.find((member) => tracker.own(member) === own) ?? own);
}

function changeLink(members: Members, other: object, linked: boolean): void {
  const { owner, end } = members;
  if (members.loaded && members.has(other) === linked) return;
  let earlier = showLink(members, other, linked, false);
  for (const sibling of end.group.near) {
    if (sibling !== end) earlier = showLink(membersOf(handleOf(owner, sibling)), other, linked, true) ?? earlier;
  }
  for (const mirror of end.mirrorsOn(other.constructor as Class)) {
    earlier = showLink(membersOf(handleOf(other, mirror)), owner, linked, true) ?? earlier;
  }

  // A new owner's whole list is written, and there is no row to take away for a new target.
  if (!trackerOf(owner)?.isStored || (!linked && !trackerOf(other)?.isStored)) return;
  if (earlier?.known) return; // Either it is undone, or it is already recorded.
  // A hidden entity may be linked already, without the collection showing it.
  const isKnown = members.loaded && !earlier && (!linked || !trackerOf(other)?.isStored || isWithinSet(members, other));
  (members.edits ??= new Map()).set(other, editOf(linked, isKnown === true, members.loaded));
}

/** Shows a member of a junction collection from the other side too. */
export function mirrorLink({ owner, end }: Members, other: object): void {
  for (const mirror of end.mirrorsOn(other.constructor as Class)) {
    showLink(membersOf(handleOf(other, mirror)), owner, true, true);
  }
}

/** Adds an entity to a collection or `@HasOne`, or takes it out. */
export function changeMember(members: Members, entity: object, linked: boolean): void {
  if (members.end.kind === 'junction') return changeLink(members, memberFor(members, entity, linked), linked);
  const reference = handleOf(entity, members.end.reference);
  if (linked) {
    setReference(reference, members.owner);
    members.add(entity);
    return;
  }
  // The database showed it here, although its reference was read before another writer moved it.
  const isStale = targetOf(reference) !== members.owner && members.has(entity);
  if (isStale && trackerOf(entity)?.catchUp(reference, members.owner)) setReference(reference, members.owner);
  if (targetOf(reference) === members.owner) setReference(reference, null);
  else members.delete(entity);
}

/** Makes these entities, and those with these keys, the whole contents of a collection or `@HasOne`. */
export function replaceMembers(members: Members, entities: readonly object[], keys: readonly unknown[] = []): void {
  const tracker = trackerOf(members.owner);
  const own = tracker && members.end.kind === 'junction' ? entities.map((entity) => tracker.own(entity)) : entities;
  const found = keys.map((key) => tracker?.peek(members.end, key));
  const unknownKeys = keys.filter((_, i) => !found[i]);
  const wanted = withoutRepeats(keys.length === 0 ? own : [...own, ...found.filter((entity) => entity !== undefined)]);

  if (!members.loaded) assumeLoaded(members);
  if (members.size > 0) {
    const staying = new Set(wanted);
    for (const member of members.items) if (!staying.has(member)) changeMember(members, member, false);
  }
  for (const entity of wanted) changeMember(members, entity, true);
  members.reset(wanted);
  members.keys =
    unknownKeys.length > 0
      ? new Set(unknownKeys.map((key) => tracker?.noteLoose(members, members.end, key) ?? key))
      : undefined;
  members.touched = true;
  if (members.end.kind === 'junction' && tracker?.isStored) members.replaced = true;
}

/** Adds the entity that one of a collection's keys stands for, unless the collection has been set again since. */
export function resolveKey(members: Members, key: unknown, entity: object): void {
  if (!members.keys?.delete(key)) return;
  if (members.keys.size === 0) members.keys = undefined;
  changeMember(members, entity, true);
}
