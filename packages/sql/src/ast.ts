import type { SqlText, StorageType, Stored } from '@mortise/core';

/** A table's name, unquoted. */
export interface TableName {
  readonly name: string;
  readonly schema?: string | undefined;
}

/** A column with a known type. A mapping's column metadata is one. */
export interface TypedColumn {
  readonly name: string;
  readonly type: StorageType;
}

/** A column. With a `type`, comparisons and sorting follow it: decimals compare as numbers on SQLite too. */
export interface ColumnNode {
  readonly kind: 'column';
  readonly table?: string;
  readonly name: string;
  readonly type?: StorageType;
}

/**
 * A bound value. With a `type` it is a {@link Stored} value of that type; without one it is a scalar
 * (string, number, boolean, bigint, Date, bytes or null), bound according to what it is in JavaScript.
 */
export interface ValueNode {
  readonly kind: 'value';
  readonly value: Stored | Date;
  readonly type?: StorageType;
}

/** The scalar at a path inside a JSON column. NULL when it is absent, JSON null, or not of the kind `as`. */
export interface JsonPathNode {
  readonly kind: 'jsonPath';
  readonly column: ColumnNode;
  readonly path: readonly (string | number)[];
  /** `any` is the text of whatever is there. */
  readonly as: 'string' | 'number' | 'boolean' | 'any';
}

export type AggregateFunction = 'count' | 'sum' | 'avg' | 'min' | 'max';

/** An aggregate. `count` without an argument counts rows. */
export interface AggregateNode {
  readonly kind: 'aggregate';
  readonly fn: AggregateFunction;
  readonly argument?: Expression;
  readonly distinct?: boolean;
}

/** Arithmetic. `+`, `-` and `*` are exact on decimals; `/` never truncates. */
export interface ArithmeticNode {
  readonly kind: 'arithmetic';
  readonly operator: '+' | '-' | '*' | '/';
  readonly left: Expression;
  readonly right: Expression;
}

/** A query that gives one value. */
export interface SubqueryNode {
  readonly kind: 'subquery';
  readonly query: SelectNode;
}

/** What the `sql` tag made. */
export interface FragmentNode {
  readonly kind: 'fragment';
  readonly fragment: SqlText;
}

/** A value as the database's own text, which keeps what a `Date` would lose. */
export interface TextNode {
  readonly kind: 'text';
  readonly operand: Expression;
}

/** `*` or `table.*`. */
export interface StarNode {
  readonly kind: 'star';
  readonly table?: string;
}

