import type { ColumnMetadata, EntityMetadata, FieldRole, Stored } from '@mortise/core';
import { amountNode, type Assignment } from '@mortise/sql';
import { columnNode } from '../load/select';

export function assignStored({ name, type }: ColumnMetadata, value: Stored): Assignment {
  return { column: name, type, value: { kind: 'value', value, type } };
}

/** The columns that play this part. */
export function roleColumns({ fields }: EntityMetadata, role: FieldRole): ColumnMetadata[] {
  return fields.filter((field) => field.role === role).map(({ column }) => column);
}

/** The assignments, and with them what every change to a row does: it moves `@Version` and `@UpdatedAt`. */
export function withBookkeeping(
  entity: EntityMetadata,
  set: readonly Assignment[],
  now: number,
  taken: readonly string[] = [],
): Assignment[] {
  const versions = roleColumns(entity, 'version').map((column): Assignment => {
    const left = columnNode(column, entity.table.name);
    const right = amountNode(1, { name: column.name, expression: left });
    return { column: column.name, type: column.type, value: { kind: 'arithmetic', operator: '+', left, right } };
  });
  const stamps = roleColumns(entity, 'updatedAt')
    .filter(({ name }) => !taken.includes(name) && !set.some(({ column }) => column === name))
    .map((column) => assignStored(column, now));
  return [...set, ...stamps, ...versions];
}
