import type { ColumnMetadata, EntityMetadata, Stored } from '@mortise/core';
import type { CompiledQuery } from '@mortise/sql';
import { visibleCondition } from '../query/resolve';
import type { EntityState } from '../session/entity-state';
import { type Identity, identityIn, identityOf } from '../session/keys';
import { hydrate, type Reading } from './hydrate';
import { both, entityColumns, keysCondition, tableSource } from './select';

const BOUND_AS_THEY_ARE = ['integer', 'bigint', 'string', 'uuid'];

function selectByKeys(
  { session, scope }: Reading,
  entity: EntityMetadata,
  keys: readonly (readonly Stored[])[],
): CompiledQuery {
  const { dialect } = session.runtime;
  const model = session.runtime.model(entity);
  const { primaryKey } = entity.table;
  const isFixed = keys.length === 1 && !scope.withDeleted;
  if (isFixed && model.selectByKey !== undefined) {
    return { sql: model.selectByKey, params: keys[0].map((part, i) => dialect.bind(part, primaryKey[i].type)) };
  }
  const query = dialect.compile({
    kind: 'select',
    columns: entityColumns(entity, 't'),
    from: tableSource(entity.table, 't'),
    where: both(keysCondition(primaryKey, 't', keys), visibleCondition(entity, 't', scope)),
  });
  const isReusable =
    isFixed &&
    query.params.length === primaryKey.length &&
    primaryKey.every(({ type }) => BOUND_AS_THEY_ARE.includes(type.base)) &&
    entity.family.every(({ filters }) => filters.size === 0);
  if (isReusable) model.selectByKey = query.sql;
  return query;
}

/** The driver's rows for these keys, as far as they are visible. */
export function readByKeys(
  reading: Reading,
  entity: EntityMetadata,
  keys: readonly (readonly Stored[])[],
): Promise<unknown[][]> {
  return reading.session.connection.rows(selectByKeys(reading, entity, keys), 'read', reading);
}

/** A key as a case-, accent- and padding-insensitive collation might see it. */
export function folded(key: readonly Stored[]): Identity {
  return identityOf(
    key.map((part) =>
      typeof part === 'string' ? part.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().trimEnd() : part,
    ),
  );
}

export function hasText(columns: readonly ColumnMetadata[]): boolean {
  return columns.some(({ type }) => type.base === 'string' || type.base === 'text');
}

/** Reads the visible rows with these keys. The result is by the identity of the key that was asked for. */
export async function fetchByKeys(
  reading: Reading,
  entity: EntityMetadata,
  keys: readonly (readonly Stored[])[],
): Promise<Map<Identity, EntityState>> {
  const { primaryKey } = entity.table;
  const states = hydrate(reading, entity, await readByKeys(reading, entity, keys));
  const found = new Map<Identity, EntityState>();
  if (keys.length === 1) return states.length === 0 ? found : found.set(identityOf(keys[0]), states[0]);
  for (const state of states) found.set(identityIn(state.row!, primaryKey), state);

  // The column's collation may equate spellings that differ here, such as 'ABC' and 'abc'. Only the database knows.
  const missing = hasText(primaryKey) ? keys.filter((key) => !found.has(identityOf(key))) : [];
  const near = new Set(missing.length > 0 ? states.map((state) => folded(state.key)) : []);
  for (const key of missing.filter((candidate) => near.has(folded(candidate)))) {
    for (const [identity, state] of await fetchByKeys(reading, entity, [key])) found.set(identity, state);
  }
  return found;
}

/** Like `fetchByKeys`, asking the database only for what memory cannot answer. Keys may repeat. */
export async function findByKeys(
  reading: Reading,
  entity: EntityMetadata,
  keys: Iterable<readonly Stored[]>,
): Promise<Map<Identity, EntityState>> {
  const known = new Map<Identity, EntityState>();
  const unknown = new Map<Identity, readonly Stored[]>();
  for (const key of keys) {
    const state = reading.session.identity.findEvenNew(entity.table, key);
    const isVisible = state && state.entity instanceof entity.type && state.isVisibleIn(reading.scope);
    if (isVisible) known.set(identityOf(key), state);
    else if (isVisible === undefined) unknown.set(identityOf(key), key);
  }
  if (unknown.size === 0) return known;
  const found = await fetchByKeys(reading, entity, [...unknown.values()]);
  for (const [identity, state] of known) found.set(identity, state);
  return found;
}