export type Expression =
  | ColumnNode
  | ValueNode
  | JsonPathNode
  | AggregateNode
  | ArithmeticNode
  | SubqueryNode
  | FragmentNode
  | TextNode
  | StarNode;

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type Condition =
  | {
      readonly kind: 'compare';
      readonly operator: ComparisonOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | {
      readonly kind: 'between';
      readonly subject: Expression;
      readonly low: Expression;
      readonly high: Expression;
      readonly negated?: boolean;
    }
  | { readonly kind: 'isNull'; readonly subject: Expression; readonly negated?: boolean }
  // In `pattern`, % and _ are wildcards and a backslash makes the next character literal, on every dialect.
  | { readonly kind: 'like'; readonly subject: Expression; readonly pattern: string; readonly negated?: boolean }
  // A list of any length, without nulls. Values are stored values of the subject's type, where it has one.
  | {
      readonly kind: 'in';
      readonly subject: Expression;
      readonly values: readonly (Stored | Date)[];
      readonly negated?: boolean;
    }
  // The same for several typed columns at once, such as a composite key. Negated, it is unknown when any is NULL.
  | {
      readonly kind: 'inRows';
      readonly subjects: readonly ColumnNode[];
      readonly rows: readonly (readonly Stored[])[];
      readonly negated?: boolean;
    }
  | {
      readonly kind: 'inQuery';
      readonly subject: Expression;
      readonly query: SelectNode | FragmentNode;
      readonly negated?: boolean;
    }
  | { readonly kind: 'exists'; readonly query: SelectNode; readonly negated?: boolean }
  // Whether an array column holds this element.
  | { readonly kind: 'arrayHas'; readonly subject: ColumnNode; readonly element: Stored }
  // With no conditions, `and` is true and `or` is false.
  | { readonly kind: 'and' | 'or'; readonly conditions: readonly Condition[] }
  | { readonly kind: 'not'; readonly condition: Condition }
  // True when the condition is false or unknown.
  | { readonly kind: 'notTrue'; readonly condition: Condition }
  | FragmentNode;

export type Source =
  | { readonly kind: 'table'; readonly table: TableName; readonly alias?: string }
  | { readonly kind: 'derived'; readonly query: SelectNode; readonly alias: string };

export interface Join {
  readonly type: 'inner' | 'left' | 'right' | 'cross';
  readonly source: Source;
  readonly on?: Condition;
}

export interface Selection {
  readonly expression: Expression;
  readonly alias?: string;
}

export interface Ordering {
  readonly expression: Expression;
  readonly direction: 'asc' | 'desc';
  /** Left out when the expression cannot be NULL, which keeps indexes usable. */
  readonly nulls?: 'first' | 'last';
}

/** A row lock. `noKeyUpdate` is `update` that lets other transactions add references, where the dialect can. */
export interface Lock {
  readonly mode: 'update' | 'noKeyUpdate' | 'share';
  readonly wait?: 'nowait' | 'skipLocked';
}

export interface CommonTable {
  readonly name: string;
  readonly columns?: readonly string[];
  readonly recursive?: boolean;
  readonly query: SelectNode;
}

export interface SelectNode {
  readonly kind: 'select';
  readonly with?: readonly CommonTable[];
  readonly distinct?: boolean;
  /** Empty means `1`, as EXISTS wants. */
  readonly columns: readonly Selection[];
  readonly from?: Source;
  readonly joins?: readonly Join[];
  readonly where?: Condition;
  readonly groupBy?: readonly Expression[];
  readonly having?: Condition;
  /** `orderBy`, `limit` and `offset` apply to the whole union. */
  readonly unions?: readonly { readonly all: boolean; readonly query: SelectNode }[];
  readonly orderBy?: readonly Ordering[];
  readonly limit?: number;
  readonly offset?: number;
  /** Ignored by a dialect that locks the whole database instead. */
  readonly lock?: Lock;
}

export interface Assignment {
  readonly column: string;
  /** The column's type. With it, a computed decimal is rounded to the column's scale on SQLite too. */
  readonly type?: StorageType;
  readonly value: Expression;
}

export interface InsertNode {
  readonly kind: 'insert';
  readonly table: TableName;
  readonly columns: readonly string[];
  readonly source: readonly (readonly Expression[])[] | SelectNode;
  /** Makes it an upsert. With nothing to `take` or `set`, a conflicting row is left as it is. */
  readonly onConflict?: {
    readonly columns: readonly string[];
    /** Columns that take the value that was to be inserted. */
    readonly take: readonly string[];
    /** Further assignments. A column qualified by the table's name is the existing row's. */
    readonly set?: readonly Assignment[];
    /** Only existing rows that meet it are changed. */
    readonly where?: Condition;
  };
  readonly returning?: readonly Selection[];
}

/** Its expressions qualify the table's own columns by the table's name. Every assignment reads the old row. */
export interface UpdateNode {
  readonly kind: 'update';
  readonly table: TableName;
  readonly set: readonly Assignment[];
  readonly where?: Condition;
  readonly returning?: readonly Selection[];
}

/** Its condition qualifies the table's own columns by the table's name. */
export interface DeleteNode {
  readonly kind: 'delete';
  readonly table: TableName;
  readonly where?: Condition;
  readonly returning?: readonly Selection[];
}

export type Statement = SelectNode | InsertNode | UpdateNode | DeleteNode | FragmentNode;

/** SQL text and the values bound to it. */
export interface CompiledQuery {
  readonly sql: string;
  readonly params: readonly unknown[];
}

/** The conditions of one or several kinds. */
export type ConditionOf<K extends Condition['kind']> = Extract<Condition, { kind: K }>;
