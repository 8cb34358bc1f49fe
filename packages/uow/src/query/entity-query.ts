import {
  type Class,
  describeValue,
  type EntityMetadata,
  type ExactHint,
  type Hint,
  isPlainObject,
  type Loaded,
  QueryError,
  type SortOrder,
  type SqlText,
} from '@mortise/core';
import {
  checkCount,
  type CompiledQuery,
  type Db,
  type Expr,
  Filter,
  Filterable,
  type FilterTyping,
  type Numeric,
  type Page,
  type PageRequest,
  type Row,
  type RunOptions,
  type Scope as Names,
  type SelectNode,
  type Subquery,
  type TableQuery,
  type TableSource,
  TO_SELECT,
} from '@mortise/sql';
import { selectColumns } from '../load/select';
import type { FilterSettings } from '../session/scope';
import type { Session } from '../session/session';
import { bulkDelete, bulkRestore } from './bulk-delete';
import { bulkAdd, bulkUpdate } from './bulk-update';
import { checkFlag, checkOptions } from './options';
import { parseSorts } from './ordering';
import { type BaseCondition, Plan, type QueryState } from './plan';
import { subqueryColumns } from './projection';
import { compileRead, readAggregate, readAll, readExists, readFirst, readPage, readStream } from './read';
import type {
  Comparand,
  Computed,
  DeleteOptions,
  LockOption,
  OrderBy,
  Path,
  PathFrom,
  Selected,
  TypeAt,
  UpdateValues,
  Where,
} from './types';

declare module '@mortise/core' {
  interface CollectionTypes<T extends object> {
    readonly query: EntityQuery<T>;
  }
}

/** What a subquery callback of an entity query is given. */
export interface SubqueryStart {
  /** A query on an entity. In it, `col('User.id')` is a property of the `User` in the query around it. */
  from<T extends object>(entity: Class<T>): EntityQuery<T>;
  /** A query on a table, which no filter reaches. In it, `col('users.id')` is a column of the query around it. */
  from<R extends object = Row>(table: TableSource<Db>): TableQuery<R>;
}

/** How the filters of an entity query are typed. */
export interface EntityTyping<T> extends FilterTyping {
  readonly name: PathFrom<T, this['key']>;
  readonly value: Comparand<TypeAt<T, this['key']>>;
  readonly shortForm: Where<T>;
  readonly subquery: SubqueryStart;
}

/** A path to a value of type `V`. */
type PathTo<T, K extends string, V> = Path<T, K> & ([NonNullable<TypeAt<T, K>>] extends [V] ? unknown : never);
type Widened<V> = V extends number ? number : V extends bigint ? bigint : V extends string ? string : never;

const RUN_OPTIONS = ['signal', 'timeoutMs'];

function mergeHints(first: unknown, second: unknown): unknown {
  if (!isPlainObject(first) || second === false) return second;
  if (!isPlainObject(second)) return second === true || second === undefined ? first : second;
  return {
    ...first,
    ...Object.fromEntries(Object.entries(second).map(([name, below]) => [name, mergeHints(first[name], below)])),
  };
}

