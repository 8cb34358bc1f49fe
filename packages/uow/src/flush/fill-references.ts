import {
  type ColumnMetadata,
  type EntityMetadata,
  ForeignKeyViolationError,
  type Handle,
  handleOf,
  QueryError,
  slots,
  targetOf,
} from '@mortise/core';
import { referenceMatches } from '../session/changes';
import type { Reference } from '../session/entity-model';
import { type EntityState, stateOf } from '../session/entity-state';
import { cellsOf, parseKey } from '../session/keys';
import type { Changes } from './collect-changes';
import { refuse, type RowContext } from './fill-values';
import { type Cell, type RowChange, sameCell } from './row-change';
import { isOrphan } from './scan';

/** Turns references into foreign keys, some of which wait for a key that the database will generate. */
export class ReferenceFiller {
  readonly #resolving = new Set<RowChange>();

  constructor(
    private readonly context: RowContext,
    /** The inserts of this flush, with their values filled. */
    private readonly inserts: ReadonlyMap<EntityState, RowChange>,
    private readonly removals: Changes['removals'],
  ) {}

  /** The key of an entity that is pointed at, or else what is wrong with pointing at it. */
  keyOfTarget(entity: object, target: EntityMetadata): Cell[] | string {
    const state = stateOf(entity)!;
    const { table, name } = state.model.meta;
    if (table !== target.table && table.name !== target.table.name) {
      return `holds a ${name}, which is stored in "${table.name}" and not in the table of ${target.name}`;
    }
    const insert = this.inserts.get(state);
    if (insert) {
      const key = cellsOf(insert.row, insert.table.primaryKey);
      return key.includes(undefined) ? this.#keyOfInsert(insert) : key;
    }
    if (state.row && state.status !== 'new') return state.key;
    return state.status === 'new' && state.session !== this.context.session
      ? `holds a new ${name} that another manager has not flushed yet. Flush that first, or use one manager`
      : `holds a ${name} that has been removed. Point it elsewhere, or persist the ${name} again`;
  }

  /** Puts every changed reference into the row, and gives the columns that must be written even if they look the same. */
  fill(change: RowChange, isSoftDeletion: boolean): ColumnMetadata[] | undefined {
    const { state, before } = change;
    const { references, sharedColumns } = state.model;
    const setBy = sharedColumns.size > 0 ? new Map<ColumnMetadata, string>() : undefined;
    let forced: ColumnMetadata[] | undefined;

    for (const reference of references) {
      const { meta } = reference;
      const handle = handleOf(state.entity, reference.end);
      const target = slots.value(handle);
      const hasTarget = Boolean(target) || slots.key(handle) !== undefined;
      // A soft-deleted orphan keeps its owner, to go back to when it is restored.
      const isKept = isSoftDeletion && isOrphan(state, reference, handle);
      if (isKept) (change.keptOwners ??= []).push(meta);
      if (before && (isKept || referenceMatches(reference, handle, before))) {
        if (setBy && hasTarget) this.#put(change, reference, meta.columns, cellsOf(before, meta.columns), setBy);
      } else if (hasTarget && !this.#isSetNull(reference, handle)) {
        const cells = this.#cells(change, reference);
        if (typeof cells === 'string') refuse(this.context, state, meta.name, cells);
        else this.#put(change, reference, meta.columns, cells, setBy);
        // The new target may have the key of a row that this flush deletes.
        if (before && target && this.inserts.has(stateOf(target)!)) (forced ??= []).push(...meta.columns);
      } else if (!before && !hasTarget && meta.columns.every(({ index }) => change.row[index] != null)) {
        continue; // Fields have given all of its columns.
      } else if (meta.nullable) {
        this.#put(
          change,
          reference,
          meta.ownColumns,
          meta.ownColumns.map(() => null),
          setBy,
        );
      } else {
        const remedy = before
          ? 'Point it elsewhere, remove the entity, or give the other side orphanRemoval'
          : 'Set it, or map it with { nullable: true }';
        refuse(this.context, state, meta.name, `is required, but points at nothing. ${remedy}`);
      }
    }
    return forced;
  }

  /** Whether ON DELETE SET NULL would clear the reference in this very flush, whose DELETE may have to come first. */
  #isSetNull({ meta }: Reference, handle: Handle): boolean {
    const target = meta.onDelete === 'set null' && this.removals.size > 0 ? targetOf(handle) : undefined;
    const state = target && stateOf(target);
    return state?.isStored === true && this.removals.get(state) === 'hard';
  }

  #cells({ state }: RowChange, { meta, end }: Reference): Cell[] | string {
    const handle = handleOf(state.entity, end);
    const key = slots.key(handle);
    const target = slots.value(handle) && stateOf(slots.value(handle)!);
    // The database would not notice, if a new row took the same key.
    if (target?.isStored && this.removals.get(target) === 'hard') {
      const { name } = state.model.meta;
      const error = new ForeignKeyViolationError(
        `${name}.${meta.name} points at ${target.describe()}, which this flush deletes. Point it elsewhere, or persist that again.`,
      );
      throw Object.assign(error, { entity: name, properties: [meta.name] });
    }
    if (key === undefined) return this.keyOfTarget(slots.value(handle)!, meta.target);
    try {
      return parseKey(meta.target, key, '');
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      return error.message.trim().replace(/\.$/, '');
    }
  }

  /** A key may be made of references, whose targets may be new too. The mapping bounds how deep that goes. */
  #keyOfInsert(insert: RowChange): Cell[] {
    const { row, table, state } = insert;
    const isMissing = (column: ColumnMetadata): boolean =>
      row[column.index] === undefined && table.primaryKey.includes(column);
    if (!this.#resolving.has(insert)) {
      this.#resolving.add(insert);
      for (const reference of [...state.model.references].sort(
        (a, b) => Number(b.meta.primary) - Number(a.meta.primary),
      )) {
        const handle = handleOf(state.entity, reference.end);
        if (!reference.meta.columns.some(isMissing) || (!slots.value(handle) && slots.key(handle) === undefined))
          continue;
        const cells = this.#cells(insert, reference);
        reference.meta.columns.forEach((column, i) => {
          if (typeof cells !== 'string' && isMissing(column)) row[column.index] = cells[i];
        });
      }
    }
    return cellsOf(row, table.primaryKey);
  }

  #put(
    { state, row, before }: RowChange,
    { meta }: Reference,
    columns: readonly ColumnMetadata[],
    cells: readonly Cell[],
    setBy: Map<ColumnMetadata, string> | undefined,
  ): void {
    for (let i = 0; i < columns.length; i++) {
      const column = columns[i];
      const held = row[column.index];
      if (setBy && held != null && cells[i] !== undefined && !sameCell(held, cells[i])) {
        // A field that only repeats a foreign key follows it. One that means more, such as a tenant, must agree.
        const isFollower =
          before && sameCell(held, before[column.index]) && (columns.length === 1 || meta.ownColumns.includes(column));
        const rival =
          setBy.get(column) ??
          (isFollower ? undefined : state.model.meta.fields.find((field) => field.column === column)?.property);
        if (rival !== undefined) {
          refuse(
            this.context,
            state,
            meta.name,
            `and ${state.model.meta.name}.${rival} disagree on the column "${column.name}", which they share`,
          );
          continue;
        }
      }
      row[column.index] = cells[i];
      setBy?.set(column, meta.name);
    }
  }
}
