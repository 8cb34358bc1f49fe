import {
  existingMembers,
  type Handle,
  handleOf,
  type HasMetadata,
  type JunctionMetadata,
  QueryError,
  type RelationMetadata,
} from '@mortise/core';
import type { Condition } from '@mortise/sql';
import { createQuery } from '../query/entity-query';
import { shortFormCondition } from '../query/resolve';
import type { EntityState } from '../session/entity-state';
import type { Scope } from '../session/scope';
import type { Session } from '../session/session';
import { NO_HINT } from './hints';
import { loadRelation, needsLoading, targetsOf } from './load-relation';
import { finishReading, startReading } from './materialize';
import { both, joinCondition, keysCondition, tableSource } from './select';

function membership(
  owner: EntityState,
  relation: HasMetadata | JunctionMetadata,
  alias: string,
  scope: Scope,
): Condition {
  const { target, where } = relation;
  const wanted = where && shortFormCondition(target, alias, where, scope);
  if (relation.kind === 'has') return both(keysCondition(relation.by.columns, alias, [owner.key]), wanted);
  const link = `${alias.slice(0, 50)}_link`;
  const linked = both(
    keysCondition(relation.ownerColumns, link, [owner.key]),
    joinCondition(relation.targetColumns, link, target.table.primaryKey, alias),
  );
  return both(
    {
      kind: 'exists',
      query: { kind: 'select', columns: [], from: tableSource(relation.junction, link), where: linked },
    },
    wanted,
  );
}

/** What `load()`, `count()` and `query()` of a `Ref` or `Collection` do. */
export class LazyRelations {
  constructor(private readonly session: Session) {}

  async load(owner: EntityState, relation: RelationMetadata): Promise<void> {
    const { session } = this;
    const { scope } = session;
    const handle = handleOf(owner.entity, owner.model.relation(relation).end);
    if (
      !needsLoading(handle, relation, session) ||
      (!owner.isTracked && (handle as Handle & { isLoaded: boolean }).isLoaded)
    )
      return;
    owner.requireTracked(relation);

    await session.batcher.add(relation, scope, '', handle, async (batch) => {
      const handles = [...new Set(batch)];
      const event = {
        em: session.manager,
        entity: relation.entity.name,
        relation: relation.name,
        owners: handles.length,
      };
      for (const plugin of session.runtime.plugins) plugin.onLazyLoad?.(event);
      const reading = startReading(session, { scope });
      await loadRelation(reading, relation, handles);
      const targets = new Set(handles.flatMap((loaded) => targetsOf(loaded, relation)));
      await finishReading(reading, relation.target, [...targets], NO_HINT);
    });
    // It may have been set to another key while the query ran.
    if (!(handle as Handle & { isLoaded: boolean }).isLoaded) await this.load(owner, relation);
  }

  async count(owner: EntityState, relation: RelationMetadata): Promise<number> {
    const handle = handleOf(owner.entity, owner.model.relation(relation).end);
    const hasPending = existingMembers(handle)?.touched;
    if (!hasPending) return this.query(owner, relation).count();
    await this.load(owner, relation);
    return targetsOf(handle, relation).length;
  }

  query(owner: EntityState, relation: RelationMetadata): ReturnType<typeof createQuery> {
    owner.requireTracked(relation);
    if (relation.kind === 'belongsTo' || owner.status === 'new') {
      throw new QueryError(`${relation.entity.name}.${relation.name} cannot be queried before its entity is flushed.`);
    }
    return createQuery(this.session, relation.target, (alias, scope) => membership(owner, relation, alias, scope));
  }
}
