import type { Model, Node, Row } from './model';
import { shapes } from './schema';

/** The unique values that a row takes up, its key among them. One with a NULL in it takes up nothing. */
export function uniqueValues({ kind }: Node, { values, targets }: Row): string[] {
  const { table, key, uniques = [] } = shapes[kind];
  return [key, ...uniques].flatMap((names) => {
    const parts = names.map((name) => values[name] ?? targets[name]);
    return parts.some((part) => part == null) ? [] : `${table} ${names} ${parts}`;
  });
}

/** A row with NULL wherever it may have it, which is how it gets in nobody's way. */
function bare({ kind }: Node, row: Row): Row {
  const { fields, references } = shapes[kind];
  const required = <T>(all: Record<string, T>, of: Record<string, { nullable?: boolean }>) =>
    Object.fromEntries(Object.entries(all).filter(([name]) => !of[name].nullable));
  return { ...row, values: required(row.values, fields), targets: required(row.targets, references) };
}

/**
 * Plays the database: writes any one row that the constraints allow, until none is left or none is allowed. No write
 * ever blocks another that the final state permits, so the order of trying does not matter. Gives what is left.
 */
export function stuckRows(model: Model, final: ReadonlyMap<number, Row>): Node[] {
  const table = new Map(
    model.living().flatMap((node) => (node.stored ? [[node, bare(node, node.stored)] as const] : [])),
  );

  const write = (node: Node): boolean => {
    const others = [...table].filter(([other]) => other !== node);
    if (!final.has(node.uid)) {
      if (others.some(([, row]) => Object.values(row.targets).includes(node.uid))) return false;
      table.delete(node);
      return true;
    }
    const row = bare(node, final.get(node.uid)!);
    const wanted = uniqueValues(node, row);
    const isTaken = others.some(
      ([other, held]) => other.kind === node.kind && uniqueValues(other, held).some((value) => wanted.includes(value)),
    );
    const isThere = (uid: number | null) => uid === null || uid === node.uid || table.has(model.node(uid));
    if (isTaken || !Object.values(row.targets).every(isThere)) return false;
    table.set(node, row);
    return true;
  };

  let left = model.living();
  for (let before = Infinity; left.length < before;) {
    before = left.length;
    left = left.filter((node) => !write(node));
  }
  return left;
}
