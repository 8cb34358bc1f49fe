import {
  CheckViolationError,
  type ColumnMetadata,
  type ConstraintError,
  type EntityMetadata,
  ForeignKeyViolationError,
  type Metadata,
  NotNullViolationError,
  type TableMetadata,
  UniqueViolationError,
} from '@mortise/core';

function namedColumns(error: ConstraintError, table: TableMetadata): readonly ColumnMetadata[] {
  const { constraint, columns } = error;
  const named = columns.flatMap((name) => table.columns.find((column) => column.name === name) ?? []);
  if (named.length > 0 || constraint === undefined) return named;
  if (error instanceof UniqueViolationError && constraint === 'PRIMARY') return table.primaryKey;
  const known = [...table.indexes, ...table.foreignKeys].find(({ name }) => name === constraint);
  // MySQL names an index that was declared without a name after its first column.
  return (
    known?.columns ?? table.indexes.find((index) => index.unique && index.columns[0].name === constraint)?.columns ?? []
  );
}

function propertiesOf(entity: EntityMetadata, columns: readonly ColumnMetadata[], isReference: boolean): string[] {
  const references = entity.references.filter((reference) => !reference.isImplicit);
  const exact = references.find(
    (reference) => reference.columns.length === columns.length && reference.columns.every((c) => columns.includes(c)),
  );
  if (isReference && exact) return [exact.name];
  const names = columns.flatMap(
    (column) =>
      (entity.fields.find((field) => field.column === column) ?? references.find((r) => r.columns.includes(column)))
        ?.property ?? [],
  );
  return [...new Set(names)];
}

function sentence(error: ConstraintError, subject: string): string {
  if (error instanceof UniqueViolationError) return `${subject} must be unique, but another row has that value`;
  if (error instanceof NotNullViolationError) return `${subject} is required by the database, but would be NULL`;
  if (error instanceof CheckViolationError) return `${subject} fails a check`;
  return `${subject} would break a foreign key: a row that is referred to does not exist, or one that is deleted is still referred to`;
}

function name(error: ConstraintError, entity: EntityMetadata, properties: readonly string[]): void {
  error.entity = entity.name;
  error.properties = properties;
  const subject =
    properties.length === 0 ? entity.name : properties.map((property) => `${entity.name}.${property}`).join(' + ');
  const message = `${sentence(error, subject)}. (${error.message.replace(/\.$/, '')})`;
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
}

/** Says which entity and properties a violated constraint belongs to, as far as the database's words allow. */
export function explainViolation(metadata: Metadata, error: ConstraintError): void {
  const isReference = error instanceof ForeignKeyViolationError;
  const table = metadata.tables.find((candidate) => candidate.name === error.table);
  if (!table) return;
  const columns = namedColumns(error, table);

  if (isReference && columns.length === 0 && error.constraint === undefined) {
    // SQLite names nothing, so only the statement's table is known. Where one foreign key alone can be at fault, it is that.
    const isDelete = /^\s*delete/i.test(error.sql ?? '');
    const suspects = metadata.tables.flatMap((child) =>
      child.foreignKeys
        .filter(({ target, onDelete }) =>
          isDelete ? target === table && onDelete !== 'cascade' && onDelete !== 'set null' : child === table,
        )
        .map((key) => ({ child, key })),
    );
    if (suspects.length === 1) return explainColumns(metadata, error, suspects[0].child, suspects[0].key.columns);
  }
  explainColumns(metadata, error, table, columns);
}

function explainColumns(
  metadata: Metadata,
  error: ConstraintError,
  table: TableMetadata,
  columns: readonly ColumnMetadata[],
): void {
  const isReference = error instanceof ForeignKeyViolationError;
  error.table = table.name;
  if (columns.length > 0) error.columns = columns.map((column) => column.name);
  if (table.entity) {
    const entity =
      table.entity.family.find((member) => propertiesOf(member, columns, isReference).length > 0) ?? table.entity;
    return name(error, entity, propertiesOf(entity, columns, isReference));
  }
  const relations = metadata.entities
    .flatMap((entity) => entity.relations)
    .filter((r) => r.kind === 'junction' && r.junction === table);
  const relation = relations.find((r) => r.kind === 'junction' && r.targetColumns.includes(columns[0])) ?? relations[0];
  if (relation) name(error, relation.entity, [relation.name]);
}
