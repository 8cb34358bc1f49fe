/** Which existing thing each wanted one is, and which of them change their names, in an order that works. */
export interface Matching<Wanted, Existing> {
  readonly existing: ReadonlyMap<Wanted, Existing>;
  readonly renamed: readonly Wanted[];
}

/**
 * Matches by name, and by former name where the present one does not exist. A thing that is renamed gives up its old
 * name, which another may then take. Once both names exist, a former name means nothing, so it can stay in the mapping.
 */
export function match<Wanted extends { name: string }, Existing extends { name: string }>(
  wanted: readonly Wanted[],
  formerNameOf: (item: Wanted) => string | undefined,
  find: (item: Wanted, name: string) => Existing | undefined,
): Matching<Wanted, Existing> {
  const existing = new Map<Wanted, Existing>();
  const renamed: Wanted[] = [];
  for (const item of wanted) {
    const found = find(item, item.name);
    if (found) existing.set(item, found);
    // On an engine that ignores letter case, the former name finds the same thing.
    if (found && found.name !== item.name && found.name === formerNameOf(item)) renamed.push(item);
  }
  for (let count = -1; count !== renamed.length;) {
    count = renamed.length;
    for (const item of wanted) {
      const formerName = existing.has(item) ? undefined : formerNameOf(item);
      const former = formerName === undefined ? undefined : find(item, formerName);
      if (!former || renamed.some((other) => existing.get(other) === former)) continue;
      for (const [other, found] of existing) if (found === former) existing.delete(other);
      existing.set(item, former);
      renamed.push(item);
    }
  }
  return { existing, renamed };
}
