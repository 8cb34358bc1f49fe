import { faultPointer, type Fault } from '../engine/run';
import type { ValidateOptions } from '../types';
import { depthOf } from './explain-branches';

function closestOf(fault: Fault): Fault[] | undefined {
  return fault.params.closest as Fault[] | undefined;
}

function withExplanations(faults: readonly Fault[]): Fault[] {
  return faults.flatMap((fault) => [fault, ...withExplanations(closestOf(fault) ?? [])]);
}

function mostSpecific(faults: readonly Fault[]): Fault {
  const best = faults.reduce((a, b) => (depthOf(b) > depthOf(a) ? b : a));
  const closest = closestOf(best);
  return closest?.length ? mostSpecific(closest) : best;
}

/** A filter or template that lacks a variable adds nothing to the report that the same property is required. */
function withoutEchoes(faults: readonly Fault[]): Fault[] {
  const required = new Set<unknown>(faults.filter((fault) => 'missingProperty' in fault.params).map(faultPointer));
  return faults.filter((fault) => !required.has(fault.params.missing));
}

/** The faults that a strategy reports, in order. */
export function selectFaults(faults: readonly Fault[], strategy: ValidateOptions['strategy']): Fault[] {
  if (strategy === 'best') return [mostSpecific(withoutEchoes(faults))];
  const all = withoutEchoes(withExplanations(faults));
  return strategy === 'first' ? all.slice(0, 1) : all;
}
