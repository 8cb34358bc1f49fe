import type { ObjectName, Table } from '../model/model';

/** A view, of which only the columns matter. */
export function viewOf(name: ObjectName, columns: readonly { name: string; type: string }[]): Table {
  return {
    ...name,
    isView: true,
    columns: columns.map(({ name, type }) => ({ name, type, nullable: true, autoIncrement: false })),
    primaryKey: [],
    indexes: [],
    checks: [],
    foreignKeys: [],
  };
}
