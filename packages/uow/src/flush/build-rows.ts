import {
  type ColumnMetadata,
  type FieldMetadata,
  handleOf,
  keyOf,
  setReferenceKey,
  slots,
  SqlText,
} from '@mortise/core';
import { linkChanges } from '../session/changes';
import type { EntityModel } from '../session/entity-model';
import type { EntityState } from '../session/entity-state';
import { fieldMatches, type Holder } from '../session/values';
import { changeReference, type UndoLog } from '../transaction/undo-log';
import type { Changes } from './collect-changes';
import { ReferenceFiller } from './fill-references';
import { derive, fillValues, refuse, refuseMissing, type RowContext } from './fill-values';
import { type Cell, NO_COLUMNS, RowChange, sameCell } from './row-change';

/** Gives the parts of a key that a new entity lacks, through its `generateKey`. */
function generateKey({ assignments }: RowContext, { entity, model }: EntityState, undo: UndoLog): void {
  if (!model.meta.generateKey || keyOf(entity) !== undefined) return;
  const parts = model.meta.generateKey(entity) as Holder | undefined;
  for (const part of model.meta.key) {
    const value = parts?.[part.name];
    if (value === undefined) continue;
    if (part.kind === 'field') {
      if ((entity as Holder)[part.name] == null) assignments.set(entity as Holder, part.name, value);
      continue;
    }
    const handle = handleOf(entity, model.relation(part).end);
    if (!slots.value(handle) && slots.key(handle) === undefined)
      changeReference(undo, handle, () => setReferenceKey(handle, value));
  }
}

function fieldOf(fields: readonly FieldMetadata[], column: ColumnMetadata): FieldMetadata | undefined {
  return fields.find((field) => field.column === column);
}

function isInserted(change: RowChange, { index, autoIncrement }: ColumnMetadata): boolean {
  return change.row[index] !== undefined && !(autoIncrement && change.row[index] === change);
}

/** Makes the row of every change, checking each value. What is wrong goes into the context's issues. */
export class RowBuilder {
  readonly rows: RowChange[] = [];
  readonly references: ReferenceFiller;
  readonly #inserts = new Map<EntityState, RowChange>();
  /** The columns of each entity's last row. The next mostly has the same, and then shares the array. */
  readonly #shapes = new Map<EntityModel, readonly ColumnMetadata[]>();

  constructor(
    private readonly context: RowContext,
    { inserts, updates, removals }: Changes,
    undo: UndoLog,
  ) {
    this.references = new ReferenceFiller(context, this.#inserts, removals);
    for (const state of inserts) {
      generateKey(context, state, undo);
      const change = this.#add(
        new RowChange(state, 'insert', undefined, new Array<Cell>(state.model.meta.table.columns.length)),
      );
      fillValues(context, change, state.entity as Holder, state.model.meta.values);
      this.#inserts.set(state, change);
    }
    for (const change of this.#inserts.values()) this.#finishInsert(change);
    for (const state of updates) this.#update(state, false);
    for (const [state, mode] of removals) {
      if (mode === 'soft') this.#update(state, true);
      else if (state.row) this.#guard(this.#add(new RowChange(state, 'delete', state.row, [...state.row])));
    }
  }

  #add(change: RowChange): RowChange {
    if (change.table.isView)
      refuse(this.context, change.state, '', `is a view, so it is read-only, but the flush would ${change.action} one`);
    change.node = this.rows.push(change) - 1;
    return change;
  }

  /** The columns that a change's statement writes. */
  #shape(
    change: RowChange,
    isWritten: (change: RowChange, column: ColumnMetadata) => boolean,
  ): readonly ColumnMetadata[] {
    const { model } = change.state;
    const { columns } = change.table;
    const last = this.#shapes.get(model) ?? NO_COLUMNS;
    let i = 0;
    let shared = 0;
    for (; i < columns.length && isWritten(change, columns[i]) === (last[shared] === columns[i]); i++) {
      if (last[shared] === columns[i]) shared++;
    }
    if (i === columns.length) return last;
    const shape = columns.filter((column) => isWritten(change, column));
    this.#shapes.set(model, shape);
    return shape;
  }

  #finishInsert(change: RowChange): void {
    const { state, row, table } = change;
    const { discriminator, fields } = state.model.meta;
    const issues = this.context.issues.length;
    this.references.fill(change, false);
    if (discriminator) {
      const { column, value } = discriminator;
      const name = fieldOf(fields, column)?.property ?? '';
      if (value === null)
        refuse(this.context, state, '', 'has no discriminatorValue, so only its subclasses can be stored');
      else if (!sameCell((row[column.index] ??= value), value))
        refuse(this.context, state, name, `must be '${value}', which stands for its class`);
    }

    for (const column of table.columns) {
      const cell = row[column.index];
      if (cell !== undefined || column.autoIncrement || column.generated) continue;
      const field = fieldOf(fields, column);
      if (field && SqlText.is(column.default)) continue;
      if (!(field && state.model.sharedColumns.has(column))) row[column.index] = null;
      else if (this.context.issues.length === issues) refuseMissing(this.context, change, field);
    }
    change.columns = this.#shape(change, isInserted);
  }

  /** The entity's own version is the guard, so setting it to what a client last saw protects against that client. */
  #guard(change: RowChange): void {
    const { state } = change;
    const { version } = state.model.meta;
    if (!version) return;
    const held = (state.entity as Holder)[version.name];
    if (Number.isSafeInteger(held)) change.expectedVersion = held as number;
    else refuse(this.context, state, version.name, 'is the version, which must be an integer');
  }

  #update(state: EntityState, isSoftDeletion: boolean): void {
    const { context } = this;
    const { model } = state;
    const { table, fields, version, deletedAt, discriminator } = model.meta;
    const entity = state.entity as Holder;
    const before = state.row!;
    const change = this.#add(new RowChange(state, 'update', before, before.slice(0, table.columns.length)));
    const { row } = change;

    if (isSoftDeletion && entity[deletedAt!.name] === null)
      context.assignments.set(entity, deletedAt!.name, new Date(context.now));
    fillValues(context, change, entity, model.meta.values);
    const forced = this.references.fill(change, isSoftDeletion);
    const isWritten = (column: ColumnMetadata): boolean =>
      !sameCell(row[column.index], before[column.index]) || forced?.includes(column) === true;

    for (const column of discriminator ? [...table.primaryKey, discriminator.column] : table.primaryKey) {
      if (sameCell(row[column.index], before[column.index])) continue;
      const part = [...fields, ...model.meta.key].find((p) =>
        p.kind === 'field' ? p.column === column : p.columns.includes(column),
      );
      const what = column === discriminator?.column ? 'tells its class' : 'is its key';
      refuse(
        context,
        state,
        part?.property ?? '',
        `${what}, so it cannot change. Remove ${state.describe()} and create another`,
      );
    }

    if (table.columns.some(isWritten) || (version && Object.keys(linkChanges(state, false)).length > 0)) {
      this.#guard(change);
      if (version) {
        row[version.column.index] = (change.expectedVersion as number) + 1;
        derive(change, version, entity[version.name]);
      }
      const stamp = fields.find(({ role }) => role === 'updatedAt');
      if (stamp && fieldMatches(stamp, entity[stamp.name], before[stamp.column.index])) {
        context.assignments.set(entity, stamp.name, new Date(context.now));
        row[stamp.column.index] = context.now;
      }
    }
    change.columns = this.#shape(
      change,
      (_, column) => isWritten(column) || (column === version?.column && change.expectedVersion !== null),
    );
  }
}
