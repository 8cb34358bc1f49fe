import { changeMember, existingMembers, handleOf, type Members, NotFoundError, QueryError } from '@mortise/core';
import type { EntityState } from '../session/entity-state';
import { reloadMembers } from './load-relation';
import { runLoadHooks, startReading } from './materialize';
import { overwrite } from './overwrite';
import { entityColumns, keysCondition, tableSource } from './select';

/** Takes back, on both sides, the junction changes that were made through one collection. */
function discardEdits(members: Members): void {
  for (const [other, edit] of [...(members.edits ?? [])]) {
    changeMember(members, other, !edit.linked);
    if (members.loaded) continue;
    members.delete(other);
    members.excluded?.delete(other);
  }
  members.edits = members.keys = undefined;
  members.replaced = false;
}

/** Reads an entity again from the primary, with the collections that it has loaded, and discards its pending changes. */
export async function refresh(state: EntityState): Promise<void> {
  const { session, model, entity } = state;
  const { meta } = model;
  if (state.status === 'new') throw new QueryError(`refresh() cannot take ${state.describe()}, which has no row yet.`);

  const query = session.runtime.dialect.compile({
    kind: 'select',
    columns: entityColumns(meta, 't'),
    from: tableSource(meta.table, 't'),
    where: keysCondition(meta.table.primaryKey, 't', [state.key]),
  });
  session.connection.stayOnPrimary();
  const rows = await session.connection.rows(query, 'read');
  if (rows.length === 0) throw new NotFoundError(`${state.describe()} no longer exists.`, meta.name);

  const reading = startReading(session, { scope: session.scope });
  await overwrite(reading, meta, rows, 'refresh');
  state.seenIn = undefined;
  for (const relation of model.toMany) {
    const handle = handleOf(entity, relation.end);
    const members = existingMembers(handle);
    if (members) discardEdits(members);
    await reloadMembers(reading, relation.meta, [handle]);
  }
  reading.fresh?.push(state);
  await runLoadHooks(reading);
}
