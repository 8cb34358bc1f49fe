import { describeValue, type EntityMetadata, QueryError, SqlText } from '@mortise/core';
import { checkCount, Filter } from '@mortise/sql';
import { parseHint } from '../load/hints';
import { materialize } from '../load/materialize';
import type { Session } from '../session/session';
import { checkFlag, checkOptions } from './options';
import { parseSorts } from './ordering';
import type { QueryState } from './plan';
import { readAggregate, readAll, readFirst } from './read';
import type { FindBySqlOptions, FindOptions } from './types';

const SQL_OPTIONS = ['with', 'filters', 'withDeleted', 'track', 'signal', 'timeoutMs'];
const OPTIONS = [...SQL_OPTIONS, 'orderBy', 'limit', 'offset', 'lock'];

function stateOf<T>(
  call: string,
  session: Session,
  entity: EntityMetadata,
  where: unknown,
  options: FindOptions<T, unknown> = {},
): QueryState {
  checkOptions(call, options, OPTIONS);
  const { limit, offset } = options;
  return {
    session,
    entity,
    filter: where === undefined ? Filter.EMPTY : Filter.EMPTY.add('and', (names) => names.shortForm(where)),
    sorts: parseSorts(options.orderBy),
    limit: limit === undefined ? undefined : checkCount(limit, 'The limit'),
    offset: offset === undefined ? undefined : checkCount(offset, 'The offset'),
    hint: options.with,
    lock: options.lock,
    filters: options.filters,
    withDeleted: options.withDeleted,
    track: checkFlag('track', options.track),
  };
}

/** The entities that match a short-form filter. */
export async function find<T>(
  session: Session,
  entity: EntityMetadata,
  where: unknown,
  options?: FindOptions<T, unknown>,
): Promise<object[]> {
  return (await readAll(stateOf('find()', session, entity, where, options), options)) as object[];
}

/** The first entity that matches, or `null`. */
export async function findOne<T>(
  session: Session,
  entity: EntityMetadata,
  where: unknown,
  options?: FindOptions<T, unknown>,
): Promise<object | null> {
  return (await readFirst(stateOf('findOne()', session, entity, where, options), options)) as object | null;
}

/** The number of entities that `find` would give. */
export async function count<T>(
  session: Session,
  entity: EntityMetadata,
  where: unknown,
  options?: FindOptions<T, unknown>,
): Promise<number> {
  return (await readAggregate(
    stateOf('count()', session, entity, where, options),
    'count',
    undefined,
    options,
  )) as number;
}

/** Where each of the entity's columns is among those of a result. */
function placesOfColumns(entity: EntityMetadata, names: readonly string[]): number[] {
  const folded = names.map((name) => name.toLowerCase());
  return entity.table.columns.map(({ name }) => {
    const [list, wanted] = names.includes(name) ? [names, name] : [folded, name.toLowerCase()];
    const at = list.indexOf(wanted);
    if (at >= 0 && at === list.lastIndexOf(wanted)) return at;
    const problem = at < 0 ? 'no column' : 'several columns named';
    throw new QueryError(
      `The SQL for ${entity.name} gave ${problem} "${name}". Select each column of its table once, as ${entity.table.name}.* does.`,
    );
  });
}

/** The entities of a statement written by hand. It is sent as it is, to the primary. */
export async function findBySql(
  session: Session,
  entity: EntityMetadata,
  fragment: SqlText,
  options: FindBySqlOptions<unknown> = {},
): Promise<object[]> {
  checkOptions('findBySql()', options, SQL_OPTIONS);
  if (!SqlText.is(fragment))
    throw new QueryError(`findBySql() takes a statement written as sql\`…\`, but got ${describeValue(fragment)}.`);
  const { signal, timeoutMs } = options;
  const reading = {
    scope: session.scope.derive(options),
    hint: parseHint(entity, options.with),
    track: checkFlag('track', options.track),
    isUnfiltered: true,
    signal,
    timeoutMs,
  };
  let names: readonly string[] = [];
  const query = session.runtime.dialect.compile({ kind: 'fragment', fragment });
  const rows = await session.connection.rows(query, 'write', {
    signal,
    timeoutMs,
    onColumns: (given) => (names = given),
  });
  if (rows.length === 0) return [];

  const places = placesOfColumns(entity, names);
  const ordered = rows.map((row) => places.map((at) => row[at]));
  if (ordered.some((row) => entity.table.primaryKey.some(({ index }) => row[index] === null))) {
    throw new QueryError(
      `The SQL for ${entity.name} gave a row without a key, as an outer join does. Leave such rows out.`,
    );
  }
  const entities = await materialize(session, entity, ordered, reading);
  const stranger = entities.find((each) => !(each instanceof entity.type));
  if (!stranger) return entities;
  throw new QueryError(
    `The SQL for ${entity.name} gave a row of ${stranger.constructor.name}. Add a condition on the discriminator.`,
  );
}
