import type { Executor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import type { Catalog, Column, EnumType, ForeignKey, Index, ObjectName, Table } from '../model/model';
import { run } from '../run/statements';
import { ENUM_TYPES, SCHEMAS, SEQUENCES, TABLES } from './postgres-queries';

interface RawColumn extends Pick<Column, 'name' | 'type' | 'nullable' | 'underlyingType' | 'collation' | 'sequence'> {
  identity: '' | 'a' | 'd';
  generated: '' | 's' | 'v';
  expression?: string;
  enumId: string;
}

interface RawConstraint extends Pick<ForeignKey, 'columns' | 'target' | 'targetColumns' | 'onDelete'> {
  name: string;
  kind: string;
  expression: string;
  definition: string;
  onUpdate: string;
  match: string;
  deferrable: boolean;
  deferred: boolean;
}

interface RawTable extends ObjectName {
  isView: boolean;
  columns: RawColumn[];
  constraints: RawConstraint[];
  indexes: (Omit<Index, 'isConstraint'> & { involved: string[] })[];
}

const ACTIONS: Record<string, string> = {
  a: 'no action',
  r: 'restrict',
  c: 'cascade',
  n: 'set null',
  d: 'set default',
};

/** Call it in a transaction. */
export async function inspectPostgres(executor: Executor, ddl: Ddl, schemas: readonly string[]): Promise<Catalog> {
  // The planner overrates these queries, and would take seconds to compile them.
  await run(executor, 'SET LOCAL jit = off');
  const read = async <T>(sql: string, ...params: string[]): Promise<T[]> =>
    (await executor.rows({ sql, params })).map(
      ([json]) => JSON.parse(json as string, (_, value: unknown) => value ?? undefined) as T,
    );
  const enumTypes = new Map((await read<EnumType & { id: string }>(ENUM_TYPES)).map(({ id, ...type }) => [id, type]));
  const tables = await read<RawTable>(TABLES, JSON.stringify(schemas));
  return {
    tables: tables.map((table) => toTable(table, enumTypes, ddl)),
    enumTypes: [...enumTypes.values()],
    sequences: await read<ObjectName>(SEQUENCES),
    schemas: await read<string>(SCHEMAS),
    foldsTableNames: false,
  };
}

function toTable(
  { columns, constraints, indexes, ...table }: RawTable,
  enumTypes: Map<string, EnumType>,
  ddl: Ddl,
): Table {
  const ofKind = (kinds: string): RawConstraint[] => constraints.filter(({ kind }) => kinds.includes(kind));
  const [primaryKey] = ofKind('p');
  return {
    ...table,
    columns: columns.map((column) => toColumn(column, enumTypes)),
    primaryKey: primaryKey?.columns ?? [],
    primaryKeyName: primaryKey?.name,
    indexes: [
      ...ofKind('ux').map(({ name, kind, columns, definition }) => ({
        name,
        columns,
        unique: kind === 'u',
        isConstraint: true,
        isSpecial: kind === 'x',
        definition: `CONSTRAINT ${ddl.quote(name)} ${definition}`,
      })),
      ...indexes.map(({ involved, ...index }) => ({
        ...index,
        columns: index.isSpecial ? [...new Set([...index.columns, ...involved])] : index.columns,
        isConstraint: false,
        // For a partitioned table the server says ONLY, which would leave the partitions without the index.
        definition: index.definition!.replace(' ON ONLY ', ' ON '),
      })),
    ],
    checks: ofKind('c').map(({ name, expression }) => ({ name, expression })),
    foreignKeys: ofKind('f').map(toForeignKey),
  };
}

function toColumn(
  { identity, generated, expression, enumId, sequence, ...column }: RawColumn,
  enumTypes: Map<string, EnumType>,
): Column {
  const autoIncrement =
    identity !== '' || (sequence !== undefined && /^nextval\('(?:[^']|'')*'::regclass\)$/.test(expression!));
  return {
    ...column,
    autoIncrement,
    sequence: autoIncrement ? sequence : undefined,
    default: generated || /^NULL::/.test(expression ?? '') ? undefined : expression,
    generated: generated ? { expression: expression!, stored: generated === 's' } : undefined,
    enumType: enumTypes.get(enumId),
  };
}

function toForeignKey(key: RawConstraint): ForeignKey {
  const { name, columns, target, targetColumns } = key;
  const extras = [
    key.onUpdate !== 'a' && `ON UPDATE ${ACTIONS[key.onUpdate].toUpperCase()}`,
    key.deferrable && 'DEFERRABLE',
    key.deferred && 'INITIALLY DEFERRED',
  ];
  return {
    name,
    columns,
    target,
    targetColumns,
    matchesFully: key.match === 'f',
    onDelete: ACTIONS[key.onDelete],
    extras: extras.filter(Boolean).join(' ') || undefined,
  };
}
