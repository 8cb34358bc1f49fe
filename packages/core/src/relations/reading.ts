import { NotLoadedError } from '../errors';
import { existingMembers, type Handle, hasAllMembers, slots } from './handle';
import { type Tracker, trackerOf } from './tracker';

const NONE: readonly object[] = Object.freeze([]);

export function notLoaded(handle: Handle): NotLoadedError {
  const { label, name } = slots.end(handle);
  return new NotLoadedError(
    `${label} is not loaded. Ask for it with { with: { ${name}: true } }, or await ${name}.load() first.`,
  );
}

/** The members of a loaded collection or `@HasOne`. */
export function loadedItems(handle: Handle): readonly object[] {
  if (!hasAllMembers(handle)) throw notLoaded(handle);
  return existingMembers(handle)?.items ?? NONE;
}

/** The tracker through which a relation reaches the database. */
export function requireTracker(handle: Handle): Tracker {
  const tracker = trackerOf(slots.owner(handle));
  if (tracker) return tracker;
  throw new NotLoadedError(
    `${slots.end(handle).label} cannot be read from the database, because no manager holds its entity. Persist the entity first.`,
  );
}

/** Loads a relation unless it is loaded already, under the filters now in force. */
export async function ensureLoaded(handle: Handle, isLoaded: boolean): Promise<void> {
  const tracker = isLoaded ? trackerOf(slots.owner(handle)) : requireTracker(handle);
  await tracker?.load(slots.end(handle));
}
