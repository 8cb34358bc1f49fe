import type {
  Assignment,
  CommonTable,
  CompiledQuery,
  Condition,
  DeleteNode,
  Expression,
  InsertNode,
  Join,
  Lock,
  Ordering,
  Selection,
  SelectNode,
  Source,
  Statement,
  TableName,
  UpdateNode,
} from '../ast';
import { isEmptyCondition } from '../conditions';
import { checkCount } from '../values/scalar';
import { ExpressionCompiler } from './expression-compiler';

export type Conflict = NonNullable<InsertNode['onConflict']>;
export type WriteNode = InsertNode | UpdateNode | DeleteNode;

const JOINS = { inner: 'INNER JOIN', left: 'LEFT JOIN', right: 'RIGHT JOIN', cross: 'CROSS JOIN' };
const WAITS = { nowait: ' NOWAIT', skipLocked: ' SKIP LOCKED' };

/** `SELECT * FROM (query)`, for places where an engine takes only a plain query. */
export function selectAllFrom(query: SelectNode, alias = 'q'): SelectNode {
  return { kind: 'select', columns: [{ expression: { kind: 'star' } }], from: { kind: 'derived', query, alias } };
}

function isOneColumn({ expression, alias }: Selection): boolean {
  return expression.kind !== 'star' && (expression.kind !== 'fragment' || alias !== undefined);
}

export function isSliced(query: SelectNode): boolean {
  return query.limit !== undefined || query.offset !== undefined;
}

/** Compiles statements in standard SQL. Each dialect overrides what its engine does differently. */
export abstract class Compiler extends ExpressionCompiler {
  /** Where NULL comes in ascending order when the query does not say. */
  protected abstract readonly nullsAscending: 'first' | 'last';
  /** The LIMIT that stands for none, where OFFSET needs one. */
  protected abstract readonly noLimit: string | undefined;
  protected abstract lock(lock: Lock, node: SelectNode): string;

  compile(node: Statement): CompiledQuery {
    return this.finish(node.kind === 'select' || node.kind === 'fragment' ? this.query(node) : this.write(node));
  }

  protected select(node: SelectNode): string {
    const { unions = [], orderBy = [] } = node;
    if (unions.length > 0 && orderBy.length > 0) return this.sortedUnion(node, orderBy);
    let sql = node.with?.length ? this.commonTables(node.with) : '';
    sql += `SELECT ${node.distinct ? 'DISTINCT ' : ''}${this.selections(node.columns) || '1'}`;
    if (node.from) sql += ` FROM ${this.source(node.from)}`;
    for (const join of node.joins ?? []) sql += this.join(join);
    sql += this.clause('WHERE', node.where);
    if (node.groupBy?.length) sql += ` GROUP BY ${node.groupBy.map((each) => this.grouping(each, node)).join(', ')}`;
    sql += this.clause('HAVING', node.having);
    for (const { all, query } of unions) {
      const isPlain = !isSliced(query) && !query.orderBy?.length && !query.with?.length && !query.unions?.length;
      sql += ` UNION ${all ? 'ALL ' : ''}${this.select(isPlain ? query : selectAllFrom(query))}`;
    }
    if (orderBy.length > 0) sql += ` ORDER BY ${orderBy.map((each) => this.ordering(each)).join(', ')}`;
    // Counts are written out, since some MySQL versions refuse them as parameters.
    if (node.limit !== undefined) sql += ` LIMIT ${checkCount(node.limit, 'The limit')}`;
    else if (node.offset !== undefined && this.noLimit) sql += ` LIMIT ${this.noLimit}`;
    if (node.offset !== undefined) sql += ` OFFSET ${checkCount(node.offset, 'The offset')}`;
    return node.lock ? sql + this.lock(node.lock, node) : sql;
  }

  /** A union itself can be sorted only by bare names, which leaves no room for decimals or the place of NULL. */
  private sortedUnion({ with: tables, limit, offset, ...union }: SelectNode, orderBy: readonly Ordering[]): string {
    const outer = orderBy.map(({ expression, ...rest }) => ({
      ...rest,
      expression: expression.kind === 'column' ? { ...expression, table: 'q' } : expression,
    }));
    return this.select({ ...selectAllFrom({ ...union, orderBy: [] }), with: tables, orderBy: outer, limit, offset });
  }

  private commonTables(tables: readonly CommonTable[]): string {
    const definitions = tables.map(
      ({ name, columns, query }) =>
        `${this.quote(name)}${columns?.length ? ` (${this.names(columns)})` : ''} AS (${this.select(query)})`,
    );
    return `WITH ${tables.some((table) => table.recursive) ? 'RECURSIVE ' : ''}${definitions.join(', ')} `;
  }

