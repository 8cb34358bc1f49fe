import type { StorageType, Stored } from '@mortise/core';
import type {
  AggregateNode,
  Assignment,
  ComparisonOperator,
  ConditionOf,
  Expression,
  JsonPathNode,
  Lock,
  SelectNode,
  Source,
  TableName,
  ValueNode,
} from '../ast';
import { isDecimal, isWhole, typeOf } from '../expression-type';
import { bindPortably, toJsonElement } from '../values/binders';
import { checkName } from '../values/scalar';
import { Compiler, isSliced, selectAllFrom } from './compiler';
import type { Conflict, WriteNode } from './compiler';

/** Which server the `mysql` dialect writes for. */
export interface MysqlOptions {
  readonly mariadb: boolean;
  /** `false` makes MariaDB take the paths of MySQL 8, which has no RETURNING, wherever it can. */
  readonly returning?: boolean;
  /** `false` inserts rows singly when their keys could otherwise only be calculated from the first one. */
  readonly consecutiveKeys?: boolean;
}

const LONG_LIST = 1024;
/** Lists stop taking parameters here, which leaves some for the rest of the statement. */
const LIST_PARAMETERS = 60_000;
const JSON_TYPES = {
  string: "= 'STRING'",
  number: "IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')",
  boolean: "= 'BOOLEAN'",
  any: "<> 'NULL'",
};

/** Repeats the last item up to one of a few lengths, since each length is another prepared statement. */
function padded<T>(items: readonly T[]): readonly T[] {
  if (items.length <= 16) return items;
  const step = 2 ** (Math.floor(Math.log2(items.length)) - 1);
  return items.concat(Array<T>((step - (items.length % step)) % step).fill(items[items.length - 1]));
}

function mentions(sql: string, column: string): boolean {
  const escaped = column.replaceAll('`', '``').replace(/[^\w]/g, '\\$&');
  return new RegExp(`(?<![\\w$\\0])${escaped}(?![\\w$\\0(])`, 'i').test(sql);
}

export function hasReturning({ mariadb, returning = true }: MysqlOptions): boolean {
  return mariadb && returning;
}

export class MysqlCompiler extends Compiler {
  protected readonly engine: string;
  readonly maxParameters = 65_535;
  protected readonly nullsAscending = 'first';
  protected readonly noLimit = '18446744073709551615';
  private written: WriteNode | undefined;

  constructor(private readonly options: MysqlOptions) {
    super();
    this.engine = options.mariadb ? 'MariaDB' : 'MySQL';
  }

  bind(value: Stored | Date, type?: StorageType): unknown {
    return bindPortably(value, type);
  }

  override quote(name: string): string {
    return `\`${checkName(name, 'A name').replaceAll('`', '``')}\``;
  }

  override literal(value: Stored | Date, type?: StorageType): string {
    // In quotes, a decimal would be compared as a float.
    return isDecimal(type) && /^-?\d+(\.\d+)?$/.test(String(value)) ? String(value) : super.literal(value, type);
  }

  protected override textLiteral(text: string): string {
    // What a backslash means depends on the session's sql_mode; hexadecimal does not.
    return /[\\\0]/.test(text) ? `_utf8mb4 X'${Buffer.from(text).toString('hex')}'` : super.textLiteral(text);
  }

  /** Decimals and bigints travel as text, which the server would compare and add as floats. */
  override value(node: ValueNode): string {
    const { value, type } = node;
    const sql = super.value(node);
    if (typeof value === 'bigint')
      return `CAST(${sql} AS ${BigInt.asIntN(64, value) === value ? 'SIGNED' : 'DECIMAL(65)'})`;
    if (!isDecimal(type) || typeof value !== 'string') return sql;
    const [whole, fraction = ''] = value.split('.');
    const scale = Math.min(
      Math.max(type?.scale ?? 30, fraction.length),
      30,
      Math.max(65 - whole.replace('-', '').length, 0),
    );
    return `CAST(${sql} AS DECIMAL(65, ${scale}))`;
  }

  protected override toText(sql: string): string {
    return `CAST(${sql} AS CHAR)`;
  }

