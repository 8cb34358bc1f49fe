import {
  type EntityMetadata,
  existingMembers,
  type Handle,
  handleOf,
  OptimisticLockError,
  type RelationMetadata,
  sameStored,
  setReference,
  slots,
  type Stored,
  type BelongsToMetadata,
  type ColumnMetadata,
  type ValueMetadata,
} from '@mortise/core';
import { referenceMatches } from '../session/changes';
import type { ToMany } from '../session/entity-model';
import type { EntityState } from '../session/entity-state';
import { referencedKeyIn } from '../session/keys';
import { decodeValue, type Holder, isAbsent, valueMatches } from '../session/values';
import { hydrate, type Reading } from './hydrate';
import { loadRelation, reloadMembers } from './load-relation';

type Row = readonly Stored[];

function differs(columns: readonly ColumnMetadata[], before: Row, after: Row): boolean {
  return columns.some(({ index }) => !sameStored(before[index], after[index]));
}

/** The fields of an entity, and each embedded value as a whole where it is absent on one side. */
function* comparableValues(
  values: readonly ValueMetadata[],
  holder: Holder,
  rows: Row[],
): Iterable<[ValueMetadata, Holder]> {
  for (const value of values) {
    const inner = holder[value.name];
    if (value.kind === 'embedded' && inner && !rows.some((row) => isAbsent(value, row))) {
      yield* comparableValues(value.values, inner as Holder, rows);
    } else {
      yield [value, holder];
    }
  }
}

function columnsOf(value: ValueMetadata): ColumnMetadata[] {
  return value.kind === 'field' ? [value.column] : value.fields.map(({ column }) => column);
}

/** The many-to-many relations that someone else may have changed, because the version that guards them has moved. */
function outdatedSets({ model, row: before }: EntityState, row: Row): ToMany[] {
  const { version } = model.meta;
  if (!version || !differs([version.column], before!, row)) return [];
  return model.toMany.filter(({ meta }) => meta.kind === 'junction');
}

export function refuseConflicts(state: EntityState, row: Row): void {
  const { model, entity } = state;
  const before = state.row!;
  const conflicts = [
    ...[...comparableValues(model.meta.values, entity as Holder, [before, row])]
      .filter(
        ([value, holder]) => !valueMatches(value, holder[value.name], before) && differs(columnsOf(value), before, row),
      )
      .map(([value]) => value.property),
    ...model.references
      .filter((reference) => !referenceMatches(reference, handleOf(entity, reference.end), before))
      .filter(({ meta }) => differs(meta.columns, before, row))
      .map(({ meta }) => meta.name),
    ...outdatedSets(state, row)
      .filter(({ end }) => existingMembers(handleOf(entity, end))?.replaced)
      .map(({ meta }) => meta.name),
  ];
  if (conflicts.length === 0) return;
  throw new OptimisticLockError(
    `${state.describe()} has an unflushed change to ${conflicts.join(', ')}, which someone else has changed too. Lock before you edit, or refresh the entity and edit again.`,
    model.meta.name,
  );
}

/**
 * Hydrates rows, giving entities that are in memory the row's values. A `lock` keeps unflushed edits, and refuses when
 * the database has changed the same property; a `refresh` discards them.
 */
export async function overwrite(
  reading: Reading,
  entity: EntityMetadata,
  rows: unknown[][],
  mode: 'lock' | 'refresh',
): Promise<EntityState[]> {
  const known: [EntityState, Row][] = [];
  const states = hydrate({ ...reading, onKnown: (state, row) => known.push([state, row]) }, entity, rows);
  if (mode === 'lock') for (const [state, row] of known) refuseConflicts(state, row);

  const moved = new Map<BelongsToMetadata, Handle[]>();
  const outdated = new Map<RelationMetadata, Handle[]>();
  for (const [state, row] of known) {
    for (const { meta, end } of mode === 'lock' ? outdatedSets(state, row) : []) {
      const handle = handleOf(state.entity, end);
      if (!outdated.get(meta)?.push(handle)) outdated.set(meta, [handle]);
    }
    const { model } = state;
    const before = state.row!;
    for (const [value, holder] of comparableValues(model.meta.values, state.entity as Holder, [before, row])) {
      const held = holder[value.name];
      if (valueMatches(value, held, row) || (mode === 'lock' && !valueMatches(value, held, before))) continue;
      holder[value.name] = decodeValue(value, row, model.meta.construct);
    }
    for (const reference of model.references) {
      const handle = handleOf(state.entity, reference.end);
      if (referenceMatches(reference, handle, row) || (mode === 'lock' && !referenceMatches(reference, handle, before)))
        continue;
      const wasLoaded = slots.value(handle) !== undefined || slots.key(handle) === undefined;
      const key = referencedKeyIn(row, reference.meta);
      setReference(handle, key === undefined ? null : state.peek(reference.end, key), key);
      if (wasLoaded) moved.set(reference.meta, [...(moved.get(reference.meta) ?? []), handle]);
    }
    state.row = row;
  }
  // A reference that was loaded stays loaded, as its type may promise.
  for (const [relation, handles] of moved) await loadRelation(reading, relation, handles);
  // With the new version, a stale set would pass the check and erase the other writer's links.
  for (const [relation, handles] of outdated) await reloadMembers(reading, relation, handles);
  return states;
}
