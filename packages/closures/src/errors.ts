import { MortiseError } from '@mortise/orm';

/** Why a {@link ClosureError} was thrown. */
export type ClosureErrorCode =
  | 'CLOSURE_ARGUMENT'
  | 'CLOSURE_FREE_VARIABLE'
  | 'CLOSURE_UNSERIALIZABLE'
  | 'CLOSURE_UNSAVED_ENTITY'
  | 'CLOSURE_UNRESOLVED'
  | 'CLOSURE_FORMAT'
  | 'CLOSURE_LIMIT';

/** A value cannot be serialized, or text whose signature is in order cannot be restored. */
export class ClosureError extends MortiseError {
  override name = 'ClosureError';
  declare readonly code: ClosureErrorCode;
  /** Where the value at fault sits, such as `$.config.socket`, when one value is. */
  readonly path: string | undefined;
  /** The names at fault, for `CLOSURE_FREE_VARIABLE`. */
  readonly variables: readonly string[];

  constructor(
    message: string,
    code: ClosureErrorCode,
    options?: ErrorOptions & { path?: string; variables?: readonly string[] },
  ) {
    super(message, code, options);
    this.path = options?.path;
    this.variables = options?.variables ?? [];
  }
}

/** Text was refused because of its signature. Nothing in it was parsed, compiled or run. */
export class SecurityError extends MortiseError {
  override name = 'SecurityError';

  constructor(message: string, options?: ErrorOptions) {
    super(message, 'SECURITY', options);
  }
}

/** The error for one value that cannot travel. `reason` follows "it". */
export function refusal(
  path: string,
  reason: string,
  code: ClosureErrorCode = 'CLOSURE_UNSERIALIZABLE',
  options?: ErrorOptions & { variables?: readonly string[] },
): ClosureError {
  const shown = path.length > 200 ? `${path.slice(0, 100)} … ${path.slice(-100)}` : path;
  return new ClosureError(`Cannot serialize ${shown}: it ${reason}`, code, { ...options, path });
}

/** The error for something that the writer had and the reader lacks. */
export function unresolved(what: string, option: string): ClosureError {
  const message = `Cannot deserialize: the text needs ${what}. Add it to this serializer's \`${option}\`.`;
  return new ClosureError(message, 'CLOSURE_UNRESOLVED');
}

/** The error for text beyond `maxLength`. */
export function tooLong(action: 'serialize' | 'deserialize', limit: number): ClosureError {
  const message = `Cannot ${action}: the text is over the limit of ${limit} characters. Capture less, or raise \`maxLength\`.`;
  return new ClosureError(message, 'CLOSURE_LIMIT');
}

/** What was thrown, as text. Errors of another realm fail `instanceof`. */
export function messageOf(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error);
}