  private selections(columns: readonly Selection[]): string {
    const list = columns.map(({ expression, alias }) => {
      // Without parentheses, a fragment can give its own alias, or several columns.
      if (expression.kind === 'fragment' && alias === undefined) return this.fragment(expression.fragment);
      const sql = this.expression(expression);
      if (expression.kind !== 'column') this.selected.set(expression, sql);
      return alias === undefined ? sql : `${sql} AS ${this.quote(alias)}`;
    });
    return list.join(', ');
  }

  /** A computed result column is named by its position: MySQL cannot see that two placeholders hold one value. */
  private grouping(node: Expression, { columns }: SelectNode): string {
    const byPosition = node.kind !== 'column' && columns.every(isOneColumn);
    const position = byPosition ? columns.findIndex(({ expression }) => expression === node) : -1;
    return position < 0 ? this.expression(node) : String(position + 1);
  }

  protected source(source: Source): string {
    const sql = source.kind === 'table' ? this.table(source.table) : `(${this.select(source.query)})`;
    return source.alias === undefined ? sql : `${sql} AS ${this.quote(source.alias)}`;
  }

  private join({ type, source, on }: Join): string {
    const sql = ` ${JOINS[type]} ${this.source(source)}`;
    return type === 'cross' ? sql : `${sql} ON ${on ? this.condition(on) : '1 = 1'}`;
  }

  protected clause(keyword: string, condition: Condition | undefined): string {
    return condition && !isEmptyCondition(condition) ? ` ${keyword} ${this.condition(condition)}` : '';
  }

  private ordering({ expression, direction, nulls }: Ordering): string {
    const key = this.sortKey(expression);
    const sql = `${key} ${direction === 'desc' ? 'DESC' : 'ASC'}`;
    const isNatural = nulls === undefined || (nulls === this.nullsAscending) === (direction !== 'desc');
    return isNatural ? sql : this.placeNulls(sql, nulls, key);
  }

  protected sortKey(node: Expression): string {
    return this.expression(node);
  }

  protected placeNulls(ordering: string, nulls: 'first' | 'last', _key: string): string {
    return `${ordering} NULLS ${nulls === 'first' ? 'FIRST' : 'LAST'}`;
  }

  protected lockWait({ wait }: Lock): string {
    return wait ? WAITS[wait] : '';
  }

  protected write(node: WriteNode): string {
    const returning = node.returning?.length ? ` RETURNING ${this.selections(node.returning)}` : '';
    if (node.kind === 'insert') return this.insert(node) + returning;
    const table = this.table(node.table);
    const head = node.kind === 'delete' ? `DELETE FROM ${table}` : `UPDATE ${table} SET ${this.assignments(node.set)}`;
    return head + this.clause('WHERE', node.where) + returning;
  }

  private insert({ table, columns, source, onConflict }: InsertNode): string {
    let sql = `INSERT INTO ${this.table(table)} `;
    if ('kind' in source) {
      sql += `(${this.names(columns)}) ${this.select(onConflict ? this.upsertSource(source) : source)}`;
    } else if (columns.length === 0) {
      sql += this.defaultRows(source.length);
    } else {
      const rows = source.map((row) => `(${row.map((cell) => this.expression(cell)).join(', ')})`);
      sql += `(${this.names(columns)}) VALUES ${rows.join(', ')}`;
    }
    return onConflict ? sql + this.onConflict(onConflict, table, columns) : sql;
  }

  /** Rows in which every column takes its default. */
  defaultRows(count: number): string {
    if (count > 1) this.refuse('insert several rows that have no values', 'Insert them one by one.');
    return 'DEFAULT VALUES';
  }

  protected upsertSource(query: SelectNode): SelectNode {
    return query;
  }

  protected assigned({ value }: Assignment): string {
    return this.expression(value);
  }

  protected assignments(set: readonly Assignment[]): string {
    return set.map((each) => `${this.quote(each.column)} = ${this.assigned(each)}`).join(', ');
  }

  protected onConflict(
    { columns, take, set = [], where }: Conflict,
    _table: TableName,
    _all: readonly string[],
  ): string {
    const head = ` ON CONFLICT${columns.length > 0 ? ` (${this.names(columns)})` : ''}`;
    const taken = take.map((name): Assignment => ({
      column: name,
      value: { kind: 'column', table: 'excluded', name },
    }));
    if (taken.length + set.length === 0) return `${head} DO NOTHING`;
    return `${head} DO UPDATE SET ${this.assignments([...taken, ...set])}${this.clause('WHERE', where)}`;
  }
}
