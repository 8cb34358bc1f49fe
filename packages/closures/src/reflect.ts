import { ClosureError } from './errors';
import { inspectFunction } from './functions/describe';
import { type AnyFunction, recordOf } from './functions/record';

/** What {@link reflect} tells of a function. */
export interface ClosureReflection {
  /** The function's text as the engine has it, which is after compilation. */
  readonly source: string;
  readonly name: string;
  /** The text of each parameter, such as `n`, `limit = 10` or `...rest`. */
  readonly parameters: readonly string[];
  /** The names listed in `closure()`. */
  readonly captured: readonly string[];
  /** Every name that it uses and does not declare: captured ones, globals and built-ins. */
  readonly free: readonly string[];
  readonly isArrow: boolean;
  readonly isAsync: boolean;
  readonly isGenerator: boolean;
  /** The file and line where it was made; `undefined` for a plain function. */
  readonly origin: string | undefined;
}

/** Describes a closure, restored or not, or a plain function. It does not call it. */
export function reflect(fn: AnyFunction): ClosureReflection {
  if (typeof fn !== 'function') throw new ClosureError('reflect() takes a function.', 'CLOSURE_ARGUMENT');
  const { source, parameters, free, isArrow, isAsync, isGenerator } = inspectFunction(fn, '$');
  const record = recordOf(fn);
  return {
    source,
    name: fn.name,
    parameters,
    captured: Object.keys(record?.variables() ?? {}),
    free: [...free.keys()],
    isArrow,
    isAsync,
    isGenerator,
    origin: record?.origin,
  };
}
