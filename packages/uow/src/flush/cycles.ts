import { type ColumnMetadata, FlushCycleError } from '@mortise/core';
import type { Dependency } from './dependencies';
import type { RowChange } from './row-change';
import { edgesOnCycles, findCycle } from './sort';

function union(a: readonly ColumnMetadata[], b: readonly ColumnMetadata[]): readonly ColumnMetadata[] {
  return [...new Set([...a, ...b])].sort((x, y) => x.index - y.index);
}

/** Does away with a dependency by going through NULL, if its columns allow that. */
function breakEdge(rows: readonly RowChange[], edge: Dependency): boolean {
  const change = rows[edge.kind === 'needs' ? edge.to : edge.from];
  const columns =
    edge.kind === 'frees'
      ? edge.columns.filter((column) => column.nullable && !column.generated).slice(-1)
      : edge.reference.ownColumns;
  if (columns.length === 0) return false;
  if (edge.kind === 'needs') {
    change.deferred = union(change.deferred, columns);
  } else {
    change.cleared = union(change.cleared, columns);
    if (change.action === 'update' && columns.some((column) => !change.columns.includes(column))) {
      change.columns = union(change.columns, columns);
    }
  }
  return true;
}

/** Breaks every cycle that can be broken, and gives the dependencies that remain. */
export function breakCycles(rows: readonly RowChange[], edges: readonly Dependency[]): Dependency[] {
  const broken = new Set(edgesOnCycles(rows.length, edges).filter((edge) => breakEdge(rows, edge)));
  return edges.filter((edge) => !broken.has(edge));
}

function shortened(steps: string[]): string[] {
  return steps.length <= 12 ? steps : [...steps.slice(0, 6), `… ${steps.length - 11} more …`, ...steps.slice(-5)];
}

function propertiesOf({ state }: RowChange, columns: readonly ColumnMetadata[]): string {
  const { name, fields, references } = state.model.meta;
  const names = columns.map(
    (column) =>
      (fields.find((f) => f.column === column) ?? references.find((r) => r.columns.includes(column)))?.property ??
      column.name,
  );
  return [...new Set(names)].map((property) => `${name}.${property}`).join(' + ');
}

/** Names a cycle that nothing can break. */
export function cycleError(rows: readonly RowChange[], edges: readonly Dependency[]): FlushCycleError {
  const cycle = findCycle(rows.length, edges);
  const { kind } = cycle[0];
  if (kind !== 'frees' && cycle.every((edge) => edge.kind === kind)) {
    const references = (kind === 'needs' ? cycle.toReversed() : cycle).flatMap((edge) =>
      edge.kind === 'frees' ? [] : edge.reference,
    );
    const path = [
      ...shortened(references.map(({ entity, name }) => `${entity.name}.${name}`)),
      references[0].entity.name,
    ];
    return new FlushCycleError(
      `Cannot flush: ${path.join(' → ')} is a cycle of required references, so ${cycle.length === 2 ? 'neither' : 'no'} row can be ${kind === 'needs' ? 'inserted' : 'deleted'} first. Make one of them nullable.`,
    );
  }

  const reasons = cycle.map((edge) => {
    const [from, to] = [rows[edge.from].state.describe(), rows[edge.to].state.describe()];
    if (edge.kind === 'frees')
      return `${from} must give up its unique ${propertiesOf(rows[edge.from], edge.columns)} before ${to} can take it`;
    const reference = `${edge.reference.entity.name}.${edge.reference.name}`;
    return edge.kind === 'needs'
      ? `${from} must be inserted before ${to} can point at it with ${reference}`
      : `${from} must stop pointing at ${to} with ${reference} before that can be deleted`;
  });
  return new FlushCycleError(
    `Cannot flush, because the changes form a cycle: ${shortened(reasons).join('; ')}. None of these can pass through NULL. ` +
      'Make one of them nullable, or go through a temporary value with two flushes in one transaction.',
  );
}
