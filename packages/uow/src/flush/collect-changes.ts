import {
  changeMember,
  type HasMetadata,
  type JunctionMetadata,
  type Members,
  QueryError,
  ValidationError,
} from '@mortise/core';
import type { ChangeSet } from '../events';
import { fetchRelated } from '../load/fetch-related';
import { resolveMemberKeys } from '../load/load-relation';
import { runLoadHooks, startReading } from '../load/materialize';
import { type EntityState, stateOf } from '../session/entity-state';
import type { Session } from '../session/session';
import type { UndoLog } from '../transaction/undo-log';
import { DatabaseCascades } from './database-cascades';
import { type ReadChildren, type RemovalMode, Removals } from './removals';
import { type Scan, scan } from './scan';

/** Which entities a flush has to write, and how. */
export interface Changes {
  readonly inserts: readonly EntityState[];
  readonly updates: readonly EntityState[];
  /** Stored entities to delete, and new ones that are dropped instead of inserted. */
  readonly removals: ReadonlyMap<EntityState, RemovalMode>;
  readonly touched: readonly Members[];
}

function changesFrom({ created, changed, touched }: Scan, { modes }: Removals): Changes {
  const staying = (states: EntityState[]): EntityState[] =>
    modes.size === 0 ? states : states.filter((state) => !modes.has(state));
  return { inserts: staying(created), updates: staying(changed), removals: modes, touched };
}

/** Each entity with what is done to it, as hooks and plugins see that. */
export function* actionsOf({ inserts, updates, removals }: Changes): Iterable<[EntityState, ChangeSet['action']]> {
  for (const state of inserts) yield [state, 'insert'];
  for (const state of updates) yield [state, 'update'];
  for (const [state, mode] of removals) {
    if (state.isStored && !(mode === 'soft' && state.isSoftDeleted)) yield [state, 'delete'];
  }
}

export function relationOf({ owner, end }: Members): HasMetadata | JunctionMetadata {
  return stateOf(owner)!.model.relations.get(end.name)!.meta as HasMetadata | JunctionMetadata;
}

/** Whether only the database can say what a collection's change amounts to. */
function isUnresolved(members: Members): boolean {
  return members.keys !== undefined || (members.replaced && members.end.kind === 'has');
}

/** Loads members that were given by key, and lets go of the stored children that a `set()` left out. */
async function resolve(session: Session, unresolved: readonly Members[]): Promise<void> {
  const reading = startReading(session, { scope: session.scope });
  for (const relation of new Set(unresolved.map(relationOf))) {
    const sides = unresolved.filter((members) => relationOf(members) === relation);
    await resolveMemberKeys(
      reading,
      relation,
      sides.filter((members) => members.keys),
    ).catch((error: unknown) => {
      if (!(error instanceof QueryError)) throw error;
      throw new ValidationError([{ entity: relation.entity.name, property: relation.name, message: error.message }]);
    });
    const replaced = relation.kind === 'has' ? sides.filter((members) => members.replaced) : [];
    if (replaced.length === 0) continue;
    const lists = await fetchRelated(
      reading,
      relation,
      replaced.map(({ owner }) => stateOf(owner)!),
    );
    replaced.forEach((members, i) => {
      members.replaced = false;
      for (const { entity } of lists[i]) {
        if (members.has(entity)) continue;
        members.add(entity); // So that it counts as taken out of this collection, which orphan removal asks.
        changeMember(members, entity, false);
      }
    });
  }
  await runLoadHooks(reading);
}

/** The changes as far as memory alone can tell. */
export function knownChanges(session: Session, undo: UndoLog): Changes {
  const found = scan(session, undo);
  return changesFrom(found, new Removals(session, found.removed, new Map()));
}

/** The changes. It is a promise only when something has to be read first, so most flushes take their snapshot at once. */
export function collectChanges(
  session: Session,
  undo: UndoLog,
  read: ReadChildren = new Map(),
  cascades: DatabaseCascades = new DatabaseCascades(session),
): Changes | Promise<Changes> {
  const found = scan(session, undo);
  const unresolved = found.touched.filter(isUnresolved);
  const removals = new Removals(session, unresolved.length > 0 ? [] : found.removed, read);
  if (unresolved.length === 0 && removals.modes.size === 0) return changesFrom(found, removals);

  session.connection.stayOnPrimary();
  let reading: Promise<void> | undefined;
  if (unresolved.length > 0) reading = resolve(session, unresolved);
  else reading = removals.isComplete ? cascades.fillGaps(removals.modes) : removals.complete();
  // The application may go on while this reads, so it starts over afterwards, keeping only what was read.
  return reading?.then(() => collectChanges(session, undo, read, cascades)) ?? changesFrom(found, removals);
}
