import { types } from 'node:util';
import type { EmbeddedMetadata, FieldMetadata, Stored, ValueMetadata } from '@mortise/core';

/** An entity or an embedded value, as a bag of properties. */
export type Holder = Record<string, unknown>;

/** Whether a value keeps its data in properties. A promise, a `Map` or a `FormData` would pass for an empty object. */
export function isData(value: unknown): value is Holder {
  return typeof value === 'object' && value !== null && !(Symbol.iterator in value) && !types.isPromise(value);
}

export function decodeCell({ column }: FieldMetadata, cell: Stored): unknown {
  return cell === null ? null : column.type.decode(cell);
}

export function isAbsent(embedded: EmbeddedMetadata, row: readonly unknown[]): boolean {
  return embedded.nullable && embedded.fields.every(({ column }) => row[column.index] === null);
}

/** A field or embedded value as a row holds it. */
export function decodeValue(value: ValueMetadata, row: readonly Stored[], construct: boolean): unknown {
  if (value.kind === 'field') return decodeCell(value, row[value.column.index]);
  if (isAbsent(value, row)) return null;
  const holder: Holder = construct ? Reflect.construct(value.type, []) : Object.create(value.type.prototype);
  for (const inner of value.values) holder[inner.name] = decodeValue(inner, row, construct);
  return holder;
}

/** Whether writing a field's value would leave the cell as it is. */
export function fieldMatches({ column }: FieldMetadata, value: unknown, cell: Stored): boolean {
  if (cell === null || value === undefined) return cell === null && value === null;
  // A JSON column may hold JSON's own null.
  return (value !== null || column.type.base === 'json') && column.type.same(value, cell);
}

/** Whether writing a field or embedded value would leave the row as it is. */
export function valueMatches(value: ValueMetadata, held: unknown, row: readonly Stored[]): boolean {
  if (value.kind === 'field') return fieldMatches(value, held, row[value.column.index]);
  if (typeof held !== 'object' || held === null) return held === null && isAbsent(value, row);
  return value.values.every((inner) => valueMatches(inner, (held as Holder)[inner.name], row));
}

/** The object that holds a field: the entity, or an embedded value in it. `undefined` when that is absent. */
export function holderOf(entity: object, { property, name }: ValueMetadata): Holder | undefined {
  if (property === name) return entity as Holder;
  let holder: Holder | undefined = entity as Holder;
  for (const step of property.split('.').slice(0, -1)) holder = (holder?.[step] ?? undefined) as Holder | undefined;
  return typeof holder === 'object' ? holder : undefined;
}

/** A field's value; `null` inside an embedded value that is absent. */
export function readField(entity: object, field: FieldMetadata): unknown {
  const holder = holderOf(entity, field);
  return holder ? holder[field.name] : null;
}
