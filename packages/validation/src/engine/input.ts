import { isObject, setMember, type Members } from '../json';
import type { InputLimits } from '../types';

export const DEFAULT_LIMITS: Required<InputLimits> = {
  maxDepth: 100,
  maxValues: 100_000,
  maxCharacters: 16_000_000,
  maxPathLength: 2000,
  maxReferences: 2_000_000,
};

/** For data of the application's own. */
export const NO_LIMITS = { maxDepth: Infinity, maxValues: Infinity, maxCharacters: Infinity, maxPathLength: Infinity };

/** Ends a validation whose input is too much. It is reported as a violation and never reaches the caller. */
export class LimitPassed extends Error {
  constructor(readonly limit: keyof InputLimits) {
    super(limit);
  }
}

/** Copies data so that defaults and casts can be written into it, and stops as soon as it passes a limit. */
export function copyInput(data: unknown, limits = NO_LIMITS): unknown {
  let values = 1;
  let characters = 0;

  function countValues(count: number, depth: number): void {
    if (depth >= limits.maxDepth) throw new LimitPassed('maxDepth');
    if ((values += count) > limits.maxValues) throw new LimitPassed('maxValues');
  }

  function countText(text: string): void {
    if ((characters += text.length) > limits.maxCharacters) throw new LimitPassed('maxCharacters');
  }

  function copy(value: unknown, depth: number, pathLength: number): unknown {
    if (typeof value === 'string') countText(value);
    if (Array.isArray(value)) {
      countValues(value.length, depth);
      return Array.from(value, (item) => copy(item, depth + 1, pathLength));
    }
    if (!isObject(value)) return value;
    const keys = Object.keys(value);
    countValues(keys.length, depth);
    const result: Members = {};
    for (const key of keys) {
      countText(key);
      // A name is part of the pointer to every value below it, so a long one is paid for many times over.
      if (pathLength + key.length > limits.maxPathLength) throw new LimitPassed('maxPathLength');
      const item = value[key];
      if (item !== undefined) setMember(result, key, copy(item, depth + 1, pathLength + key.length));
    }
    return result;
  }

  return copy(data, 0, 0);
}
