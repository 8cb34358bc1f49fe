import { DatabaseError, DeadlockError, LockTimeoutError, QueryCancelledError, TransactionError } from '@mortise/core';
import type { MortiseError } from '@mortise/core';
import { messageOf, violation } from '../errors';
import { namesIn } from '../statement-text';
import type { PgError } from './pg';

/** Classifies by SQLSTATE. */
export function translatePostgresError(cause: unknown, sql: string): MortiseError {
  const { code, constraint, table, column, detail } = cause as PgError;
  const message = messageOf(cause);
  const options = { cause, sql };
  const details = { ...options, constraint, table };
  const keyColumns = (): string[] => namesIn(/^[^(]*\((.*?)\)=\(/s.exec(detail ?? '')?.[1]);
  switch (code) {
    case '23505':
      return violation('unique', { ...details, columns: keyColumns() });
    case '23001':
    case '23503':
      // When the parent was changed, the detail lists the parent's columns, and `table` is still the child.
      return violation('foreignKey', { ...details, columns: message.startsWith('insert or') ? keyColumns() : [] });
    case '23502':
      return violation('notNull', { ...details, columns: column ? [column] : [] });
    case '23514':
      return violation('check', details);
    case '40001':
    case '40P01':
      return new DeadlockError(message, options);
    case '55P03':
      return new LockTimeoutError(message, options);
    case '57014':
      return new QueryCancelledError(message, options);
    case '25P02':
      return new TransactionError(
        'An earlier statement in this transaction failed, and PostgreSQL takes no more until it is rolled back. ' +
          'To go on after an error, run the statement that may fail in a nested transaction.',
        { cause },
      );
    default:
      return new DatabaseError(message, options);
  }
}
