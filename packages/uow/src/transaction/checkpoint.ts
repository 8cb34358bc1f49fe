import { existingMembers, handleOf, setTracker, slots, type Stored } from '@mortise/core';
import { fillFromRow } from '../load/hydrate';
import type { EntityModel } from '../session/entity-model';
import { type EntityState, stateOf, type Status } from '../session/entity-state';
import { release } from '../session/lifecycle';
import type { LooseKeys } from '../session/loose-keys';
import { rejoin } from '../session/rejoin';
import type { Scope } from '../session/scope';
import type { Session } from '../session/session';
import type { Holder } from '../session/values';
import { type Memento, relationMementos, valueMementos } from './memento';
import type { UndoLog } from './undo-log';

interface Standing {
  readonly state: EntityState;
  readonly session: Session;
  readonly status: Status;
  readonly row: readonly Stored[] | undefined;
  readonly seenIn: Scope | undefined;
}

function standingOf(state: EntityState): Standing {
  return { state, session: state.session, status: state.status, row: state.row, seenIn: state.seenIn };
}

/** A manager's entities as they were at one moment. Plain objects tell nobody when they change, so it copies them all. */
export class Checkpoint {
  readonly #mementos: Memento[] = [];
  readonly #standings: Standing[];
  readonly #loose: LooseKeys | undefined;
  /** Entities that the manager's own lead to: new ones that no flush has found yet, and removed new ones. */
  readonly #reachable = new Set<object>();
  readonly #unknown: object[] = [];
  /** Entities that the application, and not the hooks that are running, has persisted or removed since. */
  readonly #spared = new Set<EntityState>();
  #captured: Set<EntityState> | undefined;

  constructor(private readonly session: Session) {
    this.#standings = session.identity.all().map(standingOf);
    this.#loose = session.looseKeys;
    for (const { state } of this.#standings) this.capture(state.entity, state.model);
    for (const entity of this.#reachable) {
      const meta = session.runtime.metadata.find(entity.constructor);
      if (meta) this.capture(entity, session.runtime.model(meta));
      const state = stateOf(entity);
      if (state) this.#standings.push(standingOf(state));
      else this.#unknown.push(entity);
    }
  }

  capture(entity: object, model: EntityModel): void {
    valueMementos(entity as Holder, model.meta.values, this.#mementos);
    relationMementos(entity, model, this.#mementos);
    for (const { end } of model.references) this.#reach(slots.value(handleOf(entity, end)));
    for (const { end } of model.toMany) {
      const members = existingMembers(handleOf(entity, end));
      if (members?.touched) for (const member of members.list) this.#reach(member);
    }
  }

  captureOutsider(state: EntityState): void {
    this.#captured ??= new Set(this.#standings.map((standing) => standing.state));
    if (this.#captured.size === this.#captured.add(state).size) return;
    this.#standings.push(standingOf(state));
    this.capture(state.entity, state.model);
  }

  /** Hears of a call that persists or removes an entity while hooks are running. */
  noteCall(state: EntityState): void {
    const { connection } = this.session;
    if (connection.callerFrame !== connection.frame) this.#spared.add(state);
  }

  /** Makes the manager hold exactly what it held, as it was. Entities loaded since are reset to their rows and let go. */
  restore(): void {
    const { session } = this;
    const kept = new Set(this.#standings.map(({ state }) => state.entity));
    for (const state of session.identity.all()) {
      if (state.row && !kept.has(state.entity)) fillFromRow(state.model, state.entity as Holder, state.row, true);
      release(state);
    }
    session.identity.clear();
    for (const memento of this.#mementos) memento.restore();
    for (const entity of this.#unknown) setTracker(entity, undefined);
    for (const { state, ...standing } of this.#standings) {
      setTracker(state.entity, Object.assign(state, standing));
      if (state.status === 'new') session.identity.schedule(state);
      else if (state.isTracked) session.identity.add(state);
    }
    session.looseKeys = this.#loose;
  }

  /**
   * Logs how to take back what has changed since, except where it is changed yet again in the meantime. It says
   * whether anything has.
   */
  logChangesTo(log: UndoLog): boolean {
    const { identity } = this.session;
    const changed = this.#mementos.filter((memento) => !memento.isCurrent()).map((before) => [before, before.again()]);
    const statuses = new Map(this.#standings.map(({ state, status }) => [state, status]));
    const restated = [...new Set([...statuses.keys(), ...identity.all()])]
      .map((state) => ({
        state,
        from: statuses.get(state) ?? (state.isStored ? 'managed' : undefined),
        to: state.status,
      }))
      .filter(({ state, from, to }) => from !== to && to !== 'detached' && !this.#spared.has(state));

    log.push(() => {
      for (const [before, after] of changed) if (after.isCurrent()) before.restore();
      for (const { state, from, to } of restated) {
        if (state.status !== to) continue;
        if (from === 'new') identity.schedule(state);
        else if (from === 'deleted') identity.unschedule(state);
        if (from) state.status = from;
        else {
          identity.unschedule(state);
          release(state);
        }
      }
      for (const state of this.#spared) if (state.status === 'new') rejoin(state);
    });
    return changed.length + restated.length > 0;
  }

  #reach(entity: object | null | undefined): void {
    if (entity && (stateOf(entity)?.status ?? 'deleted') === 'deleted') this.#reachable.add(entity);
  }
}
