import type { Members } from '../json';
import type { InputLimits } from '../types';
import type { Program } from './compilation';
import { copyInput, LimitPassed } from './input';
import { isDefault, Run, type Fault } from './run';

/** Data with its defaults and casts, and what is wrong with it. */
export interface Findings {
  readonly value: unknown;
  readonly faults: readonly Fault[];
}

/** One cast can switch on another, through `if`. Two that undo each other would go on for ever. */
const MOST_CAST_PASSES = 4;

function limitOf(error: unknown): keyof InputLimits {
  if (error instanceof LimitPassed) return error.limit;
  // References that loop without descending into the data, or a pattern that backtracks through a long string.
  if ((error as Error | undefined)?.message === 'Maximum call stack size exceeded') return 'maxReferences';
  throw error;
}

/** Validates a copy of the data. */
export function execute(
  { check, mayCast }: Program,
  given: unknown,
  maxFaults: number,
  globals: Readonly<Members>,
  limits: Required<InputLimits>,
): Findings {
  let data = given;

  function pass(run: Run): Findings {
    const root = { value: copyInput(data, limits) };
    const faults = run.enter(check, root);
    return { value: root.value, faults };
  }

  /**
   * Makes the casts first, so that every keyword judges the converted value, whichever comes first in the schema.
   * Returns the findings when it happens to learn that the data is valid.
   */
  function settleCasts(): Findings | undefined {
    for (let i = 0; i < MOST_CAST_PASSES; i++) {
      const run = new Run(globals, limits.maxReferences, Infinity, false);
      const findings = pass(run);
      if (run.edits.every(isDefault)) return findings.faults.length === 0 ? findings : undefined;
      // Which defaults apply may depend on the casts, so the next pass fills them anew.
      for (const { container, key } of run.edits.filter(isDefault)) delete (container as Members)[key];
      data = findings.value;
    }
    return undefined;
  }

  // Valid data is the common case, and is cheapest when every branch stops at its first fault.
  let quick: Findings | undefined;
  try {
    quick = (mayCast && settleCasts()) || pass(new Run(globals, limits.maxReferences, 1, false));
    const [first] = quick.faults;
    if (!first || (maxFaults === 1 && first.keyword !== 'anyOf' && first.keyword !== 'oneOf')) return quick;
    // Explaining costs several times more for each reference. If it runs out, the first fault is still known.
    return pass(new Run(globals, limits.maxReferences / 10, maxFaults, true));
  } catch (error) {
    const keyword = limitOf(error);
    return quick ?? { value: undefined, faults: [{ keyword, instancePath: '', params: { limit: limits[keyword] } }] };
  }
}
