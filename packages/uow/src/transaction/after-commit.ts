import { AfterCommitError } from '@mortise/core';

/** Runs every callback, whichever of them fail. */
export async function runAfterCommit(callbacks: readonly (() => unknown)[]): Promise<void> {
  const errors: unknown[] = [];
  for (const callback of callbacks) {
    try {
      await callback();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length === 0) return;
  const reason = (errors[0] as Error)?.message ?? String(errors[0]);
  throw new AfterCommitError(`The changes are committed, but an after-commit callback failed: ${reason}`, {
    cause: errors.length === 1 ? errors[0] : new AggregateError(errors),
  });
}
