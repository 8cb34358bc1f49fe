// Graph algorithms over nodes numbered from 0. None of them recurses, so a chain may be as long as memory allows.

/** `from` must come before `to`. */
export interface Edge {
  readonly from: number;
  readonly to: number;
}

/** The edges out of each node as linked lists: `first[node]`, then `next[edge]`, until -1. */
function outgoing(size: number, edges: readonly Edge[]): { first: Int32Array; next: Int32Array } {
  const first = new Int32Array(size).fill(-1);
  const next = new Int32Array(edges.length);
  for (let i = edges.length - 1; i >= 0; i--) {
    next[i] = first[edges[i].from];
    first[edges[i].from] = i;
  }
  return { first, next };
}

/**
 * Sorts nodes into batches. Each batch is every node that is free to go of the lowest group that has any, in no
 * particular order. `undefined` when there is a cycle.
 */
export function sortIntoBatches(groupOf: readonly number[], edges: readonly Edge[]): number[][] | undefined {
  const size = groupOf.length;
  const { first, next } = outgoing(size, edges);
  const waiting = new Int32Array(size);
  for (const { to } of edges) waiting[to]++;
  const free = new Map<number, number[]>();
  const release = (node: number): void => {
    const batch = free.get(groupOf[node]);
    if (batch) batch.push(node);
    else free.set(groupOf[node], [node]);
  };
  for (let node = 0; node < size; node++) if (waiting[node] === 0) release(node);

  const batches: number[][] = [];
  let sorted = 0;
  while (free.size > 0) {
    let lowest = Infinity;
    for (const group of free.keys()) lowest = Math.min(lowest, group);
    const batch = free.get(lowest)!;
    free.delete(lowest);
    batches.push(batch);
    sorted += batch.length;
    for (const node of batch) {
      for (let edge = first[node]; edge >= 0; edge = next[edge])
        if (--waiting[edges[edge].to] === 0) release(edges[edge].to);
    }
  }
  return sorted === size ? batches : undefined;
}

/** The edges that lie on a cycle: those within one strongly connected component, found by Tarjan's method. */
export function edgesOnCycles<E extends Edge>(size: number, edges: readonly E[]): E[] {
  const { first: cursor, next } = outgoing(size, edges);
  const order = new Int32Array(size); // When each node was entered, from 1.
  const low = new Int32Array(size);
  const component = new Int32Array(size);
  const open: number[] = [];
  const path: number[] = [];
  let entered = 0;
  const enter = (node: number): void => {
    order[node] = low[node] = ++entered;
    open.push(node);
    path.push(node);
  };

  for (let start = 0; start < size; start++) {
    if (order[start] === 0) enter(start);
    while (path.length > 0) {
      const node = path[path.length - 1];
      const edge = cursor[node];
      if (edge >= 0) {
        cursor[node] = next[edge];
        const { to } = edges[edge];
        if (order[to] === 0) enter(to);
        else if (component[to] === 0) low[node] = Math.min(low[node], order[to]);
        continue;
      }
      path.pop();
      const parent = path.at(-1);
      if (parent !== undefined) low[parent] = Math.min(low[parent], low[node]);
      if (low[node] === order[node]) while (component[node] === 0) component[open.pop()!] = order[node];
    }
  }
  return edges.filter(({ from, to }) => component[from] === component[to]);
}

/** The edges of one cycle, in order. There must be one. */
export function findCycle<E extends Edge>(size: number, edges: readonly E[]): E[] {
  const cyclic = edgesOnCycles(size, edges);
  const exit = new Map(cyclic.map((edge) => [edge.from, edge]));
  const walk: E[] = [];
  const reachedAt = new Map<number, number>();
  let node = cyclic[0].to;
  for (; !reachedAt.has(node); node = exit.get(node)!.to) {
    reachedAt.set(node, walk.length);
    walk.push(exit.get(node)!);
  }
  return walk.slice(reachedAt.get(node));
}
