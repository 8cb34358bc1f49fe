import { type EntityMetadata, type Handle, handleOf, type RelationMetadata } from '@mortise/core';
import { hasHooks, runHooks } from '../hooks';
import { type EntityState, stateOf } from '../session/entity-state';
import type { Scope } from '../session/scope';
import type { Session } from '../session/session';
import { NO_HINT, type ParsedHint } from './hints';
import { hydrate, type Reading } from './hydrate';
import { loadRelation, targetsOf } from './load-relation';
import { overwrite } from './overwrite';

/** How the rows of a read become entities. */
export interface MaterializeOptions {
  readonly scope: Scope;
  readonly hint?: ParsedHint;
  readonly track?: boolean;
  /** Entities that are in memory take the row's values: all of them (`refresh`), or those not edited (`lock`). */
  readonly overwrite?: 'lock' | 'refresh';
  /** The statement did not apply the filters, so its rows say nothing about what they show. */
  readonly isUnfiltered?: boolean;
  readonly signal?: AbortSignal;
  readonly timeoutMs?: number;
}

export function startReading(session: Session, { scope, signal, timeoutMs }: MaterializeOptions): Reading {
  return { session, scope, signal, timeoutMs, fresh: session.runtime.events.has('afterLoad') ? [] : undefined };
}

function distinctTargets(handles: readonly Handle[], relation: RelationMetadata): object[] {
  const targets: object[] = [];
  for (const handle of handles) for (const target of targetsOf(handle, relation)) targets.push(target);
  // A child has only one owner.
  return relation.kind === 'has' ? targets : [...new Set(targets)];
}

/** Loads the hinted and the eager relations level by level, with one query for each relation on a level. */
async function loadTree(
  reading: Reading,
  entity: EntityMetadata,
  entities: readonly object[],
  hint: ParsedHint,
): Promise<void> {
  const { runtime } = reading.session;
  // Eager relations may form cycles, so each is followed once for an entity.
  const followed = new Map<RelationMetadata, Set<object>>();
  const levels = [{ entity, entities, hint }];
  for (const level of levels) {
    const eager = level.entity.family.flatMap((member) => runtime.model(member).eager);
    for (const relation of new Set([...level.hint.keys(), ...eager])) {
      const below = level.hint.get(relation);
      if (below === false) continue;
      let owners = level.entities.filter(
        (owner) => owner instanceof relation.entity.type && isLoadable(reading.session, owner),
      );
      if (!below) {
        const seen = followed.get(relation) ?? followed.set(relation, new Set()).get(relation)!;
        owners = owners.filter((owner) => !seen.has(owner) && seen.add(owner));
      }
      const { end } = runtime.model(relation.entity).relation(relation);
      const handles = owners.map((owner) => handleOf(owner, end));
      await loadRelation(reading, relation, handles);
      if (!below?.size && !runtime.model(relation.target).hasEager) continue;
      const targets = distinctTargets(handles, relation);
      if (targets.length > 0) levels.push({ entity: relation.target, entities: targets, hint: below ?? NO_HINT });
    }
  }
}

/** Filling the relations of another manager's entity would hand it objects that it does not track. */
function isLoadable(session: Session, entity: object): boolean {
  const state = stateOf(entity);
  return !state || state.session === session;
}

/** Whether `finishReading` has anything to do. */
export function needsFinishing(reading: Reading, entity: EntityMetadata, hint: ParsedHint): boolean {
  return hint.size > 0 || reading.fresh !== undefined || reading.session.runtime.model(entity).hasEager;
}

/** Loads the relations that go with these entities, and then runs the hooks of those that the read made. */
export async function finishReading(
  reading: Reading,
  entity: EntityMetadata,
  entities: readonly object[],
  hint: ParsedHint,
): Promise<void> {
  const { hasEager } = reading.session.runtime.model(entity);
  if (entities.length > 0 && (hint.size > 0 || hasEager)) await loadTree(reading, entity, entities, hint);
  await runLoadHooks(reading);
}

export async function runLoadHooks({ session, fresh }: Reading): Promise<void> {
  for (const { entity, model } of fresh?.splice(0) ?? []) {
    if (!hasHooks(session.runtime, model.meta, 'afterLoad')) continue;
    await runHooks(session.runtime, 'afterLoad', { em: session.manager, entity, metadata: model.meta });
  }
}

/** The entities of rows that start with `entityColumns`. */
export async function materialize(
  manager: Session,
  entity: EntityMetadata,
  rows: unknown[][],
  options: MaterializeOptions,
): Promise<object[]> {
  const session = options.track === false ? manager.scratch(options.scope) : manager;
  const reading = startReading(session, options);
  const { hint = NO_HINT, overwrite: mode } = options;
  const states: EntityState[] = mode ? await overwrite(reading, entity, rows, mode) : hydrate(reading, entity, rows);
  if (options.isUnfiltered) for (const state of states) state.seenIn = undefined;
  const entities = states.map((state) => state.entity);
  if (needsFinishing(reading, entity, hint))
    await finishReading(mode ? { ...reading, reload: true } : reading, entity, entities, hint);
  return entities;
}