/** An immutable query on entities of type `T`. `H` is the relations that it loads, and `R` the type of its results. */
export class EntityQuery<T extends object, H = unknown, R = Loaded<T, H>>
  extends Filterable<EntityTyping<T>>
  implements Subquery
{
  declare readonly '~subquery': true;
  readonly #state: QueryState;

  /** @internal */
  constructor(state: QueryState) {
    super(state.filter);
    this.#state = state;
  }

  /** Adds relations to load, with one query for each relation on each level. */
  with<const More extends Hint<T>>(hint: ExactHint<T, More>): EntityQuery<T, H & More> {
    if (!isPlainObject(hint))
      throw new QueryError(`with() takes an object, such as { articles: true }, but got ${describeValue(hint)}.`);
    return this.#change({ hint: mergeHints(this.#state.hint, hint) }) as never;
  }

  /** Gives plain objects of these properties in place of entities. A reference gives its key. */
  select<K extends string>(...paths: Path<T, K>[]): EntityQuery<T, H, { [P in K]: Selected<T, P> }>;
  /** The same under names of your own, with expressions too. */
  select<const S extends Readonly<Record<string, string | Computed>>>(
    columns: S & { readonly [P in keyof S]: S[P] extends string ? Path<T, S[P]> : unknown },
  ): EntityQuery<T, H, { -readonly [P in keyof S]: S[P] extends string ? Selected<T, S[P]> : unknown }>;
  select(...items: unknown[]): unknown {
    const projection = items.flatMap((item): [string, unknown][] => {
      if (typeof item === 'string') return [[item, item]];
      if (isPlainObject(item)) return Object.entries(item);
      throw new QueryError(`select() takes properties, or an object of them by name, but got ${describeValue(item)}.`);
    });
    if (projection.some(([name]) => name === '__proto__'))
      throw new QueryError('select() cannot name a result "__proto__".');
    return this.#change({ projection: items.length > 0 ? projection : undefined });
  }

  /** Adds something to sort by. The key breaks ties, and unless `order` says otherwise NULL is the greatest value. */
  orderBy<K extends string>(path: Path<T, K>, order?: SortOrder): this;
  orderBy(expression: Computed, order?: SortOrder): this;
  orderBy(orders: OrderBy<T>): this;
  orderBy(target: unknown, order: SortOrder = 'asc'): this {
    return this.#change({
      sorts: [...this.#state.sorts, ...(isPlainObject(target) ? parseSorts(target) : [{ target, order }])],
    });
  }

  /** Gives at most this many entities, however many members their collections have. */
  limit(count: number): this {
    return this.#change({ limit: checkCount(count, 'The limit') });
  }

  /** Skips this many entities. */
  offset(count: number): this {
    return this.#change({ offset: checkCount(count, 'The offset') });
  }

  /** Locks the rows until the transaction ends, and brings entities that are in memory up to date. */
  lock(mode: LockOption = 'update', wait?: 'nowait' | 'skipLocked'): this {
    return this.#change({ lock: wait === undefined ? mode : { mode, wait } });
  }

  /** Switches named filters for this query: `false`, `true` or the filter's argument. */
  filters(settings: FilterSettings): this {
    this.#state.session.scope.derive({ filters: settings });
    return this.#change({ filters: { ...this.#state.filters, ...settings } });
  }

  /** Shows soft-deleted rows too, or `'only'` those. */
  withDeleted(...given: [show?: boolean | 'only']): this {
    // A flag that turned out to be undefined must not show them.
    return this.#change({ withDeleted: given.length === 0 || given[0] });
  }

  /** Says whether the manager remembers and flushes the entities. Only `stream()` does not by default. */
  track(isTracked = true): this {
    return this.#change({ track: checkFlag('track', isTracked) });
  }

  /** Allows a bulk write that has no condition. */
  everything(): this {
    return this.#change({ everything: true });
  }

  /** The SELECT statement and its parameters, without those that load relations. */
  toSQL(): CompiledQuery {
    return compileRead(this.#state);
  }

  /** Every result. */
  async all(options?: RunOptions): Promise<R[]> {
    return (await readAll(this.#checked('all()', options), options)) as R[];
  }

  /** The first result, or `null`. */
  async first(options?: RunOptions): Promise<R | null> {
    return (await readFirst(this.#checked('first()', options), options)) as R | null;
  }

  /** The results one by one, from a cursor in the database. Leaving the loop early releases it. */
  stream(options?: RunOptions): AsyncIterableIterator<R> {
    return readStream(this.#checked('stream()', options), options) as AsyncIterableIterator<R>;
  }

  /** The results after a cursor, and the cursor of the next page. */
  async page(request: PageRequest & RunOptions): Promise<Page<R>> {
    return (await readPage(this.#checked('page()', request, ['size', 'after']), request)) as Page<R>;
  }

  /** Whether `all()` would give anything. */
  async exists(options?: RunOptions): Promise<boolean> {
    return readExists(this.#checked('exists()', options), options);
  }

  /** The number of results that `all()` would give. */
  async count(options?: RunOptions): Promise<number> {
    return (await readAggregate(this.#checked('count()', options), 'count', undefined, options)) as number;
  }

  /** The sum, which is exact for decimals and bigints; `null` when there is no value. */
  sum<K extends string>(path: PathTo<T, K, Numeric>, options?: RunOptions): Promise<Widened<TypeAt<T, K>> | null>;
  sum(expression: Expr | SqlText, options?: RunOptions): Promise<Numeric | null>;
  async sum(target: unknown, options?: RunOptions): Promise<unknown> {
    return readAggregate(this.#checked('sum()', options), 'sum', target, options);
  }

  /** The mean, as a float; `null` when there is no value. */
  async avg<K extends string>(
    target: PathTo<T, K, Numeric> | Expr | SqlText,
    options?: RunOptions,
  ): Promise<number | null> {
    return (await readAggregate(this.#checked('avg()', options), 'avg', target, options)) as number | null;
  }

  /** The least value; `null` when there is none. */
  min<K extends string>(path: Path<T, K>, options?: RunOptions): Promise<Selected<T, K> | null>;
  min(expression: Expr | SqlText, options?: RunOptions): Promise<unknown>;
  async min(target: unknown, options?: RunOptions): Promise<unknown> {
    return readAggregate(this.#checked('min()', options), 'min', target, options);
  }

  /** The greatest value; `null` when there is none. */
  max<K extends string>(path: Path<T, K>, options?: RunOptions): Promise<Selected<T, K> | null>;
  max(expression: Expr | SqlText, options?: RunOptions): Promise<unknown>;
  async max(target: unknown, options?: RunOptions): Promise<unknown> {
    return readAggregate(this.#checked('max()', options), 'max', target, options);
  }

  /** Changes the rows that match, and gives their number. Hooks do not run, and loaded entities stay as they are. */
  async update(values: UpdateValues<T>, options?: RunOptions): Promise<number> {
    return bulkUpdate(this.#checked('update()', options), values, options);
  }

  /** Adds to a property in the rows that match, and gives their number. */
  async increment<K extends string>(
    path: PathTo<T, K, Numeric>,
    ...rest: [amount?: Numeric, options?: RunOptions]
  ): Promise<number> {
    const [amount, options] = rest.length === 0 ? [1] : rest;
    return bulkAdd(this.#checked('increment()', options), path, '+', amount, options);
  }

  /** Subtracts from a property in the rows that match, and gives their number. */
  async decrement<K extends string>(
    path: PathTo<T, K, Numeric>,
    ...rest: [amount?: Numeric, options?: RunOptions]
  ): Promise<number> {
    const [amount, options] = rest.length === 0 ? [1] : rest;
    return bulkAdd(this.#checked('decrement()', options), path, '-', amount, options);
  }

  /** Deletes the rows that match, softly where the entity has a `@DeletedAt`, and gives their number. */
  async delete(options?: DeleteOptions): Promise<number> {
    return bulkDelete(
      this.#checked('delete()', options, ['force']),
      checkFlag('force', options?.force) ?? false,
      options,
    );
  }

  /** Brings back the soft-deleted rows that match, and gives their number. */
  async restore(options?: RunOptions): Promise<number> {
    return bulkRestore(this.#checked('restore()', options), options);
  }

  /** As a subquery it gives what `select()` names, or else the key. */
  /** @internal */
  [TO_SELECT](outer: Names | undefined): SelectNode {
    const { entity, projection } = this.#state;
    return Plan.subquery(this.#state, outer, (plan) =>
      plan.select(
        projection ? subqueryColumns(plan.place, projection) : selectColumns(entity.table.primaryKey, plan.place.alias),
      ),
    );
  }

  /** @internal */
  protected withFilter(filter: Filter): this {
    return this.#change({ filter });
  }

  /** @internal */
  protected startSubquery(): SubqueryStart {
    const { session } = this.#state;
    const from = (source: Class | TableSource<Db>): unknown =>
      typeof source === 'function'
        ? createQuery(session, session.runtime.metadata.get(source)).#change({ inheritsScope: true })
        : session.manager.db.from(source);
    return { from } as SubqueryStart;
  }

  #change(state: Partial<QueryState>): this {
    return new EntityQuery({ ...this.#state, ...state }) as this;
  }

  #checked(call: string, options: unknown, more: readonly string[] = []): QueryState {
    checkOptions(call, options, [...more, ...RUN_OPTIONS]);
    return this.#state;
  }
}

/** Starts a query. Every row of it also meets `base`, which counts as the condition that a bulk write needs. */
export function createQuery<T extends object = object>(
  session: Session,
  entity: EntityMetadata,
  base?: BaseCondition,
): EntityQuery<T> {
  return new EntityQuery({ session, entity, base, filter: Filter.EMPTY, sorts: [] });
}