  protected toFloat(sql: string): string {
    return `(${sql} + 0E0)`;
  }

  protected override operand(node: Expression): string {
    // The driver sends every number as a float.
    const isInteger = node.kind === 'value' && Number.isSafeInteger(node.value) && node.type?.base !== 'float';
    return isInteger ? `CAST(${this.expression(node)} AS SIGNED)` : this.expression(node);
  }

  protected override aggregate(node: AggregateNode): string {
    if (node.fn !== 'avg') return super.aggregate(node);
    // AVG keeps only four more decimal places than its argument has.
    return `(${super.aggregate({ ...node, fn: 'sum' })} / ${this.toFloat(super.aggregate({ ...node, fn: 'count' }))})`;
  }

  protected override compare(left: Expression, operator: ComparisonOperator, right: Expression): string {
    const type = typeOf(left);
    if ((type?.base !== 'json' && !type?.array) || (operator !== '=' && operator !== '<>')) {
      return super.compare(left, operator, right);
    }
    const [a, b] = [this.expression(left), this.expression(right)];
    return this.options.mariadb ? `JSON_EQUALS(${a}, ${b}) ${operator} 1` : `${a} ${operator} CAST(${b} AS JSON)`;
  }

  /**
   * Against a number, text is compared as a number, so 0 would equal almost every string. A column of unknown type
   * therefore gets numbers as text, which a numeric column converts.
   */
  protected override comparand(node: Expression, subject: Expression): string {
    if (node.kind !== 'value' || node.type || subject.kind !== 'column') return this.expression(node);
    const bound = this.bind(node.value);
    return typeof bound === 'number' ? this.parameter(String(bound)) : this.expression(node);
  }

  /**
   * Beyond the limit on parameters a list is written as literals. Text from JSON_TABLE would have a collation
   * of its own, which changes the answer or keeps the server from using an index.
   */
  private listItem(count: number): (value: Stored | Date, subject: Expression) => string {
    if (this.values.length + count <= LIST_PARAMETERS) {
      return (value, subject) => this.comparand({ kind: 'value', value, type: typeOf(subject) }, subject);
    }
    return (value, subject) => {
      const type = typeOf(subject);
      const bound = this.bind(value, type);
      return !type && typeof bound === 'number' ? this.literal(String(bound)) : this.literal(value, type);
    };
  }

  protected inList({ subject, values, negated }: ConditionOf<'in'>): string {
    const head = `${this.expression(subject)} ${negated ? 'NOT ' : ''}IN`;
    // A write finds its rows through an index only from a plain list.
    if (values.length > LONG_LIST && isWhole(typeOf(subject)) && !this.written) {
      const list = this.parameter(`[${values.join(',')}]`);
      return `${head} (SELECT v FROM JSON_TABLE(${list}, '$[*]' COLUMNS (v BIGINT PATH '$')) AS list)`;
    }
    const all = padded(values);
    const item = this.listItem(all.length);
    return `${head} (${all.map((value) => item(value, subject)).join(', ')})`;
  }

  protected inRows({ subjects, rows, negated }: ConditionOf<'inRows'>): string {
    const all = padded(rows);
    const item = this.listItem(all.length * subjects.length);
    const list = all.map((row) => `(${subjects.map((subject, i) => item(row[i], subject)).join(', ')})`).join(', ');
    const test = `(${subjects.map((subject) => this.column(subject)).join(', ')}) IN (${list})`;
    return negated ? `NOT IF(${test}, 1, 0)` : test;
  }

  protected override inQuery(node: ConditionOf<'inQuery'>): string {
    // LIMIT is not allowed directly inside IN.
    const { query } = node;
    return super.inQuery(query.kind === 'select' && isSliced(query) ? { ...node, query: selectAllFrom(query) } : node);
  }

  protected arrayHas({ subject, element }: ConditionOf<'arrayHas'>): string {
    const json = JSON.stringify(toJsonElement(element, subject.type?.base));
    return `JSON_CONTAINS(${this.column(subject)}, ${this.parameter(json)})`;
  }

