import {
  type BelongsToMetadata,
  type Class,
  existingMembers,
  ForeignKeyViolationError,
  type Handle,
  handleOf,
  hasAllMembers,
  type HasMetadata,
  isWithinSet,
  type JunctionMetadata,
  type Members,
  membersOf,
  type RelationMetadata,
  resolveKey,
  setReference,
  slots,
  targetOf,
} from '@mortise/core';
import { referenceMatches } from '../session/changes';
import { type EntityState, stateOf } from '../session/entity-state';
import { describeRow, identityOf, parseKey } from '../session/keys';
import type { Scope } from '../session/scope';
import { fetchByKeys, findByKeys } from './fetch-by-keys';
import { fetchRelated } from './fetch-related';
import type { Reading } from './hydrate';

type ToMany = HasMetadata | JunctionMetadata;

/** Whether a relation has to be read before it shows what this scope should see. */
export function needsLoading(
  handle: Handle,
  relation: RelationMetadata,
  { scope, reload }: Pick<Reading, 'scope' | 'reload'>,
): boolean {
  if (relation.kind === 'belongsTo') {
    const target = slots.value(handle);
    if (slots.key(handle) === undefined) return false;
    const state = target && stateOf(target);
    return !target || (state ? state.isVisibleIn(scope) !== true : false);
  }
  if (!hasAllMembers(handle)) return true;
  const members = existingMembers(handle);
  if (members?.replaced || reload) return !members?.replaced;
  return members?.scope !== undefined && !scope.showsSame(members.scope as Scope, relation.target);
}

async function loadReferences(
  reading: Reading,
  relation: BelongsToMetadata,
  handles: readonly Handle[],
): Promise<void> {
  const label = `${relation.entity.name}.${relation.name}`;
  const given = handles.map((handle) => slots.key(handle));
  const keys = given.map((key) => parseKey(relation.target, key, label));
  const found = await findByKeys(reading, relation.target, keys);
  // A key that a row holds stands for a stored entity, even when a new one is about to take it.
  const isShadowed = (handle: Handle, i: number): boolean => {
    const target = found.get(identityOf(keys[i]));
    return target?.status === 'new' && targetOf(handle) !== target.entity;
  };
  const shadowed = keys.filter((_, i) => isShadowed(handles[i], i));
  const stored = shadowed.length > 0 ? await fetchByKeys(reading, relation.target, shadowed) : undefined;
  handles.forEach((handle, i) => {
    if (slots.key(handle) !== given[i]) return; // It was set again meanwhile.
    const target = (stored && isShadowed(handle, i) ? stored : found).get(identityOf(keys[i]));
    if (target?.status === 'new') setReference(handle, target.entity);
    else slots.put(handle, target?.entity ?? null, given[i]);
  });
}

/** The stored children that have not been moved away, followed by those moved here since the last flush. */
function mergeChildren(members: Members, relation: HasMetadata, stored: readonly EntityState[]): object[] {
  const { owner } = members;
  const ownerState = stateOf(owner);
  const hasSingleKey = ownerState?.status === 'managed' && ownerState.model.meta.table.primaryKey.length === 1;
  const ownKey = hasSingleKey ? ownerState.key[0] : undefined;
  const list: object[] = [];
  for (const { model, entity, row } of stored) {
    const reference = model.relation(relation.by);
    const handle = handleOf(entity, reference.end);
    // Most children have the owner's very key, which spares looking it up.
    const isPlainlyOwn =
      hasSingleKey && reference.plainIndex >= 0 && slots.key(handle) === ownKey && !slots.value(handle);
    if (isPlainlyOwn || targetOf(handle) === owner) slots.put(handle, owner, slots.key(handle));
    else if (!referenceMatches(reference, handle, row!)) continue;
    list.push(entity);
  }
  return withPending(list, members, (child) => {
    const state = stateOf(child);
    if (!state?.row || state.status === 'new') return true;
    const reference = state.model.relation(relation.by);
    return !referenceMatches(reference, handleOf(child, reference.end), state.row);
  });
}

/** Whether a link has been added or taken away since the last flush, from either side; `undefined` when neither. */
export function pendingLink({ owner, end, edits }: Members, other: object): boolean | undefined {
  const own = edits?.get(other)?.linked;
  if (own !== undefined) return own;
  for (const mirror of end.mirrorsOn(other.constructor as Class)) {
    const side = existingMembers(handleOf(other, mirror));
    const linked = side?.edits?.get(owner)?.linked;
    if (linked !== undefined) return linked;
    if (!side?.replaced || side.has(owner)) continue;
    const isWithin = isWithinSet(side, owner);
    side.guessed ||= isWithin === undefined;
    if (isWithin !== false) return false;
  }
  return undefined;
}

