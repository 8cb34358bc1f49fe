import { describeValue, QueryError, TransactionError } from '@mortise/core';
import type { IsolationLevel } from '@mortise/drivers';
import { flushInto } from '../flush/flush';
import { wrapped } from '../hooks';
import { checkOptions } from '../query/options';
import type { Session } from '../session/session';
import { runAfterCommit } from './after-commit';
import { Checkpoint } from './checkpoint';
import { Frame } from './frame';
import { withRetries } from './retry';

/** The options of `em.transaction`. */
export interface TransactionOptions {
  readonly isolation?: IsolationLevel;
  /** How often to run the callback again after a deadlock or serialization failure. Only the outermost call's counts. */
  readonly retries?: number;
  /** Send BEGIN only when something is first written or locked. Reads before that are outside the transaction. */
  readonly lazy?: boolean;
}

const LEVELS = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'];

function check(callback: unknown, options: TransactionOptions): void {
  if (typeof callback !== 'function')
    throw new QueryError(`transaction() takes a callback, but got ${describeValue(callback)}.`);
  checkOptions('transaction()', options, ['isolation', 'retries', 'lazy']);
  const { isolation, retries = 0 } = options;
  if (isolation !== undefined && !LEVELS.includes(isolation)) {
    throw new QueryError(`The isolation must be one of ${LEVELS.join(', ')}, but got ${describeValue(isolation)}.`);
  }
  if (!(Number.isInteger(retries) || retries === Infinity) || retries < 0) {
    throw new QueryError(`retries must be a whole number from 0, but got ${describeValue(retries)}.`);
  }
}

export async function runTransaction<T>(
  session: Session,
  callback: () => T | Promise<T>,
  options: TransactionOptions,
): Promise<T> {
  check(callback, options);
  const { connection, runtime } = session;
  let frame!: Frame;

  const attempt = (parent: Frame | undefined): Promise<T> => {
    const own = (frame = new Frame(connection.database, 'transaction', parent, options.isolation));
    return connection.within(own, async () => {
      if (!options.lazy) {
        connection.stayOnPrimary();
        await own.begin();
      }
      // Taken only now, so that what others did while BEGIN was on its way is not taken for the callback's work.
      own.checkpoint = new Checkpoint(session);
      const result = await connection.inside(own, callback);
      await own.queue.run(() => flushInto(session, new Frame(connection.database, 'flush', own, undefined, true)));
      return result;
    });
  };

  const result = await connection.inTurn('transaction()', (parent) => {
    if (parent && options.isolation !== undefined && options.isolation !== parent.isolation) {
      throw new TransactionError(
        'A nested transaction is a savepoint, which cannot change the isolation. Set it on the outermost one.',
      );
    }
    // A deadlock ends the whole transaction, so a savepoint cannot be tried again on its own.
    return wrapped(runtime, 'transaction', () =>
      withRetries(parent ? 0 : (options.retries ?? 0), () => attempt(parent)),
    );
  });
  if (!frame.parent) await runAfterCommit([...connection.afterNextCommit.splice(0), ...frame.afterCommit.splice(0)]);
  return result;
}
