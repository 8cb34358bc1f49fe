import type { EntityMetadata, Stored } from '@mortise/core';
import { Filter } from '@mortise/sql';
import { checkFlag, checkOptions } from '../query/options';
import { readFirst } from '../query/read';
import type { FindOptions } from '../query/types';
import { identityOf, parseKey } from '../session/keys';
import type { Session } from '../session/session';
import { fetchByKeys } from './fetch-by-keys';
import { NO_HINT, parseHint, type ParsedHint } from './hints';
import { finishReading, type MaterializeOptions, needsFinishing, startReading } from './materialize';
import { keysCondition } from './select';

/** The options of `get` and `getOrFail`. */
export type GetOptions<H = undefined> = Omit<FindOptions<object, H>, 'orderBy' | 'limit' | 'offset'>;

function hintName(hint: ParsedHint | false): string {
  return hint
    ? `{${[...hint].map(([relation, below]) => JSON.stringify(relation.name) + hintName(below)).join()}}`
    : '-';
}

/** An entity by key, from memory when it is there. Calls in one tick with the same scope and hint share their queries. */
async function getByKey(
  session: Session,
  entity: EntityMetadata,
  given: unknown,
  options: MaterializeOptions,
): Promise<object | null> {
  const { scope, hint = NO_HINT } = options;
  const key = parseKey(entity, given, 'get()');
  const known = session.identity.findEvenNew(entity.table, key);
  const isVisible = known && known.entity instanceof entity.type && known.isVisibleIn(scope);
  if (isVisible === false) return null;
  if (isVisible && hint.size === 0) return known.entity;

  const request = { key, known: isVisible ? known : undefined };
  const run = async (requests: (typeof request)[]): Promise<void> => {
    const reading = startReading(session, options);
    const unknown = requests.filter((each) => !each.known);
    if (unknown.length > 0) {
      const keys: (readonly Stored[])[] =
        unknown.length === 1
          ? [unknown[0].key]
          : [...new Map(unknown.map((each) => [identityOf(each.key), each.key])).values()];
      const found = await fetchByKeys(reading, entity, keys);
      for (const each of unknown) each.known = found.get(identityOf(each.key));
    }
    if (!needsFinishing(reading, entity, hint)) return;
    await finishReading(reading, entity, [...new Set(requests.flatMap((each) => each.known?.entity ?? []))], hint);
  };
  // One caller's signal or timeout must not cancel the query of another.
  if (options.signal || options.timeoutMs !== undefined) await run([request]);
  else await session.batcher.add(entity, scope, hint === NO_HINT ? '' : hintName(hint), request, run);
  return request.known?.entity ?? null;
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
