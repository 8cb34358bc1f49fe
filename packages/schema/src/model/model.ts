/** The name of a table, type or sequence. Without a schema it is found the way the connection finds it. */
export interface ObjectName {
  readonly name: string;
  readonly schema?: string | undefined;
  /** The schema that an existing object is in, even when `schema` need not say so. */
  readonly home?: string | undefined;
}

/** A column. Types, defaults and expressions are SQL, as the engine spells them. */
export interface Column {
  readonly name: string;
  readonly type: string;
  readonly nullable: boolean;
  readonly autoIncrement: boolean;
  /** On SQLite, an auto-increment key that lacks AUTOINCREMENT. */
  readonly reusesKeys?: boolean | undefined;
  readonly default?: string | undefined;
  readonly generated?: { readonly expression: string; readonly stored: boolean } | undefined;
  readonly collation?: string | undefined;
  /** Clauses that no mapping describes and that restating the column must repeat, such as a comment. */
  readonly extras?: string | undefined;
  /** The PostgreSQL sequence it draws from. One that it owns is dropped with it. */
  readonly sequence?: (ObjectName & { readonly owned: boolean }) | undefined;
  /** The type beneath a PostgreSQL domain. */
  readonly underlyingType?: string | undefined;
  /** The PostgreSQL enum type that it, or each of its elements, has. */
  readonly enumType?: EnumType | undefined;
}

/** An index or a unique constraint. */
export interface Index {
  readonly name: string;
  /** Every column that it involves. */
  readonly columns: readonly string[];
  readonly unique: boolean;
  /** It belongs to a table constraint, and is added and dropped as one. */
  readonly isConstraint: boolean;
  /** It is partial, on an expression or of a kind that no mapping describes. */
  readonly isSpecial?: boolean;
  /** The SQL that makes an existing one again: a clause of the table for a constraint, or else a statement. */
  readonly definition?: string | undefined;
  /** Only a foreign key asks for it, so it is made with that key and never missed afterwards. */
  readonly isImplied?: boolean;
}

export interface Check {
  readonly name: string | undefined;
  readonly expression: string;
}

export interface ForeignKey {
  readonly name: string | undefined;
  readonly columns: readonly string[];
  readonly target: ObjectName;
  readonly targetColumns: readonly string[];
  readonly matchesFully?: boolean;
  /** In lower case, such as `no action`. */
  readonly onDelete: string;
  /** ON UPDATE and DEFERRABLE clauses. */
  readonly extras?: string | undefined;
}

/** A table or a view, as a mapping asks for it or as a database has it. */
export interface Table extends ObjectName {
  readonly isView: boolean;
  readonly columns: readonly Column[];
  readonly primaryKey: readonly string[];
  readonly indexes: readonly Index[];
  readonly checks: readonly Check[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly primaryKeyName?: string | undefined;
  /** What follows the list of columns in CREATE TABLE. */
  readonly options?: string | undefined;
  /** The statements that make its triggers, on SQLite, where a rebuild must repeat them. */
  readonly triggers?: readonly string[];
  /** A clause that a rebuild would lose. */
  readonly unrebuildable?: string | undefined;
}

/** A PostgreSQL enum type. */
export interface EnumType extends ObjectName {
  readonly values: readonly string[];
}

/** What a database holds. */
export interface Catalog {
  readonly tables: readonly Table[];
  readonly enumTypes: readonly EnumType[];
  readonly sequences: readonly ObjectName[];
  readonly schemas: readonly string[];
  /** Whether table names that differ only in letter case are the same. */
  readonly foldsTableNames: boolean;
}

/** The existing object that a name stands for. */
export function resolve<T extends ObjectName>(objects: readonly T[], wanted: ObjectName, fold = false): T | undefined {
  return objects.find(
    ({ name, schema, home }) =>
      (fold ? name.toLowerCase() === wanted.name.toLowerCase() : name === wanted.name) &&
      (wanted.schema === undefined ? schema === undefined : wanted.schema === home),
  );
}

/** A sequence that a mapping names is in the schema of its table, or else on the search path. */
export function resolveSequence(catalog: Catalog, wanted: ObjectName): ObjectName | undefined {
  return resolve(catalog.sequences, wanted) ?? resolve(catalog.sequences, { name: wanted.name });
}

export function columnOf(table: Table, name: string): Column | undefined {
  return table.columns.find((column) => column.name === name);
}

/** A key for maps of named objects. */
export function keyOf({ schema, name }: ObjectName): string {
  return `${schema ?? ''}\0${name}`;
}

/** A name as messages show it. */
export function labelOf({ schema, name }: ObjectName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

/** Named objects without repeats. */
export function distinct<T extends ObjectName>(objects: readonly T[]): T[] {
  return [...new Map(objects.map((object) => [keyOf(object), object])).values()];
}

export function sameList(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && startsWith(a, b);
}

export function startsWith(list: readonly string[], prefix: readonly string[]): boolean {
  return prefix.every((item, i) => item === list[i]);
}

export function sameSet<T>(a: readonly T[], b: readonly T[]): boolean {
  return a.length === b.length && a.every((item) => b.includes(item));
}
