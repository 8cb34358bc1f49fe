import {
  type BelongsToMetadata,
  type Handle,
  type Members,
  NotLoadedError,
  QueryError,
  referencedKey,
  type RelationEnd,
  type RelationMetadata,
  slots,
  type Stored,
  type Tracker,
  trackerOf,
} from '@mortise/core';
import type { EntityModel } from './entity-model';
import { cellsOf, decodeKey, describeRow, identityIn, identityOf, tryParseKey } from './keys';
import { LooseKeys } from './loose-keys';
import type { Scope } from './scope';
import type { Session } from './session';
import { decodeCell, type Holder } from './values';

/**
 * - `new`: will be inserted.
 * - `managed`: has a row, and its changes will be written.
 * - `removed`, `purged`: will be deleted; `purged` for good, even when the entity has soft deletion.
 * - `deleted`: its row is gone, or it was removed before it had one. Only `persist` brings it back.
 * - `detached`: has a row, but its manager has let go of it.
 */
export type Status = 'new' | 'managed' | 'removed' | 'purged' | 'deleted' | 'detached';

/** What a manager knows about one entity. */
export class EntityState implements Tracker {
  constructor(
    public session: Session,
    public model: EntityModel,
    readonly entity: object,
    public status: Status,
    /** The row as it was last read or written. It is replaced, never changed. */
    public row: readonly Stored[] | undefined,
    /** The filters under which the database last showed it. */
    public seenIn: Scope | undefined,
  ) {}

  get isStored(): boolean {
    return this.row !== undefined;
  }

  /** Whether a flush of its session looks at it. */
  get isTracked(): boolean {
    return this.status !== 'deleted' && this.status !== 'detached';
  }

  get scope(): Scope {
    return this.session.scope;
  }

  /** The stored key. The entity must have a row. */
  get key(): Stored[] {
    return cellsOf(this.row!, this.model.meta.table.primaryKey);
  }

  get isSoftDeleted(): boolean {
    const { deletedAt } = this.model.meta;
    return deletedAt !== undefined && this.row !== undefined && this.row[deletedAt.column.index] !== null;
  }

  describe(): string {
    return this.row && this.status !== 'new' ? describeRow(this.model.meta, this.key) : `a new ${this.model.meta.name}`;
  }

  load(end: RelationEnd): Promise<void> {
    return this.session.relations.load(this, relationOf(this, end));
  }

  count(end: RelationEnd): Promise<number> {
    return this.session.relations.count(this, relationOf(this, end));
  }

  query(end: RelationEnd): unknown {
    return this.session.relations.query(this, relationOf(this, end));
  }

  peek(end: RelationEnd, key: unknown): object | undefined {
    const { target } = relationOf(this, end);
    const stored = tryParseKey(target, key);
    const entity = stored && this.session.identity.findEvenNew(target.table, stored)?.entity;
    return entity instanceof target.type ? entity : undefined;
  }

  own(entity: object): object {
    const other = stateOf(entity);
    if (!other?.row || other.status === 'new' || (other.session === this.session && other.isTracked)) return entity;
    return this.session.identity.find(other.model.meta.table, identityOf(other.key))?.entity ?? entity;
  }

  follow(reference: Handle): object | undefined {
    const end = slots.end(reference);
    const target = this.peek(end, slots.key(reference));
    if (!target || !this.row || stateOf(target)!.status !== 'new') return target;
    // A key that the row holds stands for a stored entity, even when a new one is about to take it.
    const relation = relationOf(this, end) as BelongsToMetadata;
    const identity = identityOf(tryParseKey(relation.target, slots.key(reference))!);
    if (this.status === 'new' || identity !== identityIn(this.row, relation.columns)) return target;
    return this.session.identity.find(relation.target.table, identity)?.entity;
  }

  pointsAsStored(reference: Handle): boolean {
    const entity = slots.value(reference);
    // A new target may have the key of the stored one.
    if (!this.row || this.status === 'new' || (entity && (stateOf(entity)?.status ?? 'new') === 'new')) return false;
    const { columns, target } = relationOf(this, slots.end(reference)) as BelongsToMetadata;
    const [held, stored] = [referencedKey(reference), cellsOf(this.row, columns)];
    if (held === null) return stored.includes(null);
    const key = tryParseKey(target, held);
    return key !== undefined && identityOf(key) === identityOf(stored);
  }

  catchUp(reference: Handle, owner: object): boolean {
    const { meta, twin } = this.model.relation(relationOf(this, slots.end(reference)) as BelongsToMetadata);
    const target = stateOf(owner);
    if (!target?.row || target.status === 'new' || !this.pointsAsStored(reference)) return false;

    const cells = [...this.row!];
    meta.columns.forEach(({ index }, i) => (cells[index] = target.key[i]));
    this.row = cells;
    if (twin) (this.entity as Holder)[twin.name] = decodeCell(twin, target.key[0]);
    return true;
  }

  isVisibleIn(scope: Scope = this.session.scope): boolean | undefined {
    if (!this.model.canBeHidden || this.status === 'new') return true;
    if (this.isSoftDeleted && !scope.withDeleted) return false;
    if (this.model.meta.filters.size === 0) return true;
    return this.seenIn && scope.showsSame(this.seenIn, this.model.meta) ? true : undefined;
  }

  checkWrites(end: RelationEnd, target: object): void {
    const other = stateOf(target);
    if (!other?.isStored || (other.session === this.session && other.isTracked)) return;
    throw new QueryError(
      `${end.label} cannot take ${other.describe()}, which this manager does not hold, so the change would never be written. Load it through this manager.`,
    );
  }

  noteLoose(relation: Handle | Members, end: RelationEnd, given: unknown): unknown {
    const { target } = relationOf(this, end);
    const stored = tryParseKey(target, given);
    if (!stored) return given;
    const key = decodeKey(target, stored);
    (this.session.looseKeys ??= new LooseKeys()).note(target.table, identityOf(stored), { relation, key });
    return key;
  }

  mirrorHolders(end: RelationEnd): object[] {
    const { target } = relationOf(this, end);
    const isShown = end.group.far.some((mirror) => this.session.filledJunctions?.has(mirror.declaration));
    return isShown ? [...this.session.identity.allOf(target)].map(({ entity }) => entity) : [];
  }

  /** Throws unless the entity's relations can be read from the database. */
  requireTracked(relation: RelationMetadata): void {
    if (this.isTracked) return;
    throw new NotLoadedError(
      `${this.model.meta.name}.${relation.name} cannot be read from the database, because the entity is ${this.status}. Get it from a manager again.`,
    );
  }
}

function relationOf(state: EntityState, end: RelationEnd): RelationMetadata {
  return state.model.relations.get(end.name)!.meta;
}

/** The `deleted` entities that had a row, as against those that were removed before they got one. */
export const formerRows = new WeakSet<EntityState>();

export const stateOf = trackerOf as (entity: object) => EntityState | undefined;
