import { DatabaseError, LockTimeoutError, QueryCancelledError } from '@mortise/core';
import type { MortiseError } from '@mortise/core';
import { messageOf, violation } from '../errors';
import { writtenTable } from '../statement-text';

/** Splits `users.first, users.last`. The statement's own table comes first, because a name may hold dots. */
function qualifiedColumns(list: string, written: string | undefined): { table: string; columns: string[] } {
  const table = written && list.startsWith(`${written}.`) ? written : list.slice(0, list.indexOf('.'));
  return { table, columns: list.slice(table.length + 1).split(`, ${table}.`) };
}

/** Classifies by message, which is the one thing that all three drivers pass on, and is never translated. */
export function translateSqliteError(cause: unknown, sql: string): MortiseError {
  const message = messageOf(cause).replace(/^SQLITE_\w+: /, '');
  const options = { cause, sql };
  const table = writtenTable(sql);
  const [, kind, subject = ''] = /^([A-Z ]+) constraint failed(?:: (.*))?$/s.exec(message) ?? [];
  switch (kind) {
    case 'UNIQUE': {
      const constraint = /^index '(.*)'$/.exec(subject)?.[1];
      return violation('unique', {
        ...options,
        ...(constraint ? { table, constraint } : qualifiedColumns(subject, table)),
      });
    }
    case 'NOT NULL':
      return violation('notNull', { ...options, ...qualifiedColumns(subject, table) });
    case 'CHECK':
      return violation('check', { ...options, table, constraint: subject });
    case 'FOREIGN KEY':
      return violation('foreignKey', { ...options, table });
  }
  if (/^database (table |schema )?is locked/.test(message)) {
    return new LockTimeoutError(`${message}: another process held it for longer than busy_timeout.`, options);
  }
  return message === 'interrupted' ? new QueryCancelledError(message, options) : new DatabaseError(message, options);
}
