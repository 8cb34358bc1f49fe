import { types } from 'node:util';
import { describeValue, existingMembers, handleOf, QueryError, setTracker } from '@mortise/core';
import { relationMementos, valueMementos } from '../transaction/memento';
import { EntityState, formerRows, stateOf } from './entity-state';
import { identityIn } from './keys';
import { rejoin, renew } from './rejoin';
import type { Session } from './session';
import type { Holder } from './values';

export function requireObject(call: string, entity: unknown): asserts entity is object {
  if (typeof entity !== 'object' || entity === null || Object.getPrototypeOf(entity)?.constructor?.name === 'Object') {
    throw new QueryError(`${call} takes entities, but got ${describeValue(entity)}. Make one with em.create() or new.`);
  }
  if (types.isPromise(entity)) throw new QueryError(`${call} takes entities, but got a promise. Await it first.`);
}

function notOurs(call: string, state: EntityState): QueryError {
  return new QueryError(
    state.session.isScratch
      ? `${call} cannot take ${state.describe()}, which was read with track: false. Read it again without that.`
      : `${call} cannot take ${state.describe()}, which belongs to another manager. Get it from this one, or detach it there first.`,
  );
}

/** The state of an entity that this session holds. */
export function requireManaged(session: Session, call: string, entity: unknown): EntityState {
  requireObject(call, entity);
  const { name } = session.runtime.modelOf(entity).meta;
  const state = stateOf(entity);
  if (state?.isTracked && state.session !== session) throw notOurs(call, state);
  if (state?.isTracked) return state;
  throw new QueryError(
    `${call} cannot take this ${name}, which is ${state?.status ?? 'not held by any manager'}. Get it from this manager first.`,
  );
}

/** Has a new entity inserted by the next flush. */
export function enlist(state: EntityState): void {
  const { session } = state;
  const identity = session.identity.schedule(state);
  if (identity !== undefined) session.looseKeys?.join(state, identity);
  session.watcher?.noteCall(state);
}

/** Makes an entity that no manager knows `new`. */
export function schedule(session: Session, entity: object): EntityState {
  const model = session.runtime.modelOf(entity);
  const state = new EntityState(session, model, entity, 'new', undefined, undefined);
  // While no manager held it, nothing could refuse a child whose row this one would never write.
  for (const { end } of model.toMany) {
    if (end.kind !== 'has') continue;
    for (const child of existingMembers(handleOf(entity, end))?.list ?? []) state.checkWrites(end, child);
  }
  setTracker(entity, state);
  enlist(state);
  rejoin(state);
  return state;
}

/** Makes a deleted entity `new`, and gives the function that takes that back. */
export function revive(session: Session, state: EntityState): () => void {
  const mementos = relationMementos(state.entity, state.model);
  const { session: former, model } = state;
  Object.assign(state, { session, model: session.runtime.modelOf(state.entity), status: 'new' });
  const hadRow = formerRows.delete(state);
  renew(state);
  enlist(state);
  rejoin(state);
  return () => {
    if (state.status === 'new') cancel(state);
    if (hadRow) formerRows.add(state);
    Object.assign(state, { session: former, model });
    for (const memento of mementos) memento.restore();
  };
}

/** Throws when `persist` would refuse the entity. */
export function checkPersistable(session: Session, entity: unknown): void {
  requireObject('persist()', entity);
  const model = session.runtime.modelOf(entity);
  const state = stateOf(entity);
  if (state?.isTracked && state.session !== session) throw notOurs('persist()', state);
  if (state?.status !== 'detached') return;
  const { table } = model.meta;
  if (state.session.runtime !== session.runtime) {
    throw new QueryError(
      `persist() cannot take ${state.describe()}, which was read through another connection. Copy it with em.create().`,
    );
  }
  if (session.identity.find(table, identityIn(state.row!, table.primaryKey))) {
    throw new QueryError(
      `persist() cannot take the detached ${state.describe()}: this manager has another object for that row.`,
    );
  }
}

export function persist(session: Session, entity: object): void {
  const state = stateOf(entity);
  const { frame } = session.connection;
  if (!state) {
    schedule(session, entity);
  } else if (frame?.removed?.has(state) && session.connection.callerFrame !== frame) {
    // What there is to take back depends on whether the flush that has just deleted it commits.
    frame.onEnd(() => {
      const isSoftDeleted = frame.outcome === 'committed' && state.status === 'managed' && state.isSoftDeleted;
      if (isSoftDeleted) restore(state);
      else persist(session, entity);
    });
  } else if (state.status === 'deleted') {
    const log = frame?.transaction?.undo;
    const values = log ? valueMementos(entity as Holder, state.model.meta.values) : [];
    const undo = revive(session, state);
    log?.push(undo, () => values.forEach((memento) => memento.restore()));
  } else if (state.status === 'detached') {
    frame?.noteAttached(state);
    for (const [declaration, scopes] of state.session.filledJunctions ?? []) {
      for (const scope of scopes) session.noteFilled({ declaration }, scope);
    }
    state.session = session;
    state.status = 'managed';
    session.identity.add(state);
    session.looseKeys?.join(state, identityIn(state.row!, state.model.meta.table.primaryKey));
  } else if (state.status !== 'new') {
    state.status = 'managed';
    session.watcher?.noteCall(state);
  }
}

/** Throws when `remove` would refuse the entity. Removing one twice is no mistake. */
export function checkRemovable(session: Session, entity: unknown): void {
  requireObject('remove()', entity);
  if (stateOf(entity)?.status !== 'deleted') requireManaged(session, 'remove()', entity);
}

export function remove(state: EntityState, force: boolean): void {
  if (state.isStored) state.status = force || state.status === 'purged' ? 'purged' : 'removed';
  else cancel(state);
  state.session.watcher?.noteCall(state);
}

export function restore(state: EntityState): void {
  const { name, deletedAt } = state.model.meta;
  if (!deletedAt) throw new QueryError(`restore() is for entities with a @DeletedAt, which ${name} does not have.`);
  if (state.status !== 'new') state.status = 'managed';
  (state.entity as Record<string, unknown>)[deletedAt.name] = null;
}

/** Takes back a new entity. It stays known, so that nothing that still holds it can bring it in again. */
export function cancel(state: EntityState): void {
  state.session.identity.unschedule(state);
  state.status = 'deleted';
}

/** Lets go of an entity, which the caller takes out of the identity map. */
export function release(state: EntityState): void {
  if (!state.isStored) setTracker(state.entity, undefined);
  state.status = 'detached';
}

export function detach(state: EntityState): void {
  const { identity } = state.session;
  if (state.isStored && state.status !== 'new') identity.delete(state);
  identity.unschedule(state);
  release(state);
}

export function clear(session: Session): void {
  for (const state of session.identity.all()) release(state);
  session.identity.clear();
  session.looseKeys = undefined;
  // They were waiting for changes that will now never be written.
  if (!session.connection.frame) session.connection.afterNextCommit.length = 0;
}
