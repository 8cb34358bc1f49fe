import {
  type ColumnMetadata,
  existingMembers,
  type Handle,
  handleOf,
  keyOf,
  type Members,
  sameStored,
  slots,
  type Stored,
} from '@mortise/core';
import type { ChangeSet, LinkChange, PropertyChange } from '../events';
import type { Reference } from './entity-model';
import { type EntityState, formerRows, stateOf } from './entity-state';
import { referencedKeyIn, tryParseKey } from './keys';
import { decodeCell, fieldMatches, type Holder, readField, valueMatches } from './values';

// These two are apart from `referenceMatches`, which runs for every entity and would otherwise allocate for their closures.
function hasNull(row: readonly Stored[], columns: readonly ColumnMetadata[]): boolean {
  return columns.some(({ index }) => row[index] === null);
}

function holdsKey(row: readonly Stored[], columns: readonly ColumnMetadata[], key: readonly Stored[]): boolean {
  return columns.every(({ index }, i) => sameStored(key[i], row[index]));
}

/** Whether a reference points where the row says. One that points at a new entity never does. */
export function referenceMatches(reference: Reference, handle: Handle, row: readonly Stored[]): boolean {
  const key = slots.key(handle);
  if (reference.plainIndex >= 0 && key === row[reference.plainIndex] && key !== null) return true;
  const { columns, target } = reference.meta;
  const entity = slots.value(handle);
  if (key === undefined && !entity) return hasNull(row, columns);

  const state = key === undefined ? stateOf(entity!) : undefined;
  if (key === undefined && (!state || state.status === 'new' || (!state.row && !formerRows.has(state)))) return false;
  // A reference that was set to an entity has no key of its own until it is read again.
  if (state?.row && reference.plainIndex >= 0) {
    return sameStored(state.row[state.model.meta.table.primaryKey[0].index], row[reference.plainIndex]);
  }
  const stored = state?.row ? state.key : tryParseKey(target, key ?? entity);
  return stored !== undefined && holdsKey(row, columns, stored);
}

/** Whether any field or embedded value of a stored entity differs from its row. This is the hot loop of a flush. */
export function hasChangedValues({ model, entity, row }: EntityState): boolean {
  const { plainFields, otherValues } = model;
  for (let i = 0; i < plainFields.length; i++) {
    const field = plainFields[i];
    const value = (entity as Holder)[field.name];
    const cell = row![field.column.index];
    if (value !== cell && !fieldMatches(field, value, cell)) return true;
  }
  for (let i = 0; i < otherValues.length; i++) {
    if (!valueMatches(otherValues[i], (entity as Holder)[otherValues[i].name], row!)) return true;
  }
  return false;
}

/** Whether the application has changed a junction through this very collection of a stored entity. */
export function hasOwnEdits(members: Members): boolean {
  return (
    members.end.kind === 'junction' && (members.replaced || (members.edits !== undefined && members.edits.size > 0))
  );
}

/** The fields and references of an entity that differ from its row; all that are set, when it has none. */
export function propertyChanges(
  { model, entity }: EntityState,
  row: readonly Stored[] | undefined,
): Record<string, PropertyChange> {
  const changes: Record<string, PropertyChange> = {};
  for (const field of model.meta.fields) {
    const to = readField(entity, field);
    const cell = row?.[field.column.index];
    if (cell === undefined ? to === undefined : fieldMatches(field, to, cell)) continue;
    changes[field.property] = { from: cell === undefined ? undefined : decodeCell(field, cell), to };
  }
  for (const reference of model.references) {
    const handle = handleOf(entity, reference.end);
    const target = slots.value(handle);
    const key = slots.key(handle);
    if (row ? referenceMatches(reference, handle, row) : key === undefined && !target) continue;
    const from = row && (referencedKeyIn(row, reference.meta) ?? null);
    changes[reference.meta.name] = { from, to: key ?? (target ? (keyOf(target) ?? target) : null) };
  }
  return changes;
}

export function linkChanges({ model, entity }: EntityState, isNew: boolean): Record<string, LinkChange> {
  const links: Record<string, LinkChange> = {};
  for (const { meta, end } of model.toMany) {
    const members = meta.kind === 'junction' ? existingMembers(handleOf(entity, end)) : undefined;
    if (!members || (isNew ? members.size === 0 : !hasOwnEdits(members))) continue;
    const edited = (linked: boolean): object[] =>
      [...(members.edits ?? [])].filter(([, edit]) => edit.linked === linked).map(([other]) => other);
    links[meta.name] = isNew ? { added: members.items, removed: [] } : { added: edited(true), removed: edited(false) };
  }
  return links;
}

export function changeSetOf(state: EntityState, action: ChangeSet['action']): ChangeSet {
  const isNew = action === 'insert';
  return {
    action,
    entity: state.entity,
    metadata: state.model.meta,
    changes: propertyChanges(state, isNew ? undefined : state.row),
    links: linkChanges(state, isNew),
  };
}