/** The stored links that have not been taken away, followed by those added since the last flush. */
function mergeLinks(members: Members, stored: readonly EntityState[]): object[] {
  const stays = (other: object): boolean => !members.excluded?.has(other) && pendingLink(members, other) !== false;
  const linked = stored.map(({ entity }) => entity);
  return withPending(
    linked.every(stays) ? linked : linked.filter(stays),
    members,
    (other) => !members.loaded || !stateOf(other)?.isStored || pendingLink(members, other) === true,
  );
}

function withPending(list: object[], members: Members, isPending: (member: object) => boolean): object[] {
  if (members.size === 0) return list;
  const present = new Set(list);
  for (const member of members.list) {
    if (!present.has(member) && stateOf(member)?.status !== 'deleted' && isPending(member)) list.push(member);
  }
  return list;
}

/** Loads and adds the members that were given by key. */
export async function resolveMemberKeys(reading: Reading, relation: ToMany, sides: readonly Members[]): Promise<void> {
  const { entity, name, target } = relation;
  const label = `${entity.name}.${name}`;
  const given = sides.map((members) => [...(members.keys ?? [])]);
  const keys = given.map((list) => list.map((key) => parseKey(target, key, label)));
  const found = await findByKeys(reading, target, keys.flat());
  const missing = keys.flat().find((key) => !found.has(identityOf(key)));
  if (missing) {
    const error = new ForeignKeyViolationError(
      `${label} was given ${describeRow(target, missing)}, which does not exist.`,
    );
    throw Object.assign(error, { entity: entity.name, properties: [name] });
  }
  sides.forEach((members, i) => {
    keys[i].forEach((key, k) => resolveKey(members, given[i][k], found.get(identityOf(key))!.entity));
  });
}

async function loadMembers(reading: Reading, relation: ToMany, handles: readonly Handle[]): Promise<void> {
  const { session, scope } = reading;
  const byKey = handles.filter((handle) => existingMembers(handle)?.keys).map(membersOf);
  if (byKey.length > 0) await resolveMemberKeys(reading, relation, byKey);

  const owners = handles.filter(
    (handle) => needsLoading(handle, relation, reading) && stateOf(slots.owner(handle))?.isStored,
  );
  if (owners.length === 0) return;
  const lists = await fetchRelated(
    reading,
    relation,
    owners.map((handle) => stateOf(slots.owner(handle))!),
  );
  if (relation.kind === 'junction') session.noteFilled(slots.end(owners[0]), scope);

  owners.forEach((handle, i) => {
    if (!needsLoading(handle, relation, reading)) return; // It was set or loaded meanwhile.
    const members = membersOf(handle);
    members.reset(relation.kind === 'has' ? mergeChildren(members, relation, lists[i]) : mergeLinks(members, lists[i]));
    members.loaded = true;
    members.scope = scope;
    members.excluded = undefined;
  });
}

/** Loads one relation for any number of its `Ref`s or `Collection`s, in one query. */
export async function loadRelation(
  reading: Reading,
  relation: RelationMetadata,
  all: readonly Handle[],
): Promise<void> {
  const handles = all.filter((handle) => needsLoading(handle, relation, reading));
  if (handles.length === 0) return;
  await (relation.kind === 'belongsTo'
    ? loadReferences(reading, relation, handles)
    : loadMembers(reading, relation, handles));
}

/** Reads again those of the collections that are loaded, each under the filters that it was filled under. */
export async function reloadMembers(
  reading: Reading,
  relation: RelationMetadata,
  handles: readonly Handle[],
): Promise<void> {
  const byScope = new Map<Scope, Handle[]>();
  for (const handle of handles.filter(hasAllMembers)) {
    const scope = (existingMembers(handle)?.scope as Scope | undefined) ?? reading.session.scope;
    if (!byScope.get(scope)?.push(handle)) byScope.set(scope, [handle]);
  }
  for (const [scope, alike] of byScope) await loadRelation({ ...reading, scope, reload: true }, relation, alike);
}

/** What a loaded relation holds. */
export function targetsOf(handle: Handle, relation: RelationMetadata): readonly object[] {
  if (relation.kind !== 'belongsTo') return existingMembers(handle)?.list ?? [];
  const target = slots.value(handle);
  return target ? [target] : [];
}
