import { type ColumnMetadata, handleOf, keyOf, setReferenceKey, slots, SqlText } from '@mortise/core';
import { linkChanges } from '../session/changes';
import type { EntityModel } from '../session/entity-model';
import type { EntityState } from '../session/entity-state';
import { fieldMatches, type Holder } from '../session/values';
import { changeReference, type UndoLog } from '../transaction/undo-log';
import type { Changes } from './collect-changes';
import { ReferenceFiller } from './fill-references';
import { derive, fillValues, refuse, refuseMissing, type RowContext } from './fill-values';
import { type Cell, RowChange, sameCell } from './row-change';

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

/** Makes the row of every change, checking each value. What is wrong goes into the context's issues. */
export class RowBuilder {
  readonly rows: RowChange[] = [];
  readonly references: ReferenceFiller;
  readonly #inserts = new Map<EntityState, RowChange>();
  /** Equal lists of columns are one array, which is how rows that can share a statement are told. */
  readonly #shapes = new Map<EntityModel, Map<string, readonly ColumnMetadata[]>>();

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

  #shape(model: EntityModel, name: string, columns: () => ColumnMetadata[]): readonly ColumnMetadata[] {
    const shapes = this.#shapes.get(model) ?? this.#shapes.set(model, new Map()).get(model)!;
    return shapes.get(name) ?? shapes.set(name, columns()).get(name)!;
  }

  #finishInsert(change: RowChange): void {
    const { state, row, table } = change;
    const { discriminator, fields } = state.model.meta;
    const issues = this.context.issues.length;
    this.references.fill(change, false);
    if (discriminator) {
      const { column, value } = discriminator;
      const name = fields.find((field) => field.column === column)?.property ?? '';
      if (value === null)
        refuse(this.context, state, '', 'has no discriminatorValue, so only its subclasses can be stored');
      else if (!sameCell((row[column.index] ??= value), value))
        refuse(this.context, state, name, `must be '${value}', which stands for its class`);
    }

    let omitted = '';
    for (const column of table.columns) {
      const cell = row[column.index];
      if (cell !== undefined && cell !== change) continue;
      const field = fields.find((candidate) => candidate.column === column);
      if (column.autoIncrement || column.generated || (field && SqlText.is(column.default)))
        omitted += `${column.index},`;
      else if (cell === undefined && !(field && state.model.sharedColumns.has(column))) row[column.index] = null;
      else if (cell === undefined && this.context.issues.length === issues) refuseMissing(this.context, change, field!);
    }
    const isWritten = (column: ColumnMetadata): boolean =>
      row[column.index] !== undefined && !(column.autoIncrement && row[column.index] === change);
    change.columns = this.#shape(state.model, `+${omitted}`, () => table.columns.filter(isWritten));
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
    const columns = table.columns.filter(
      (column) => isWritten(column) || (column === version?.column && change.expectedVersion !== null),
    );
    change.columns = this.#shape(model, columns.map(({ index }) => index).join(), () => columns);
  }
}
