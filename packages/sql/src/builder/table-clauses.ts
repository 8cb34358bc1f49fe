import { describeValue, isPlainObject, QueryError } from '@mortise/core';
import type { SortOrder, SqlText } from '@mortise/core';
import type { Join, Lock } from '../ast';
import type { Comparison, SubqueryBuilder } from '../filter/comparison';
import type { Expr } from '../filter/expr';
import type { Filter } from '../filter/filter';
import { Filterable } from '../filter/filterable';
import type { FilterTyping, GroupBuilder, WholeFilter } from '../filter/filterable';
import type { LogicalOperator } from '../filter/operators';
import type { Subquery } from '../filter/scope';
import { checkCount, checkName } from '../values/scalar';
import { parseSource, splitAlias } from './query-state';
import type { QueryState, Target } from './query-state';

/** How filters on tables are typed: any name and any value. `S` starts a subquery. */
export interface TableTyping<S> extends FilterTyping {
  readonly shortForm: Readonly<Record<string, unknown>> | LogicalOperator<unknown>;
  readonly subquery: S;
}

/** `'table'`, `'schema.table'`, `'table as alias'`, or `{ alias: subquery }`. */
export type TableSource<S> = string | Readonly<Record<string, string | Subquery | SubqueryBuilder<S>>>;

/** `'name'`, `'table.name as alias'`, `'table.*'`, something computed, or several of these by alias. */
export type SelectItem<S> = Target | Readonly<Record<string, Target | SubqueryBuilder<S>>> | readonly string[];

/** Two columns that must be equal, or a callback that builds any condition. */
export type JoinCondition<S> = [left: string, right: string] | [on: GroupBuilder<TableTyping<S>>];

/** The clauses of a table query that leave the type of its rows as it is. */
export abstract class TableClauses<S> extends Filterable<TableTyping<S>> {
  /** @internal */
  protected constructor(/** @internal */ protected readonly state: QueryState) {
    super(state.where);
  }

  /** @internal A copy of this query with some of its state replaced. */
  protected abstract change(state: Partial<QueryState>): this;

  /** Adds an inner join. */
  join(source: TableSource<S>, ...on: JoinCondition<S>): this {
    return this.addJoin('inner', source, on);
  }

  /** The same as `join`. */
  innerJoin(source: TableSource<S>, ...on: JoinCondition<S>): this {
    return this.addJoin('inner', source, on);
  }

  /** Adds a join that keeps the rows so far when nothing matches them. */
  leftJoin(source: TableSource<S>, ...on: JoinCondition<S>): this {
    return this.addJoin('left', source, on);
  }

  /** Adds a join that keeps the rows of `source` when nothing matches them. */
  rightJoin(source: TableSource<S>, ...on: JoinCondition<S>): this {
    return this.addJoin('right', source, on);
  }

  /** Pairs every row so far with every row of `source`. */
  crossJoin(source: TableSource<S>): this {
    return this.addJoin('cross', source, [(on) => on]);
  }

  /** Leaves out rows that repeat. */
  distinct(): this {
    return this.change({ distinct: true });
  }

  /** Adds columns, aliases or expressions to group by. */
  groupBy(...targets: readonly (string | Expr | SqlText)[]): this {
    return this.change({ groupBy: [...this.state.groupBy, ...targets] });
  }

  /** Adds a condition on groups, with AND. It is written like `where`, and may name an alias or an aggregate. */
  having(target: string | Expr): Comparison<this, unknown, S>;
  having(filter: WholeFilter<TableTyping<S>>): this;
  having(...args: unknown[]): unknown {
    return this.extendFilter(this.state.having, 'and', args, (having) => this.change({ having }));
  }

  /** The same as `having`. */
  andHaving(target: string | Expr): Comparison<this, unknown, S>;
  andHaving(filter: WholeFilter<TableTyping<S>>): this;
  andHaving(...args: unknown[]): unknown {
    return this.extendFilter(this.state.having, 'and', args, (having) => this.change({ having }));
  }

  /** Adds a condition on groups, with OR. */
  orHaving(target: string | Expr): Comparison<this, unknown, S>;
  orHaving(filter: WholeFilter<TableTyping<S>>): this;
  orHaving(...args: unknown[]): unknown {
    return this.extendFilter(this.state.having, 'or', args, (having) => this.change({ having }));
  }

  /** Adds a column, alias or expression to sort by. Unless `order` says otherwise, NULL is the greatest value. */
  orderBy(target: string | Expr | SqlText, order?: SortOrder): this;
  orderBy(orders: Readonly<Record<string, SortOrder>>): this;
  orderBy(target: Target | Readonly<Record<string, SortOrder>>, order: SortOrder = 'asc'): this {
    const added = isPlainObject(target)
      ? Object.entries(target).map(([name, direction]) => ({ target: name, order: direction }))
      : [{ target, order }];
    return this.change({ orderBy: [...this.state.orderBy, ...added] });
  }

  /** Gives at most this many rows. */
  limit(count: number): this {
    return this.change({ limit: checkCount(count, 'The limit') });
  }

  /** Skips this many rows. */
  offset(count: number): this {
    return this.change({ offset: checkCount(count, 'The offset') });
  }

  /** Locks the rows until the transaction ends. SQLite has nothing to do: its writer has the database to itself. */
  lock(mode: 'update' | 'share' = 'update', wait?: Lock['wait']): this {
    if (!['update', 'share'].includes(mode) || ![undefined, 'nowait', 'skipLocked'].includes(wait)) {
      throw new QueryError("lock() takes 'update' or 'share', and then perhaps 'nowait' or 'skipLocked'.");
    }
    return this.change({ lock: { mode, wait } });
  }

  /** Allows an update or delete that has no condition. */
  everything(): this {
    return this.change({ everything: true });
  }

  /** @internal */
  protected withFilter(where: Filter): this {
    return this.change({ where });
  }

  /** @internal */
  protected parseColumns(items: readonly SelectItem<S>[]): QueryState['columns'] {
    return items.flat().flatMap((item): QueryState['columns'] => {
      if (typeof item === 'string') {
        const [target, alias] = splitAlias(item);
        return [{ target, alias }];
      }
      if (!isPlainObject(item)) return [{ target: item }];
      return Object.entries(item).map(([alias, target]) => ({
        target: typeof target === 'function' ? this.subquery(target) : target,
        alias: checkName(alias, 'An alias'),
      }));
    });
  }

  private addJoin(type: Join['type'], source: TableSource<S>, [first, second]: JoinCondition<S>): this {
    if (typeof first !== 'function' && (typeof first !== 'string' || typeof second !== 'string')) {
      throw new QueryError(
        `A join takes two column names or a callback after its table, but got ${describeValue(first)}.`,
      );
    }
    const on: Filter = this.group(
      typeof first === 'function' ? first : (group) => group.where(first).eq(second!, true),
    );
    const join = { type, source: parseSource(source, (given) => this.subquery(given)), on };
    return this.change({ joins: [...this.state.joins, join] });
  }
}
