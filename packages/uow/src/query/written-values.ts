import {
  type BelongsToMetadata,
  type ColumnMetadata,
  describeValue,
  type EmbeddedMetadata,
  type EntityMetadata,
  type FieldMetadata,
  InvalidValue,
  isPlainObject,
  QueryError,
  Ref,
  sameStored,
  type Stored,
  ValidationError,
} from '@mortise/core';
import { type Holder, isData } from '../session/values';
import { unknownProperty } from './paths';
import { keyOperand } from './subjects';

/** A property with one or more columns in the entity's own table. */
export type Writable = FieldMetadata | BelongsToMetadata;

export function refuseValue(entity: EntityMetadata, property: string, problem: string): never {
  throw new ValidationError([{ entity: entity.name, property, message: `${entity.name}.${property} ${problem}.` }]);
}

export function refuseView(entity: EntityMetadata, call: string): void {
  if (entity.table.isView) throw new QueryError(`${entity.name} is mapped to a view, so ${call} cannot write to it.`);
}

function embeddedEntries(entity: EntityMetadata, embedded: EmbeddedMetadata, value: unknown): [Writable, unknown][] {
  if (value === null && embedded.nullable) return embedded.fields.map((field) => [field, ABSENT]);
  if (value === undefined) return embedded.fields.map((field) => [field, undefined]);
  if (!isPlainObject(value) && !(value instanceof embedded.type)) {
    refuseValue(
      entity,
      embedded.property,
      `must be a ${embedded.type.name} or an object of its fields, but got ${describeValue(value)}`,
    );
  }
  const names = isPlainObject(value) ? Object.keys(value) : embedded.values.map(({ name }) => name);
  return names.flatMap((name) => propertyEntries(entity, `${embedded.property}.${name}`, (value as Holder)[name]));
}

/** The value of a field inside an embedded value that is null. */
const ABSENT = Symbol('absent');

function propertyEntries(entity: EntityMetadata, name: string, value: unknown): [Writable, unknown][] {
  const property = entity.properties.get(name);
  if (!property) throw unknownProperty(entity, name);
  if (property.kind === 'embedded') return embeddedEntries(entity, property, value);
  if (property.kind === 'field' || property.kind === 'belongsTo') return [[property, value]];
  throw new QueryError(`${entity.name}.${name} has no column in this table. Change it on an entity, and flush.`);
}

/** The fields and references that an object of values names, with embedded values taken apart. */
export function writtenEntries(entity: EntityMetadata, values: unknown, call: string): [Writable, unknown][] {
  if (!isData(values)) {
    throw new QueryError(`${call} takes an object of values by property, but got ${describeValue(values)}.`);
  }
  const entries = Object.entries(values).flatMap(([name, value]) => propertyEntries(entity, name, value));
  for (const [property, value] of entries) {
    if (property.kind !== 'field' || value === undefined || value === ABSENT) continue;
    const { role, column } = property;
    const owner = column.generated
      ? 'computed by the database'
      : role === 'version' || role === 'discriminator'
        ? `the ${role}`
        : undefined;
    if (owner)
      throw new QueryError(`${entity.name}.${property.property} is ${owner}, so ${call} cannot set it. Leave it out.`);
  }
  return entries.filter(([property]) => property.kind !== 'field' || !property.column.generated);
}

function encodeField(entity: EntityMetadata, { column, nullable, property }: FieldMetadata, value: unknown): Stored {
  if (value === ABSENT || (value === null && nullable)) return null;
  // A JSON column that cannot be NULL holds JSON's own null.
  if (value === null && (column.type.base !== 'json' || column.type.custom))
    refuseValue(entity, property, 'cannot be null');
  try {
    return column.type.encode(value);
  } catch (error) {
    if (error instanceof InvalidValue) refuseValue(entity, property, error.message);
    throw error;
  }
}

/** Checks a value, and gives what it puts in each column. */
function encodeProperty(entity: EntityMetadata, property: Writable, value: unknown): [ColumnMetadata, Stored][] {
  if (property.kind === 'field') return [[property.column, encodeField(entity, property, value)]];
  if (value === null || (value instanceof Ref && value.id === null)) {
    if (!property.nullable) refuseValue(entity, property.name, 'cannot be null');
    return property.ownColumns.map((column) => [column, null]);
  }
  const key = keyOperand(property.target, value, `${entity.name}.${property.name}`);
  return property.columns.map((column, i) => [column, key[i]]);
}

/** The stored values of a row, by column. Properties that share a column must agree on it. */
export class Cells extends Map<ColumnMetadata, Stored> {
  put(entity: EntityMetadata, property: Writable, value: unknown): void {
    for (const [column, cell] of encodeProperty(entity, property, value)) {
      if (this.has(column) && !sameStored(this.get(column)!, cell)) {
        refuseValue(entity, property.property, `disagrees with another property on the column "${column.name}"`);
      }
      this.set(column, cell);
    }
  }
}

/** The columns of a property that has some. */
export function columnsOf(property: Writable | EmbeddedMetadata): readonly ColumnMetadata[] {
  if (property.kind === 'embedded') return property.fields.map(({ column }) => column);
  return property.kind === 'field' ? [property.column] : property.columns;
}

export function propertyOfColumn(entity: EntityMetadata, column: ColumnMetadata): Writable | undefined {
  return [...entity.fields, ...entity.references].find((property) => columnsOf(property).includes(column));
}
