import {
  Collection,
  type EntityMetadata,
  handleOf,
  MappingError,
  Ref,
  setTracker,
  slots,
  type Stored,
} from '@mortise/core';
import type { EntityModel } from '../session/entity-model';
import { EntityState } from '../session/entity-state';
import { identityIn, referencedKeyIn } from '../session/keys';
import type { Scope } from '../session/scope';
import type { Session } from '../session/session';
import { decodeValue, type Holder } from '../session/values';

/** One read, with the relations that are loaded along with it. */
export interface Reading {
  readonly session: Session;
  readonly scope: Scope;
  readonly signal?: AbortSignal;
  readonly timeoutMs?: number;
  /** Collects the entities that this read made, when a hook is waiting for them. */
  readonly fresh: EntityState[] | undefined;
  /** Collections are read even when they are loaded. */
  readonly reload?: boolean;
  /** Takes each row whose entity is in memory already. Without it, such rows change nothing. */
  readonly onKnown?: (state: EntityState, row: readonly Stored[]) => void;
}

/** Gives an entity the values of a row, and makes its relations unloaded. */
export function fillFromRow(model: EntityModel, entity: Holder, row: readonly Stored[], hasHandles: boolean): void {
  const { values, construct } = model.meta;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    entity[value.name] =
      value.kind === 'field' && value.column.type.isPlain
        ? row[value.column.index]
        : decodeValue(value, row, construct);
  }
  for (const { meta, end, plainIndex } of model.references) {
    const handle = hasHandles || meta.isImplicit ? handleOf(entity, end) : (entity[meta.name] = new Ref(entity));
    slots.put(handle, undefined, plainIndex >= 0 ? (row[plainIndex] ?? undefined) : referencedKeyIn(row, meta));
  }
  for (const { meta, end } of model.toMany) {
    slots.put(
      hasHandles
        ? handleOf(entity, end)
        : (entity[meta.name] = meta.isSingle ? new Ref(entity) : new Collection(entity)),
      null,
    );
  }
}

/** An entity with the values of a row. Its constructor runs only if the mapping asks for that. */
function instanceFor(model: EntityModel, row: readonly Stored[]): Holder {
  const { type, construct } = model.meta;
  if (model.code && !construct) return new model.code.Instance(row);
  const entity: Holder = construct ? Reflect.construct(type, []) : new model.Shell();
  fillFromRow(model, entity, row, construct);
  return entity;
}

function classOf(entity: EntityMetadata, row: readonly Stored[]): EntityMetadata {
  const { column } = entity.discriminator!;
  const found = entity.root.family.find((member) => member.discriminator!.value === row[column.index]);
  if (found) return found;
  throw new MappingError(
    `A row of "${entity.table.name}" has ${column.name} = ${String(row[column.index])}, which is the discriminatorValue of no entity. Add its class to connect({ entities }).`,
  );
}

/** Turns a driver's cells into stored values, in place. */
export function readRow({ readers, code }: EntityModel, cells: unknown[]): Stored[] {
  if (code) return code.readRow(cells);
  for (let i = 0; i < readers.length; i++) if (cells[i] !== null) cells[i] = readers[i](cells[i]);
  return cells as Stored[];
}

/** The entity of each row: the one the session already has for it, or else a new one that keeps the row as its snapshot. */
export function hydrate(reading: Reading, entity: EntityMetadata, rows: unknown[][]): EntityState[] {
  const { session, scope, fresh, onKnown } = reading;
  const { runtime, watcher } = session;
  const { primaryKey } = entity.table;
  const bucket = session.identity.bucket(entity.table);
  const states = new Array<EntityState>(rows.length);
  let model = runtime.model(entity);
  const awaited: EntityState[] | undefined = session.looseKeys?.awaits(entity.table) ? [] : undefined;

  for (let i = 0; i < rows.length; i++) {
    const row = readRow(model, rows[i]);
    const identity = identityIn(row, primaryKey);
    let state = bucket.get(identity);
    if (state) {
      onKnown?.(state, row);
      state.seenIn = scope;
    } else {
      if (entity.discriminator) model = runtime.model(classOf(entity, row));
      const instance = instanceFor(model, row);
      state = new EntityState(session, model, instance, 'managed', row, scope);
      setTracker(instance, state);
      bucket.set(identity, state);
      fresh?.push(state);
      awaited?.push(state);
      watcher?.capture(instance, model);
    }
    states[i] = state;
  }
  if (awaited) for (const state of awaited) session.looseKeys!.join(state, identityIn(state.row!, primaryKey));
  return states;
}
