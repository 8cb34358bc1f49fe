import {
  type ColumnMetadata,
  type EntityMetadata,
  type FieldMetadata,
  QueryError,
  type Ref,
  SqlText,
  type Stored,
} from '@mortise/core';
import { compareKeys, decodeKey, type Identity, identityOf } from '../session/keys';
import { decodeCell, type Holder, holderOf } from '../session/values';
import { Cells, columnsOf, propertyOfColumn, refuseValue, type Writable, writtenEntries } from './written-values';

/** One row of an upsert. */
export interface UpsertRow {
  /** Its values in the conflict columns. */
  readonly key: Stored[];
  /** What the caller gave. */
  readonly given: Cells;
  /** That, and what a new row starts with. */
  readonly inserted: Cells;
}

/** An entity as `em.create` would make it, for its initial values and for the functions that generate others. */
function draftOf(entity: EntityMetadata, entries: readonly [Writable, unknown][], given: Cells): Holder {
  const draft = Reflect.construct(entity.type, []) as Holder;
  for (const property of entity.properties.values()) {
    if (property.kind !== 'embedded') continue;
    const holder = holderOf(draft, property);
    const cells = property.fields.map(({ column }) => given.get(column));
    if (!holder) continue;
    if (property.nullable && cells.every((cell) => cell === null)) holder[property.name] = null;
    else if (!property.nullable || cells.some((cell) => cell !== undefined))
      holder[property.name] ??= Reflect.construct(property.type, []);
  }
  for (const [property, value] of entries) {
    if (property.kind === 'field') {
      const holder = holderOf(draft, property);
      if (holder) holder[property.name] = decodeCell(property, given.get(property.column)!);
    } else if (value !== null) {
      // By key, since linking the draft would put it into the collections of the other side.
      const cells = property.columns.map((column) => given.get(column)!);
      (draft[property.name] as Ref<object>).setId(decodeKey(property.target, cells) as never);
    }
  }
  return draft;
}

function initialValue(entity: EntityMetadata, field: FieldMetadata, draft: Holder, now: number): unknown {
  const holder = holderOf(draft, field)!;
  if (field.role === 'version') return 1;
  const held = holder[field.name];
  if (held !== undefined && (held !== null || !field.role)) return held;
  if (field.role === 'createdAt' || field.role === 'updatedAt') return new Date(now);
  const value = field.initial?.(draft);
  const isFilled = field.nullable || field.column.autoIncrement || SqlText.is(field.column.default);
  if (value === undefined && !isFilled)
    refuseValue(entity, field.property, 'needs a value, since upsert() may have to insert the row');
  return (holder[field.name] = value);
}

function withDefaults(
  entity: EntityMetadata,
  entries: readonly [Writable, unknown][],
  given: Cells,
  now: number,
): Cells {
  const draft = draftOf(entity, entries, given);
  const cells = new Cells(given);
  const isMissing = (part: Writable): boolean => columnsOf(part).some((column) => !cells.has(column));
  if (entity.discriminator) cells.set(entity.discriminator.column, entity.discriminator.value);
  if (entity.generateKey && entity.key.some(isMissing)) {
    const key = entity.generateKey(draft) as Holder | undefined;
    for (const part of entity.key.filter(isMissing))
      if (key?.[part.name] !== undefined) cells.put(entity, part, key[part.name]);
  }
  for (const field of entity.fields) {
    if (cells.has(field.column) || field.column.generated) continue;
    if (holderOf(draft, field)) {
      const value = initialValue(entity, field, draft, now);
      if (value !== undefined) cells.put(entity, field, value);
    } else {
      // A column's default would bring an absent embedded value into being.
      cells.set(field.column, null);
    }
  }
  const unset = entity.references.find((reference) => !reference.nullable && isMissing(reference));
  if (unset) refuseValue(entity, unset.property, 'needs a value, since upsert() may have to insert the row');
  return cells;
}

/**
 * Checks the rows. `rows` has one for each conflict key, in the order that keeps two writers from deadlocking;
 * `positions` has the one that each given row ended up in. Rows with the same key are merged, the later one winning.
 */
export function prepareRows(
  entity: EntityMetadata,
  data: readonly unknown[],
  on: readonly ColumnMetadata[],
  now: number,
): { rows: UpsertRow[]; positions: UpsertRow[] } {
  const merged = new Map<Identity, { key: Stored[]; given: Cells; entries: [Writable, unknown][] }>();
  const identities = Array.from(data, (values) => {
    const entries = writtenEntries(entity, values, 'upsert()').filter(([, value]) => value !== undefined);
    const given = new Cells();
    for (const [property, value] of entries) given.put(entity, property, value);
    const key = on.map((column) => given.get(column) ?? null);
    if (key.includes(null)) {
      const property = propertyOfColumn(entity, on[key.indexOf(null)]);
      throw new QueryError(
        `upsert() matches rows on ${entity.name}.${property!.property}, so every row needs a value for it that is not null.`,
      );
    }
    const identity = identityOf(key);
    const earlier = merged.get(identity);
    if (!earlier) merged.set(identity, { key, given, entries });
    else {
      for (const [column, cell] of given) earlier.given.set(column, cell);
      earlier.entries = [...new Map([...earlier.entries, ...entries])];
    }
    return identity;
  });
  const rows = new Map<Identity, UpsertRow>();
  for (const [identity, { key, given, entries }] of merged)
    rows.set(identity, { key, given, inserted: withDefaults(entity, entries, given, now) });
  return {
    rows: [...rows.values()].sort((a, b) => compareKeys(a.key, b.key)),
    positions: identities.map((identity) => rows.get(identity)!),
  };
}
