import { MappingError } from '../errors';
import { MAX_NAME_BYTES, type Naming, shortenName } from '../mapping/naming';
import type { Class } from '../mapping/options';
import { describeValue, didYouMean } from '../messages';
import type { ColumnMetadata, EntityMetadata, IndexMetadata, TableMetadata } from './metadata';

/** Metadata while it is being built. */
export type Draft<T> = { -readonly [K in keyof T]: T[K] };

/** What the steps of building the metadata share. They note a problem and go on, so that all are reported at once. */
export class Build {
  readonly problems = new Set<string>();
  readonly entities = new Map<Class, Draft<EntityMetadata>>();
  readonly tables: Draft<TableMetadata>[] = [];
  /** Which properties map each column, and whether the mapping named the column itself. */
  readonly claims = new Map<ColumnMetadata, Claim[]>();

  constructor(
    readonly naming: Naming,
    /** Whether the engine has schemas. Without them, a table's is ignored. */
    private readonly hasSchemas: boolean,
  ) {}

  /** Runs a step that gives up by throwing a `MappingError`. */
  attempt<T>(step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof MappingError)) throw error;
      for (const problem of error.problems) this.problems.add(problem);
      return undefined;
    }
  }

  checkOptions(label: string, options: unknown, known: readonly string[]): void {
    if (typeof options !== 'object' || options === null) {
      throw new MappingError(`${label} takes an object of options, but got ${describeValue(options)}.`);
    }
    for (const [name, value] of Object.entries(options)) {
      if (value === undefined || known.includes(name)) continue;
      this.problems.add(`${label} has the unknown option "${name}".${didYouMean(name, known)}`);
    }
  }

  /** A name that the mapping gave, which must fit as it is, or else a default one, which is made to fit. */
  name(label: string, given: string | undefined, byDefault: () => string): string {
    if (given === undefined) return shortenName(byDefault());
    if (typeof given !== 'string' || given === '' || given.includes('\0')) {
      throw new MappingError(`${label} needs a name that is text and not empty, but got ${describeValue(given)}.`);
    }
    if (Buffer.byteLength(given) > MAX_NAME_BYTES) {
      this.problems.add(`${label} uses the name "${given}", which is longer than ${MAX_NAME_BYTES} bytes. Shorten it.`);
    }
    return given;
  }

  addTable(table: Pick<TableMetadata, 'name' | 'schema' | 'renamedFrom' | 'isView' | 'entity'>): Draft<TableMetadata> {
    const draft = {
      ...table,
      schema: this.hasSchemas ? table.schema : undefined,
      columns: [],
      primaryKey: [],
      indexes: [],
      checks: [],
      foreignKeys: [],
    };
    this.tables.push(draft);
    return draft;
  }

  /** Adds a column, or finds the one of that name, which several properties then share. */
  claimColumn(
    table: Draft<TableMetadata>,
    claim: Claim,
    wanted: Pick<ColumnMetadata, 'name' | 'type' | 'nullable'> & Partial<ColumnMetadata>,
  ): Draft<ColumnMetadata> {
    const existing: Draft<ColumnMetadata> | undefined = table.columns.find((column) => column.name === wanted.name);
    if (existing) {
      this.claims.get(existing)!.push(claim);
      existing.nullable &&= wanted.nullable;
      return existing;
    }
    const column = {
      name: wanted.name,
      index: table.columns.length,
      type: wanted.type,
      nullable: wanted.nullable,
      default: wanted.default,
      generated: wanted.generated ?? false,
      autoIncrement: wanted.autoIncrement ?? false,
      sequence: wanted.sequence,
      renamedFrom: wanted.renamedFrom,
    };
    table.columns = [...table.columns, column];
    this.claims.set(column, [claim]);
    return column;
  }

  addIndex(
    table: Draft<TableMetadata>,
    label: string,
    columns: readonly ColumnMetadata[],
    unique: boolean,
    given?: string,
  ): void {
    const isSame = (other: readonly ColumnMetadata[]): boolean =>
      other.length === columns.length && other.every((column, i) => column === columns[i]);
    const isImplied = (index: IndexMetadata): boolean => isSame(index.columns) && (index.unique || !unique);
    if (given === undefined && (isSame(table.primaryKey) || table.indexes.some(isImplied))) return;
    const name = this.name(label, given, () => constraintName(table, columns, unique ? 'key' : 'idx'));
    table.indexes = [...table.indexes, { name, named: given !== undefined, columns, unique }];
  }
}

/** One property's use of a column. */
export interface Claim {
  readonly label: string;
  readonly entity: EntityMetadata | undefined;
  readonly kind: 'field' | 'reference' | 'implicit';
  readonly isNamed: boolean;
  /** Every column that the property maps, joined. */
  readonly columns: string;
}

export function constraintName(table: TableMetadata, columns: readonly ColumnMetadata[], suffix: string): string {
  return shortenName([table.name, ...columns.map((column) => column.name), suffix].join('_'));
}
