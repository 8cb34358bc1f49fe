import type { Plugin } from '../plugin';

/** The options of `lazyLoadWarning`. */
export interface LazyLoadWarningOptions {
  /** How many single loads of one relation in one manager make a loop. Default: 10. */
  readonly threshold?: number;
  /** Takes the message. Default: a process warning with the code `MORTISE_LAZY_LOAD`. */
  readonly warn?: (message: string) => void;
}

/** A plugin for development that names a relation which is loaded one entity at a time in a loop. It warns once for each. */
export function lazyLoadWarning({
  threshold = 10,
  warn = (message) => process.emitWarning(message, { type: 'MortiseWarning', code: 'MORTISE_LAZY_LOAD' }),
}: LazyLoadWarningOptions = {}): Plugin {
  const counts = new WeakMap<object, Map<string, number>>();
  const warned = new Set<string>();
  return {
    name: 'lazy-load-warning',
    onLazyLoad({ em, entity, relation, owners }) {
      const label = `${entity}.${relation}`;
      if (owners > 1 || warned.has(label)) return;
      const ofManager = counts.get(em) ?? counts.set(em, new Map()).get(em)!;
      const count = (ofManager.get(label) ?? 0) + 1;
      ofManager.set(label, count);
      if (count < threshold) return;
      warned.add(label);
      warn(
        `${label} has been loaded for one entity at a time, ${count} times in one manager. ` +
          `Load it for all at once with { with: { ${relation}: true } } or em.load(entities, { ${relation}: true }).`,
      );
    },
  };
}
