import type { EntityMetadata } from '@mortise/core';
import { stateOf } from '../session/entity-state';
import { requireManaged, requireObject } from '../session/lifecycle';
import type { Session } from '../session/session';
import { parseHint } from './hints';
import { finishReading, type MaterializeOptions, startReading } from './materialize';

/** Loads relations on entities that are in memory already. They may be of several classes. */
export async function loadInto(
  session: Session,
  entities: readonly object[],
  hint: unknown,
  options: MaterializeOptions,
): Promise<void> {
  const byClass = new Map<EntityMetadata, object[]>();
  for (const entity of entities) {
    requireObject('load()', entity);
    if (stateOf(entity)) requireManaged(session, 'load()', entity);
    const { meta } = session.runtime.modelOf(entity);
    // Classes of one hierarchy share their queries, as far up as the hint's relations exist.
    const hasHinted = (base: EntityMetadata): boolean =>
      Object.keys(hint ?? {}).every((name) => base.properties.has(name));
    const shared =
      meta.root === meta
        ? meta
        : (meta.root.family.find((base) => base.family.includes(meta) && hasHinted(base)) ?? meta);
    if (!byClass.get(shared)?.push(entity)) byClass.set(shared, [entity]);
  }
  for (const [meta, group] of byClass)
    await finishReading(startReading(session, options), meta, group, parseHint(meta, hint));
}
