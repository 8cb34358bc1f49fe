import {
  CheckViolationError,
  CommitUnknownError,
  ConnectionError,
  DeadlockError,
  ForeignKeyViolationError,
  LockTimeoutError,
  NotFoundError,
  OptimisticLockError,
  QueryValueError,
  UniqueViolationError,
  ValidationError,
  type ConstraintError,
} from '@mortise/orm';
import { HttpError, type FieldError } from '../errors';
import { toPointer } from '../schemas/json-schema';
import { toJsonText } from './to-json';

export const PROBLEM_TYPE = 'application/problem+json';
export const MAX_ERRORS = 100;

/** Headers that describe the success that did not happen, such as the cookie of a session that was rolled back. */
const SUCCESS_HEADER = /^(content-(?!security)|set-cookie$|location$|etag$|last-modified$|cache-control$|expires$)/;

export function invalid(errors: readonly FieldError[], headers?: Record<string, string>): HttpError {
  return new HttpError(422, 'Some values are not valid.', {
    headers,
    code: 'VALIDATION',
    errors: errors.slice(0, MAX_ERRORS),
  });
}

function fieldError(property: string, keyword: string, message: string): FieldError {
  return { in: 'body', pointer: toPointer(property ? property.split('.') : []), keyword, message };
}

/** The rest of a flush's message quotes the value, which may not be the client's, and advises the programmer. */
function withoutValue(message: string): string {
  return message.replace(/(, but |; ).*/s, '.');
}

/** The ORM's own messages name tables, constraints and other people's values, so these are written afresh. */
function violation(error: ConstraintError, status: number, detail: string, keyword: string): HttpError {
  const errors = error.properties.map((property) => fieldError(property, keyword, detail));
  return new HttpError(status, detail, { code: error.code, errors: errors.length > 0 ? errors : undefined });
}

/** What the client is told about an error. Whatever is not known to be the client's doing is a bare 500. */
export function toHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof NotFoundError) return new HttpError(404, `The ${error.entity} was not found.`);
  if (error instanceof QueryValueError) {
    return new HttpError(400, 'A key, cursor or filter value in the request is not usable.', { code: 'BAD_VALUE' });
  }
  if (error instanceof ValidationError) {
    return invalid(error.issues.map(({ property, message }) => fieldError(property, 'entity', withoutValue(message))));
  }
  if (error instanceof OptimisticLockError) {
    const detail = `The ${error.entity} was changed or deleted meanwhile. Read it again and retry.`;
    return new HttpError(409, detail, { code: error.code });
  }
  if (error instanceof UniqueViolationError) return violation(error, 409, 'The value is already taken.', 'unique');
  if (error instanceof ForeignKeyViolationError) {
    // One status for both cases, since SQLite does not say which it was.
    const detail = 'The request refers to something that does not exist, or removes something that is still in use.';
    return violation(error, 409, detail, 'reference');
  }
  if (error instanceof CheckViolationError) return violation(error, 422, 'The values break a rule.', 'check');

  // After an unknown commit the write may have happened, so a retry must not be invited.
  const isDown = error instanceof ConnectionError && !(error instanceof CommitUnknownError);
  if (isDown || error instanceof DeadlockError || error instanceof LockTimeoutError) {
    return new HttpError(503, 'The request could not be served now. Try again.', { headers: { 'retry-after': '1' } });
  }
  return new HttpError(500);
}

/** The RFC 9457 response. `drafted` holds the headers that were set before the request failed. */
export function problemResponse(error: HttpError, drafted?: Headers): Response {
  const headers = new Headers(error.headers);
  drafted?.forEach((value, name) => {
    if (!SUCCESS_HEADER.test(name) && !headers.has(name)) headers.set(name, value);
  });
  headers.set('content-type', PROBLEM_TYPE);
  const { type, title, status, message: detail, code, errors } = error;
  const members = { type, title, status, detail, code, errors };
  return new Response(toJsonText({ ...members, ...error.extensions, type, title, status }), { status, headers });
}
