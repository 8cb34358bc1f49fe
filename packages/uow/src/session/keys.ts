import {
  type BelongsToMetadata,
  type ColumnMetadata,
  describeValue,
  type EntityMetadata,
  type FieldMetadata,
  InvalidValue,
  isPlainObject,
  keyOf,
  QueryError,
  QueryValueError,
  type Stored,
} from '@mortise/core';

/** A key as a value that a `Map` can compare. */
export type Identity = string | number | bigint | boolean;

function partIdentity(part: Stored): Identity {
  return typeof part === 'object' && part !== null
    ? Buffer.from(part as Uint8Array).toString('hex')
    : (part as Identity);
}

export function identityOf(key: readonly Stored[]): Identity {
  if (key.length === 1) return partIdentity(key[0]);
  let identity = '';
  for (let i = 0; i < key.length; i++) {
    // With its length in front, no text can pass for two parts.
    const part = `${partIdentity(key[i])}`;
    identity += `${part.length}:${part}`;
  }
  return identity;
}

export function cellsOf<Cell>(row: readonly Cell[], columns: readonly ColumnMetadata[]): Cell[] {
  return columns.length === 1 ? [row[columns[0].index]] : columns.map((column) => row[column.index]);
}

/** The identity of the key that these columns of a row hold. */
export function identityIn(row: readonly Stored[], columns: readonly ColumnMetadata[]): Identity {
  return columns.length === 1 ? partIdentity(row[columns[0].index]) : identityOf(cellsOf(row, columns));
}

/** Orders the parts of keys the same way in every process, which is all that taking locks in order needs. */
export function compareCells(a: Stored, b: Stored): number {
  const x = partIdentity(a);
  const y = partIdentity(b);
  return x < y ? -1 : x > y ? 1 : 0;
}

export function compareKeys(a: readonly Stored[], b: readonly Stored[]): number {
  let order = 0;
  for (let i = 0; order === 0 && i < a.length; i++) order = compareCells(a[i], b[i]);
  return order;
}

function parsePart(
  entity: EntityMetadata,
  part: FieldMetadata | BelongsToMetadata,
  value: unknown,
  label: string,
): Stored[] {
  if (part.kind === 'belongsTo') return parseKey(part.target, value, label);
  try {
    return [part.column.type.encodeOperand(value)];
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    throw new QueryValueError(`${label} needs a valid key: ${entity.name}.${part.name} ${error.message}.`);
  }
}

/** The stored values of a key, or of an entity's key, in the order of the table's primary key. */
export function parseKey(entity: EntityMetadata, given: unknown, label: string): Stored[] {
  const key = given instanceof entity.root.type ? keyOf(given) : given;
  if (key == null) {
    const got = key === given ? String(key) : `a new ${entity.name} that has none yet. Flush it first`;
    throw new (key === null ? QueryValueError : QueryError)(`${label} needs a key of ${entity.name}, but got ${got}.`);
  }
  const parts = entity.key;
  return parts.length === 1 ? parsePart(entity, parts[0], key, label) : parseComposite(entity, key, label);
}

function parseComposite(entity: EntityMetadata, key: unknown, label: string): Stored[] {
  const parts = entity.key;
  const names = parts.map((part) => part.name);
  if (!isPlainObject(key) || Object.keys(key).length !== names.length || names.some((name) => key[name] == null)) {
    const got = isPlainObject(key)
      ? `{ ${Object.keys(key)
          .filter((name) => key[name] != null)
          .slice(0, 10)
          .join(', ')} }`
      : describeValue(key);
    throw new QueryValueError(
      `${label} needs a key of ${entity.name}, which is { ${names.join(', ')} }, but got ${got}.`,
    );
  }
  const { primaryKey } = entity.table;
  const stored = new Array<Stored>(primaryKey.length);
  for (const part of parts) {
    const values = parsePart(entity, part, key[part.name], label);
    (part.kind === 'field' ? [part.column] : part.columns).forEach((column, i) => {
      const place = primaryKey.indexOf(column);
      if (stored[place] !== undefined && partIdentity(stored[place]) !== partIdentity(values[i])) {
        throw new QueryValueError(`${label} got a key of ${entity.name} whose parts disagree on "${column.name}".`);
      }
      stored[place] = values[i];
    });
  }
  return stored;
}

/** The same, giving `undefined` for a key that is missing or not valid. */
export function tryParseKey(entity: EntityMetadata, given: unknown): Stored[] | undefined {
  try {
    return parseKey(entity, given, '');
  } catch (error) {
    if (error instanceof QueryError) return undefined;
    throw error;
  }
}

/** A stored key as the application sees it. */
export function decodeKey(entity: EntityMetadata, stored: readonly Stored[]): unknown {
  const at = (column: ColumnMetadata): Stored => stored[entity.table.primaryKey.indexOf(column)];
  const decode = (part: FieldMetadata | BelongsToMetadata): unknown =>
    part.kind === 'field' ? part.column.type.decode(at(part.column)) : decodeKey(part.target, part.columns.map(at));
  return entity.key.length === 1
    ? decode(entity.key[0])
    : Object.fromEntries(entity.key.map((part) => [part.name, decode(part)]));
}

/** The key that a row's reference points at, or `undefined` when it points at nothing. */
export function referencedKeyIn(row: readonly Stored[], reference: BelongsToMetadata): unknown {
  const cells = cellsOf(row, reference.columns);
  return cells.includes(null) ? undefined : decodeKey(reference.target, cells);
}

/** An entity and its key, for messages: `User 7`. */
export function describeRow(entity: EntityMetadata, key: readonly Stored[]): string {
  const parts = key.map((part) => (typeof part === 'string' ? JSON.stringify(part) : String(partIdentity(part))));
  return `${entity.name} ${parts.length === 1 ? parts[0] : `(${parts.join(', ')})`}`;
}
