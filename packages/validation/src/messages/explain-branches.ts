import { faultPointer, type Fault } from '../engine/run';
import type { Members } from '../json';

/** The types and values that a fault says are allowed, when that is all it says. */
function allowedBy({ keyword, params }: Fault): { type?: unknown[]; allowedValues?: unknown[] } | undefined {
  if (keyword === 'const') return { allowedValues: [params.allowedValue] };
  return keyword === 'false' || params.type || params.allowedValues ? params : undefined;
}

/** Unions nest as deep as the data, and each level asks again. */
const depths = new WeakMap<Fault[], number>();

/** How many keys deep the most specific explanation of a fault lies. */
export function depthOf(fault: Fault): number {
  const closest = fault.params.closest as Fault[] | undefined;
  if (!closest?.length) return faultPointer(fault).split('/').length;
  let depth = depths.get(closest);
  if (depth === undefined)
    depths.set(closest, (depth = closest.reduce((most, one) => Math.max(most, depthOf(one)), 0)));
  return depth;
}

/**
 * The params of a fault for a union that no branch satisfies: the faults of the branch that the sender most likely
 * meant, or else the types and values that the branches allow.
 */
export function explainBranches(branches: readonly Fault[][], pointer: string): Members {
  const isOtherKind = (fault: Fault): boolean => fault.instancePath === pointer && allowedBy(fault) !== undefined;
  const isOtherTag = ({ keyword, instancePath }: Fault): boolean =>
    (keyword === 'const' || keyword === 'enum') && instancePath.lastIndexOf('/') === pointer.length;

  const candidates = branches.filter((faults) => !faults.some(isOtherKind));
  if (candidates.length === 0) return allowedByAny(branches.map((faults) => faults.findLast(isOtherKind)!));

  const tags = candidates.map((faults) => faults.find(isOtherTag));
  const tagged = candidates.filter((_faults, i) => !tags[i]);
  if (tags.length > 1 && tags.every((tag) => tag && tag.instancePath === tags[0]?.instancePath)) {
    const params = allowedByAny(tags as Fault[]);
    return { closest: [{ keyword: 'enum', instancePath: tags[0]!.instancePath, params }] };
  }
  const [closest] = (tagged.length > 0 ? tagged : candidates).sort(
    (a, b) => a.length - b.length || depthOf(b[0]) - depthOf(a[0]),
  );
  return { closest };
}

function allowedByAny(faults: readonly Fault[]): Members {
  const allowed = faults.map((fault) => allowedBy(fault)!);
  return {
    type: [...new Set(allowed.flatMap((one) => one.type ?? []))],
    allowedValues: [...new Set(allowed.flatMap((one) => one.allowedValues ?? []))],
  };
}
