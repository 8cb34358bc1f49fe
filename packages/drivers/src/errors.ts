import {
  CheckViolationError,
  ForeignKeyViolationError,
  NotNullViolationError,
  UniqueViolationError,
} from '@mortise/core';
import type { ConstraintError, ConstraintErrorOptions } from '@mortise/core';

const violations = {
  unique: [UniqueViolationError, 'A value is already taken: it violates the unique constraint'],
  foreignKey: [
    ForeignKeyViolationError,
    'A reference would point at a row that does not exist: it violates the foreign key',
  ],
  notNull: [NotNullViolationError, 'A required value is missing: it violates the NOT NULL constraint'],
  check: [CheckViolationError, 'A row was refused: it violates the check constraint'],
} as const;

/** A violation, worded alike on every engine. The offending values stay out of the message, which gets logged. */
export function violation(kind: keyof typeof violations, details: ConstraintErrorOptions): ConstraintError {
  const [Violation, text] = violations[kind];
  const { constraint, table, columns } = details;
  const name = constraint ? ` "${constraint}"` : '';
  const place = `${table ? ` on ${table}` : ''}${columns?.length ? ` (${columns.join(', ')})` : ''}`;
  return new Violation(`${text}${name}${place}.`, details);
}

/** What a driver said. Its errors may come from another realm, and Node's AggregateError has no message. */
export function messageOf(error: unknown): string {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  return String(message || code || error);
}

/**
 * Gives an error the stack of the async function that is about to throw it. V8 then lists everyone who awaits that
 * function, so the application's own line appears without a stack being captured for statements that succeed.
 */
export function withCaller<T>(error: T): T {
  if (typeof error !== 'object' || error === null) return error;
  const limit = Error.stackTraceLimit;
  // Reflect.set does not throw where the built-in objects are frozen.
  Reflect.set(Error, 'stackTraceLimit', Math.max(limit, 40));
  Error.captureStackTrace(error, withCaller);
  Reflect.set(Error, 'stackTraceLimit', limit);
  return error;
}
