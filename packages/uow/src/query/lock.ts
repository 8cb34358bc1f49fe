import { describeValue, isPlainObject, QueryError } from '@mortise/core';
import type { Lock } from '@mortise/sql';
import type { Session } from '../session/session';
import { checkOptions } from './options';

/** Checks a `lock` option, and that there is a transaction to hold the lock. */
export function parseLock(session: Session, given: unknown): Lock | undefined {
  if (given === undefined) return undefined;
  const lock = isPlainObject(given) ? given : { mode: given };
  checkOptions('lock', lock, ['mode', 'wait']);
  const { mode, wait } = lock;
  if (mode !== 'update' && mode !== 'share') {
    throw new QueryError(`The mode of a lock is 'update' or 'share', but got ${describeValue(mode)}.`);
  }
  if (wait !== undefined && wait !== 'nowait' && wait !== 'skipLocked') {
    throw new QueryError(`The wait of a lock is 'nowait' or 'skipLocked', but got ${describeValue(wait)}.`);
  }
  if (!session.connection.inTransaction) {
    throw new QueryError('A lock lasts as long as its transaction, and there is none. Read inside em.transaction().');
  }
  return { mode, wait };
}
