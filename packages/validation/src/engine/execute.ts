import type { Members } from '../json';
import type { InputLimits } from '../types';
import { copyInput, LimitPassed } from './input';
import { Run, type Check, type Fault } from './run';

/** Data with its defaults and casts, and what is wrong with it. */
export interface Findings {
  readonly value: unknown;
  readonly faults: readonly Fault[];
}

function limitOf(error: unknown): keyof InputLimits {
  if (error instanceof LimitPassed) return error.limit;
  // References that loop without descending into the data, or a pattern that backtracks through a long string.
  if ((error as Error | undefined)?.message === 'Maximum call stack size exceeded') return 'maxReferences';
  throw error;
}

/** Validates a copy of the data. */
export function execute(
  check: Check,
  data: unknown,
  maxFaults: number,
  globals: Readonly<Members>,
  limits: Required<InputLimits>,
): Findings {
  function pass(run: Run): Findings {
    const root = { value: copyInput(data, limits) };
    const faults = run.enter(check, root);
    return { value: root.value, faults };
  }

  // Valid data is the common case, and is cheapest when every branch stops at its first fault.
  let quick: Findings | undefined;
  try {
    quick = pass(new Run(globals, limits.maxReferences, 1, false));
    const [first] = quick.faults;
    if (!first || (maxFaults === 1 && first.keyword !== 'anyOf' && first.keyword !== 'oneOf')) return quick;
    // Explaining costs several times more for each reference. If it runs out, the first fault is still known.
    return pass(new Run(globals, limits.maxReferences / 10, maxFaults, true));
  } catch (error) {
    const keyword = limitOf(error);
    return quick ?? { value: undefined, faults: [{ keyword, instancePath: '', params: { limit: limits[keyword] } }] };
  }
}
