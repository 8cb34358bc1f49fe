import { describeValue, didYouMean, isPlainObject, QueryError } from '@mortise/core';

/** Refuses options that a call does not have, since one that is ignored can change which rows it touches. */
export function checkOptions(call: string, options: unknown, known: readonly string[]): void {
  if (options === undefined) return;
  if (!isPlainObject(options))
    throw new QueryError(`The options of ${call} must be an object, but got ${describeValue(options)}.`);
  for (const name in options) {
    if (known.includes(name)) continue;
    throw new QueryError(
      `${call} has no option "${name}".${didYouMean(name, known) || ` It takes ${known.join(', ')}.`}`,
    );
  }
}

/** Refuses an option that is given and is not `true` or `false`. */
export function checkFlag(name: string, value: unknown): boolean | undefined {
  if (value === undefined || typeof value === 'boolean') return value;
  throw new QueryError(`${name} must be true or false, but got ${describeValue(value)}.`);
}
