import { type ColumnMetadata, describeValue, type EntityMetadata, QueryError } from '@mortise/core';
import { type Executor, reserveKey } from '@mortise/drivers';
import { parseHint } from '../load/hints';
import { materialize } from '../load/materialize';
import { refuseConflicts } from '../load/overwrite';
import { identityIn } from '../session/keys';
import type { Session } from '../session/session';
import { checkOptions } from './options';
import { unknownProperty } from './paths';
import { visibleCondition } from './resolve';
import type { UpsertOptions } from './types';
import { UpsertOutcome } from './upsert-outcome';
import { prepareRows } from './upsert-rows';
import { type Upsert, upsertStatements } from './upsert-statements';
import { columnsOf, propertyOfColumn, refuseView } from './written-values';

const OPTIONS = ['on', 'update', 'with', 'filters', 'withDeleted', 'signal', 'timeoutMs'];

function namedColumns(entity: EntityMetadata, option: string, given: unknown): ColumnMetadata[] {
  const names: unknown = typeof given === 'string' ? [given] : given;
  if (!Array.isArray(names))
    throw new QueryError(`The option "${option}" takes names of properties, but got ${describeValue(given)}.`);
  const columns = names.flatMap((name) => {
    const property = entity.properties.get(name);
    if (!property) throw unknownProperty(entity, String(name));
    if (property.kind !== 'has' && property.kind !== 'junction') return columnsOf(property);
    throw new QueryError(`The option "${option}" names ${entity.name}.${name}, which has no column in this table.`);
  });
  return [...new Set(columns)];
}

/** Without a unique key on exactly these columns, MySQL would insert duplicates where the others refuse. */
function conflictColumns(entity: EntityMetadata, on: unknown): readonly ColumnMetadata[] {
  const { primaryKey, indexes } = entity.table;
  if (on === undefined) return primaryKey;
  const named = namedColumns(entity, 'on', on);
  const keys = [primaryKey, ...indexes.filter(({ unique }) => unique).map(({ columns }) => columns)];
  const key = keys.find(
    (columns) => columns.length === named.length && columns.every((column) => named.includes(column)),
  );
  if (key) return key;
  const known = keys.map(
    (columns) =>
      `(${[...new Set(columns.map((column) => propertyOfColumn(entity, column)?.property ?? column.name))].join(', ')})`,
  );
  throw new QueryError(
    `upsert() matches rows on a unique key of the mapping, and those of ${entity.name} are ${known.join(', ')}. Name one in "on".`,
  );
}

/** Keys that the database generates later must come after those that are given now. */
async function reserveGivenKeys(tx: Executor, { entity, rows }: Upsert): Promise<void> {
  const column = entity.table.primaryKey.find(({ autoIncrement }) => autoIncrement);
  const keys = column
    ? rows.flatMap(({ inserted }) => (inserted.get(column) as number | bigint | undefined) ?? [])
    : [];
  if (keys.length > 0)
    await reserveKey(
      tx,
      entity.table,
      column!,
      keys.reduce((most, key) => (key > most ? key : most)),
    );
}

/** Inserts rows or changes those that exist, all or none, and gives the managed entity of each in the order given. */
export async function upsert<T>(
  session: Session,
  entity: EntityMetadata,
  data: readonly unknown[],
  options: UpsertOptions<T, unknown> = {},
): Promise<object[]> {
  checkOptions('upsert()', options, OPTIONS);
  refuseView(entity, 'upsert()');
  if (!Array.isArray(data)) throw new QueryError(`upsert() takes an array of rows, but got ${describeValue(data)}.`);
  if (entity.discriminator?.value === null) {
    throw new QueryError(`${entity.name} has no discriminatorValue, so only its subclasses can be upserted.`);
  }
  const { runtime } = session;
  const scope = session.scope.derive(options);
  const hint = parseHint(entity, options.with);
  const on = conflictColumns(entity, options.on);
  const update = options.update === undefined ? undefined : namedColumns(entity, 'update', options.update);
  const now = Date.now();
  const { rows, positions } = prepareRows(entity, data, on, now);
  const plan: Upsert = { entity, on, update, rows, now, visible: visibleCondition(entity, entity.table.name, scope) };
  if (rows.length === 0) return [];

  const run = { signal: options.signal, timeoutMs: options.timeoutMs };
  const statements = upsertStatements(plan, runtime.dialect).map((statement) => runtime.dialect.compile(statement));
  const found = await session.connection.atomically(async (tx) => {
    const outcome = new UpsertOutcome(plan, runtime.model(entity), tx, run);
    await outcome.refuseHidden();
    await reserveGivenKeys(tx, plan);
    for (const statement of statements) await tx.execute(statement, run);
    const written = await outcome.read();
    const managed = session.identity.bucket(entity.table);
    for (const { stored } of written.values()) {
      const state = managed.get(identityIn(stored, entity.table.primaryKey));
      if (state) refuseConflicts(state, stored);
    }
    return written;
  });
  const cells = positions.map((row) => [...found.get(row)!.cells]);
  return materialize(session, entity, cells, { scope, hint, overwrite: 'lock', isUnfiltered: true, ...run });
}