  protected jsonPath({ column, path, as }: JsonPathNode): string {
    const found = `JSON_EXTRACT(${this.column(column)}, ${this.dollarPath(path)})`;
    const text = `JSON_UNQUOTE(${found})`;
    const exactText = `CONVERT(${text} USING utf8mb4) COLLATE utf8mb4_${this.options.mariadb ? 'nopad' : '0900'}_bin`;
    const scalar = { string: exactText, any: exactText, number: this.toFloat(text), boolean: `${text} = 'true'` }[as];
    return `CASE WHEN JSON_TYPE(${found}) ${JSON_TYPES[as]} THEN ${scalar} END`;
  }

  protected override placeNulls(ordering: string, nulls: 'first' | 'last', key: string): string {
    return `${key} IS ${nulls === 'first' ? 'NOT ' : ''}NULL, ${ordering}`;
  }

  protected lock(lock: Lock): string {
    const share = this.options.mariadb ? ' LOCK IN SHARE MODE' : ' FOR SHARE';
    return (lock.mode === 'share' ? share : ' FOR UPDATE') + this.lockWait(lock);
  }

  /** MySQL 8 lets a write read its own table only through a copy, which a LIMIT forces it to make. */
  protected override source(source: Source): string {
    const { written } = this;
    if (source.kind !== 'table' || source.table.name !== written?.table.name || hasReturning(this.options)) {
      return super.source(source);
    }
    const alias = this.quote(source.alias ?? source.table.name);
    return `(SELECT * FROM ${this.table(source.table)} LIMIT ${this.noLimit}) AS ${alias}`;
  }

  protected override write(node: WriteNode): string {
    if (node.returning?.length && (node.kind === 'update' || !hasReturning(this.options))) {
      this.refuse(`return rows from ${node.kind.toUpperCase()}`, 'Read them with a query in the same transaction.');
    }
    this.written = node;
    return super.write(node);
  }

  override defaultRows(count: number): string {
    return `() VALUES ${Array(count).fill('()').join(', ')}`;
  }

  protected override upsertSource(query: SelectNode): SelectNode {
    return selectAllFrom(query);
  }

  protected override assignments(set: readonly Assignment[]): string {
    const pairs = this.readersFirst(set.map((each) => [each.column, this.assigned(each)]));
    return pairs.map(([column, sql]) => `${this.quote(column)} = ${sql}`).join(', ');
  }

  protected override onConflict(conflict: Conflict, table: TableName, all: readonly string[]): string {
    const { take, set = [], where } = conflict;
    const old = (column: string): string => `${this.quote(table.name)}.${this.quote(column)}`;
    const pairs = this.readersFirst([
      ...take.map((column) => [column, `VALUES(${old(column)})`]),
      ...set.map((each) => [each.column, this.assigned(each)]),
    ]);
    // INSERT IGNORE would hide every other error too.
    if (pairs.length === 0) return ` ON DUPLICATE KEY UPDATE ${old(all[0])} = ${old(all[0])}`;

    const test = where && this.condition(where);
    // A test that an assignment would change is made once, before the first of them.
    const once = test !== undefined && pairs.some(([column]) => mentions(test, column));
    const assignments = pairs.map(([column, sql], i) => {
      const guard = once ? `@mortise_upsert${i === 0 ? ` := (${test})` : ''}` : test;
      return `${old(column)} = ${guard ? `IF(${guard}, ${sql}, ${old(column)})` : sql}`;
    });
    return ` ON DUPLICATE KEY UPDATE ${assignments.join(', ')}`;
  }

  /** Assignments take effect from left to right, so a column is assigned only after all that read it. */
  private readersFirst(pairs: readonly (readonly string[])[]): (readonly string[])[] {
    const waiting = [...pairs];
    return pairs.map(() => {
      const next = waiting.findIndex((pair) => !waiting.some((other) => other !== pair && mentions(other[1], pair[0])));
      if (next >= 0) return waiting.splice(next, 1)[0];
      const columns = waiting.map(([column]) => column).join(', ');
      return this.refuse(
        `set ${columns} from each other in one statement`,
        'Read the rows and write their new values.',
      );
    });
  }
}
