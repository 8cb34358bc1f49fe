import { type ColumnMetadata, sameStored, type Stored, UniqueViolationError } from '@mortise/core';
import type { Executor } from '@mortise/drivers';
import { allOf, type Condition, type RunOptions } from '@mortise/sql';
import { readRow } from '../load/hydrate';
import { entityColumns, keysCondition } from '../load/select';
import type { EntityModel } from '../session/entity-model';
import { identityIn, identityOf } from '../session/keys';
import type { UpsertRow } from './upsert-rows';
import type { Upsert } from './upsert-statements';
import { propertyOfColumn } from './written-values';

const KEYS_PER_STATEMENT = 5000;

/** A row as the driver gave it, and as stored values. */
export interface FoundRow {
  readonly cells: unknown[];
  readonly stored: Stored[];
}

/** Reads back what an upsert did, inside its transaction, and throws where that is not what was asked for. */
export class UpsertOutcome {
  constructor(
    private readonly upsert: Upsert,
    private readonly model: EntityModel,
    private readonly tx: Executor,
    private readonly options: RunOptions,
  ) {}

  /** To the caller a hidden row is not there, so it is in the way just as it would be for an insert. */
  async refuseHidden(): Promise<void> {
    const { on, rows, visible } = this.upsert;
    if (!visible) return;
    const hidden = await this.fetch(
      on,
      rows.map(({ key }) => key),
      { kind: 'notTrue', condition: visible },
      false,
    );
    if (hidden.length > 0) throw this.hiddenRow();
  }

  /** The row that each one ended up as. */
  async read(): Promise<Map<UpsertRow, FoundRow>> {
    const { on, rows, visible } = this.upsert;
    const found = await this.match(rows, visible);
    const unseen = rows.filter((row) => !found.has(row));
    // A filter may hide what was just written. A row without the given values was skipped: it appeared meanwhile.
    for (const [row, match] of visible ? await this.match(unseen) : []) {
      const holds = (column: ColumnMetadata): boolean => {
        const [given, cell] = [row.given.get(column)!, match.stored[column.index]];
        return (
          sameStored(given, cell) ||
          (given !== null && cell !== null && column.type.same(column.type.decode(given), cell))
        );
      };
      const { discriminator, family } = this.upsert.entity;
      const isOwnClass =
        !discriminator ||
        family.some((member) => member.discriminator!.value === match.stored[discriminator.column.index]);
      if (!isOwnClass || ![...row.given.keys()].every((column) => on.includes(column) || holds(column)))
        throw this.hiddenRow();
      found.set(row, match);
    }
    if (!this.tx.dialect.capabilities.conflictTarget) await this.refuseOtherKeys(found);
    if (found.size < rows.length)
      throw this.violation([], 'a row collides with an existing one on another unique key, or was deleted meanwhile');
    return found;
  }

  /** MySQL changes whichever row it collides with first, on any unique key. */
  private async refuseOtherKeys(found: ReadonlyMap<UpsertRow, FoundRow>): Promise<void> {
    const { entity, on, rows } = this.upsert;
    const { primaryKey, indexes } = entity.table;
    const written = new Set([...found.values()].map(({ stored }) => identityIn(stored, primaryKey)));
    for (const columns of [primaryKey, ...indexes.filter(({ unique }) => unique).map((index) => index.columns)]) {
      if (on.every((column) => columns.includes(column))) continue;
      const keyOf = (row: UpsertRow): Stored[] => columns.map((column) => row.inserted.get(column) ?? null);
      const claims = rows.filter((row) => !keyOf(row).includes(null));
      const holders = await this.fetch(columns, claims.map(keyOf));
      const byKey = new Map(holders.map(({ stored }) => [identityIn(stored, columns), identityIn(stored, primaryKey)]));
      const isStolen = (row: UpsertRow): boolean => {
        const [holder, own] = [byKey.get(identityOf(keyOf(row))), found.get(row)];
        return holder !== undefined && holder !== (own && identityIn(own.stored, primaryKey));
      };
      if (claims.some(isStolen) || [...byKey.values()].some((holder) => !written.has(holder))) {
        throw this.violation(columns, 'a row collides with another one on a unique key other than the one in "on"');
      }
    }
  }

  private async match(rows: readonly UpsertRow[], condition?: Condition): Promise<Map<UpsertRow, FoundRow>> {
    const { on } = this.upsert;
    const all = await this.fetch(
      on,
      rows.map(({ key }) => key),
      condition,
    );
    const byKey = new Map(all.map((found) => [identityIn(found.stored, on), found]));
    const matches = new Map<UpsertRow, FoundRow>();
    for (const row of rows) {
      // Only the database knows which other spellings its collation takes for the same key.
      const found =
        byKey.get(identityOf(row.key)) ??
        (all.length > 0 ? (await this.fetch(on, [row.key], condition))[0] : undefined);
      if (found) matches.set(row, found);
    }
    return matches;
  }

  private async fetch(
    columns: readonly ColumnMetadata[],
    keys: readonly Stored[][],
    condition?: Condition,
    isLatest = true,
  ): Promise<FoundRow[]> {
    const { entity } = this.upsert;
    const { table } = entity;
    const { dialect } = this.tx;
    // A plain read at repeatable read would miss a row that was committed after the snapshot and left unchanged.
    const lock = isLatest && dialect.capabilities.lockingReadsSeeLatest ? ({ mode: 'share' } as const) : undefined;
    const found: FoundRow[] = [];
    for (let start = 0; start < keys.length; start += KEYS_PER_STATEMENT) {
      const where = allOf([
        keysCondition(columns, table.name, keys.slice(start, start + KEYS_PER_STATEMENT)),
        condition,
      ]);
      const query = dialect.compile({
        kind: 'select',
        columns: entityColumns(entity, table.name),
        from: { kind: 'table', table },
        where,
        lock,
      });
      for (const cells of await this.tx.rows(query, this.options))
        found.push({ cells, stored: readRow(this.model, [...cells]) });
    }
    return found;
  }

  private hiddenRow(): UniqueViolationError {
    return this.violation(
      this.upsert.on,
      'the key is taken by a row that is soft-deleted, hidden by a filter or of another class. To change such a row, pass withDeleted or filters',
    );
  }

  private violation(columns: readonly ColumnMetadata[], reason: string): UniqueViolationError {
    const { entity } = this.upsert;
    const error = new UniqueViolationError(`Cannot upsert ${entity.name}: ${reason}. Nothing was written.`, {
      table: entity.table.name,
      columns: columns.map(({ name }) => name),
    });
    error.entity = entity.name;
    error.properties = [...new Set(columns.flatMap((column) => propertyOfColumn(entity, column)?.property ?? []))];
    return error;
  }
}
