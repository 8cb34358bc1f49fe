import type { EntityMetadata, Stored } from '@mortise/core';
import { Filter } from '@mortise/sql';
import { checkFlag, checkOptions } from '../query/options';
import { readFirst } from '../query/read';
import type { FindOptions } from '../query/types';
import type { EntityState } from '../session/entity-state';
import { identityOf, parseKey } from '../session/keys';
import type { Session } from '../session/session';
import { fetchByKeys, readByKeys } from './fetch-by-keys';
import { NO_HINT, parseHint, type ParsedHint } from './hints';
import { hydrate } from './hydrate';
import { finishReading, type MaterializeOptions, needsFinishing, startReading } from './materialize';
import { keysCondition } from './select';

/** The options of `get` and `getOrFail`. */
export type GetOptions<H = undefined> = Omit<FindOptions<object, H>, 'orderBy' | 'limit' | 'offset'>;

function hintName(hint: ParsedHint | false): string {
  return hint
    ? `{${[...hint].map(([relation, below]) => JSON.stringify(relation.name) + hintName(below)).join()}}`
    : '-';
}

interface Request {
  readonly key: readonly Stored[];
  found: EntityState | undefined;
}

async function serve(
  session: Session,
  entity: EntityMetadata,
  options: MaterializeOptions,
  requests: Request[],
): Promise<void> {
  const { hint = NO_HINT } = options;
  const reading = startReading(session, options);
  if (requests.length === 1) {
    const [request] = requests;
    request.found ??= hydrate(reading, entity, await readByKeys(reading, entity, [request.key]))[0];
  } else {
    const unknown = requests.filter(({ found }) => !found);
    const keys = new Map(unknown.map(({ key }) => [identityOf(key), key]));
    const found = keys.size > 0 ? await fetchByKeys(reading, entity, [...keys.values()]) : undefined;
    for (const request of unknown) request.found = found!.get(identityOf(request.key));
  }
  if (!needsFinishing(reading, entity, hint)) return;
  await finishReading(reading, entity, [...new Set(requests.flatMap(({ found }) => found?.entity ?? []))], hint);
}

/** An entity by key, from memory when it is there. Calls in one tick with the same scope and hint share their queries. */
function getByKey(
  session: Session,
  entity: EntityMetadata,
  given: unknown,
  options: MaterializeOptions,
): Promise<object | null> {
  const { scope, hint = NO_HINT } = options;
  const key = parseKey(entity, given, 'get()');
  const known = session.identity.findEvenNew(entity.table, key);
  const isVisible = known && known.entity instanceof entity.type && known.isVisibleIn(scope);
  if (isVisible === false) return Promise.resolve(null);
  if (isVisible && hint.size === 0) return Promise.resolve(known.entity);

  const request = { key, found: isVisible ? known : undefined };
  const run = (requests: Request[]): Promise<void> => serve(session, entity, options, requests);
  // One caller's signal or timeout must not cancel the query of another.
  const served =
    options.signal || options.timeoutMs !== undefined
      ? run([request])
      : session.batcher.add(entity, scope, hint === NO_HINT ? '' : hintName(hint), request, run);
  return served.then(() => request.found?.entity ?? null);
}

const OPTIONS = ['with', 'lock', 'filters', 'withDeleted', 'track', 'signal', 'timeoutMs'];

/** An entity by key, or `null`. */
export function get(
  session: Session,
  entity: EntityMetadata,
  key: unknown,
  options: GetOptions<unknown> | undefined,
): Promise<object | null> {
  if (options === undefined) return getByKey(session, entity, key, session);
  checkOptions('get()', options, OPTIONS);
  const { lock, filters, track, withDeleted, signal, timeoutMs } = options;
  if (lock === undefined && track === undefined && withDeleted !== 'only') {
    return getByKey(session, entity, key, {
      scope: session.scope.derive(options),
      hint: parseHint(entity, options.with),
      signal,
      timeoutMs,
    });
  }
  // Memory cannot answer these.
  const stored = parseKey(entity, key, 'get()');
  return readFirst(
    {
      session,
      entity,
      base: (alias) => keysCondition(entity.table.primaryKey, alias, [stored]),
      filter: Filter.EMPTY,
      sorts: [],
      hint: options.with,
      lock,
      filters,
      withDeleted,
      track: checkFlag('track', track),
    },
    options,
  ) as Promise<object | null>;
}
