import {
  admits,
  type EntityMetadata,
  existingMembers,
  handleOf,
  hasAllMembers,
  type HasMetadata,
  isPlainObject,
  type JunctionMetadata,
  type Members,
  membersOf,
  targetOf,
} from '@mortise/core';
import { fetchRelated } from '../load/fetch-related';
import { NO_HINT } from '../load/hints';
import { finishReading, startReading } from '../load/materialize';
import { type EntityState, stateOf } from '../session/entity-state';
import { identityIn } from '../session/keys';
import type { Scope } from '../session/scope';
import type { Session } from '../session/session';
import type { Frame } from '../transaction/frame';
import { conditionOf } from './apply-links';
import { show } from './apply-relations';
import type { RowChange } from './row-change';

// Memory cannot always tell what a written row does to a loaded relation. A member too many is let go by the next
// `set()`, and a link too few is deleted by the next change, so such a relation is read again.

type ToMany = HasMetadata | JunctionMetadata;

/** Whether a condition only compares fields with values, which `admits` can judge. */
function isPlain(where: object, { properties }: EntityMetadata): boolean {
  return (
    isPlainObject(where) &&
    Object.entries(where).every(
      ([name, value]) =>
        !name.includes('.') && properties.get(name)?.kind === 'field' && (value === null || typeof value !== 'object'),
    )
  );
}

/** The owners of written children, where a condition or an order decides what the relation holds. */
function* ownersOfChildren(relation: HasMetadata, rows: readonly RowChange[]): Iterable<EntityState> {
  const { where, target, by, isSingle, orderBy } = relation;
  const isDecidable = !(isSingle && orderBy) && isPlain(where!, target);
  for (const { state, action } of rows) {
    if (action === 'delete' || !(state.entity instanceof target.type)) continue;
    const parent = targetOf(handleOf(state.entity, state.model.relation(by).end));
    if (!(parent instanceof relation.entity.type)) continue;
    const owner = stateOf(parent)!;
    const { end } = owner.model.relation(relation);
    const isShown = existingMembers(handleOf(parent, end))?.has(state.entity) ?? false;
    if (!isDecidable || isShown !== admits(end, state.entity)) yield owner;
  }
}

/** The owners whose links were inserted or deleted through the entity that maps the junction's table. */
function* ownersOfLinks(
  session: Session,
  relation: JunctionMetadata,
  rows: readonly RowChange[],
): Iterable<EntityState> {
  const { junction, ownerColumns, entity } = relation;
  for (const { table, action, before, state } of rows) {
    if (action === 'update' || table.name !== junction.name || table.schema !== junction.schema) continue;
    const columns = ownerColumns.flatMap(({ name }) => table.columns.filter((column) => column.name === name));
    const owner = session.identity.find(entity.table, identityIn(before ?? state.row!, columns));
    if (owner?.entity instanceof entity.type) yield owner;
  }
}

async function reread(session: Session, frame: Frame, relation: ToMany, scope: Scope, sides: Members[]): Promise<void> {
  const reading = startReading(session, { scope });
  const lists = await fetchRelated(
    reading,
    relation,
    sides.map(({ owner }) => stateOf(owner)!),
  );
  if (relation.kind === 'junction') session.noteFilled(sides[0].end, scope);
  const found = lists.map((list) => list.map(({ entity }) => entity));
  // One that the application has changed meanwhile stays as the application left it.
  sides.forEach((members, i) => members.touched || show(members, found[i], frame.undo));
  await finishReading(reading, relation.target, found.flat(), NO_HINT);
}

/** Reads again the loaded relations that these rows may have changed in a way that only the database can tell. */
export async function rereadRelations(session: Session, frame: Frame, rows: readonly RowChange[]): Promise<void> {
  for (const relation of session.runtime.unforeseeable) {
    const owners = relation.kind === 'has' ? ownersOfChildren(relation, rows) : ownersOfLinks(session, relation, rows);
    const byScope = new Map<Scope, Members[]>();
    for (const owner of new Set(owners)) {
      const handle = handleOf(owner.entity, owner.model.relation(relation).end);
      if (owner.session !== session || owner.status !== 'managed' || !hasAllMembers(handle)) continue;
      const members = membersOf(handle);
      const scope = (members.scope as Scope | undefined) ?? session.scope;
      if (!byScope.get(scope)?.push(members)) byScope.set(scope, [members]);
    }
    for (const [scope, sides] of byScope) {
      if (conditionOf(relation, scope) === false) continue;
      await session.connection.inside(frame, () => reread(session, frame, relation, scope, sides));
    }
  }
}
