/** The base of every error Mortise throws. `code` never changes between releases. */
export class MortiseError extends Error {
  override name: string = 'MortiseError';
  readonly code: string;

  constructor(message: string, code: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

function listProblems(heading: string, problems: readonly string[]): string {
  if (problems.length === 1) return problems[0];
  const shown = problems.slice(0, 50).map((problem) => `\n  - ${problem}`);
  const rest = problems.length - shown.length;
  return `${heading} (${problems.length} problems):${shown.join('')}${rest > 0 ? `\n  … and ${rest} more` : ''}`;
}

/** The mapping, or the options given to `connect()`, cannot work. */
export class MappingError extends MortiseError {
  override name = 'MappingError';
  /** Everything that is wrong, one sentence each. */
  readonly problems: readonly string[];

  constructor(problems: string | readonly string[], options?: ErrorOptions) {
    const all = typeof problems === 'string' ? [problems] : problems;
    super(listProblems('The mapping is not valid', all), 'MAPPING', options);
    this.problems = all;
  }
}

/** A query or call was refused before anything was sent to the database. */
export class QueryError extends MortiseError {
  override name = 'QueryError';

  constructor(message: string, options?: ErrorOptions) {
    super(message, 'QUERY', options);
  }
}

/** The call is right but a value in it is not, such as a key or cursor that came from a client. */
export class QueryValueError extends QueryError {
  override name = 'QueryValueError';
}

/** One wrong or missing value. */
export interface ValidationIssue {
  /** The class name of the entity. */
  readonly entity: string;
  /** The property, with dots through embedded values. Empty when the entity as a whole is at fault. */
  readonly property: string;
  /** A full sentence that names the entity and the property. */
  readonly message: string;
}

/** Values that cannot be written. Nothing was sent to the database. */
export class ValidationError extends MortiseError {
  override name = 'ValidationError';
  /** Every value that was refused. */
  readonly issues: readonly ValidationIssue[];
  /** The class name of the first entity at fault. */
  readonly entity: string | undefined;
  /** The properties at fault on that class. */
  readonly properties: readonly string[];

  constructor(issues: readonly ValidationIssue[], options?: ErrorOptions) {
    const messages = [...new Set(issues.map((issue) => issue.message))];
    super(listProblems('Some values are not valid', messages), 'VALIDATION', options);
    this.issues = issues;
    this.entity = issues[0]?.entity;
    const own = issues.filter((issue) => issue.entity === this.entity && issue.property !== '');
    this.properties = [...new Set(own.map((issue) => issue.property))];
  }
}

/** A row that had to exist does not. */
export class NotFoundError extends MortiseError {
  override name = 'NotFoundError';
  /** The class name of the entity that was looked for. */
  readonly entity: string;

  constructor(message: string, entity: string) {
    super(message, 'NOT_FOUND');
    this.entity = entity;
  }
}

/** A relation was read before it was loaded. */
export class NotLoadedError extends MortiseError {
  override name = 'NotLoadedError';

  constructor(message: string) {
    super(message, 'NOT_LOADED');
  }
}

/** No order of statements can write the pending changes. Nothing was written. */
export class FlushCycleError extends MortiseError {
  override name = 'FlushCycleError';

  constructor(message: string) {
    super(message, 'FLUSH_CYCLE');
  }
}

/** Someone else changed or deleted a row after this manager read it. */
export class OptimisticLockError extends MortiseError {
  override name = 'OptimisticLockError';
  /** The class name of the entity. */
  readonly entity: string;

  constructor(message: string, entity: string) {
    super(message, 'OPTIMISTIC_LOCK');
    this.entity = entity;
  }
}

/** A transaction was used in a way that cannot work, or can no longer commit. */
export class TransactionError extends MortiseError {
  override name = 'TransactionError';

  constructor(message: string, options?: ErrorOptions) {
    super(message, 'TRANSACTION', options);
  }
}

/** The transaction is committed, but an after-commit callback or hook then failed. Its error is the `cause`. */
export class AfterCommitError extends MortiseError {
  override name = 'AfterCommitError';

  constructor(message: string, options?: ErrorOptions) {
    super(message, 'AFTER_COMMIT', options);
  }
}

/** The database cannot be reached, the connection broke, or the pool had none to give in time. */
export class ConnectionError extends MortiseError {
  override name = 'ConnectionError';

  constructor(message: string, options?: ErrorOptions & { code?: string }) {
    super(message, options?.code ?? 'CONNECTION', options);
  }
}

/** The connection broke during COMMIT, so the transaction may or may not have been committed. Never retried. */
export class CommitUnknownError extends ConnectionError {
  override name = 'CommitUnknownError';

  constructor(message: string, options?: ErrorOptions) {
    super(message, { ...options, code: 'COMMIT_UNKNOWN' });
  }
}

/** What a {@link DatabaseError} is made from. */
export interface DatabaseErrorOptions extends ErrorOptions {
  code?: string;
  sql?: string;
}

/** The database refused a statement. The driver's own error is the `cause`. */
export class DatabaseError extends MortiseError {
  override name = 'DatabaseError';
  /** The statement, without its parameter values. */
  readonly sql: string | undefined;

  constructor(message: string, options?: DatabaseErrorOptions) {
    super(message, options?.code ?? 'DATABASE', options);
    this.sql = options?.sql;
  }
}

/** A deadlock, serialization failure or cluster conflict. The whole transaction can be run again. */
export class DeadlockError extends DatabaseError {
  override name = 'DeadlockError';

  constructor(message: string, options?: DatabaseErrorOptions) {
    super(message, { ...options, code: 'DEADLOCK' });
  }
}

/** A lock was not free: `nowait` met a locked row, or the wait ran out. */
export class LockTimeoutError extends DatabaseError {
  override name = 'LockTimeoutError';

  constructor(message: string, options?: DatabaseErrorOptions) {
    super(message, { ...options, code: 'LOCK_TIMEOUT' });
  }
}

/** A statement was stopped by its `signal` or its timeout. */
export class QueryCancelledError extends DatabaseError {
  override name = 'QueryCancelledError';

  constructor(message: string, options?: DatabaseErrorOptions) {
    super(message, { ...options, code: 'QUERY_CANCELLED' });
  }
}

/** What the database said about a violated constraint. */
export interface ConstraintErrorOptions extends DatabaseErrorOptions {
  constraint?: string;
  table?: string;
  columns?: readonly string[];
}

/** The base of the four constraint violations. */
export class ConstraintError extends DatabaseError {
  override name = 'ConstraintError';
  /** The constraint's name, where the database gives it. */
  constraint: string | undefined;
  /** The table, where it is known. */
  table: string | undefined;
  /** The columns, where they are known. */
  columns: readonly string[];
  /** The class name of the entity, where it is known. */
  entity: string | undefined;
  /** The properties mapped to the columns; empty where the database says too little. */
  properties: readonly string[] = [];

  constructor(message: string, options?: ConstraintErrorOptions) {
    super(message, options);
    this.constraint = options?.constraint;
    this.table = options?.table;
    this.columns = options?.columns ?? [];
  }
}

/** A primary key or unique value is already taken. */
export class UniqueViolationError extends ConstraintError {
  override name = 'UniqueViolationError';

  constructor(message: string, options?: ConstraintErrorOptions) {
    super(message, { ...options, code: 'UNIQUE_VIOLATION' });
  }
}

/** A reference points at no row, or a deleted row is still referred to. */
export class ForeignKeyViolationError extends ConstraintError {
  override name = 'ForeignKeyViolationError';

  constructor(message: string, options?: ConstraintErrorOptions) {
    super(message, { ...options, code: 'FOREIGN_KEY_VIOLATION' });
  }
}

/** A required column was given NULL. */
export class NotNullViolationError extends ConstraintError {
  override name = 'NotNullViolationError';

  constructor(message: string, options?: ConstraintErrorOptions) {
    super(message, { ...options, code: 'NOT_NULL_VIOLATION' });
  }
}

/** A CHECK constraint refused a row. */
export class CheckViolationError extends ConstraintError {
  override name = 'CheckViolationError';

  constructor(message: string, options?: ConstraintErrorOptions) {
    super(message, { ...options, code: 'CHECK_VIOLATION' });
  }
}
