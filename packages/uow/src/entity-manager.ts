import {
  type Class,
  describeValue,
  type ExactHint,
  type Hint,
  isPlainObject,
  type KeyInput,
  type Loaded,
  type Metadata,
  NotFoundError,
  QueryError,
} from '@mortise/core';
import type { Db, Fragment } from '@mortise/sql';
import type { ChangeSet } from './events';
import { flush } from './flush/flush';
import { hasPendingChanges, type PlannedWrite, previewFlush } from './flush/preview';
import { get, type GetOptions } from './load/get';
import { loadInto } from './load/load-into';
import { refresh } from './load/refresh';
import { createQuery, type EntityQuery } from './query/entity-query';
import { count, find, findBySql, findOne } from './query/find';
import { checkFlag, checkOptions } from './query/options';
import type { FindBySqlOptions, FindOptions, UpsertData, UpsertOptions, Where } from './query/types';
import { upsert } from './query/upsert';
import type { Runtime } from './runtime';
import { propertyChanges } from './session/changes';
import { stateOf } from './session/entity-state';
import { describeRow, parseKey } from './session/keys';
import * as lifecycle from './session/lifecycle';
import type { FilterSettings } from './session/scope';
import { Session } from './session/session';
import { tableBuilder } from './table-builder';
import { runAfterCommit } from './transaction/after-commit';
import { Connection } from './transaction/connection';
import { runTransaction, type TransactionOptions } from './transaction/run-transaction';
import { assign } from './write/assign';
import { create } from './write/create';
import type { Created, EntityData, Exact } from './write/entity-data';

/** The options of `orm.manager()`. */
export interface ManagerOptions {
  /** Named filters to switch for everything this manager does: `false`, `true` or the filter's argument. */
  readonly filters?: FilterSettings;
}

/**
 * Where an entity stands with a manager: waiting to be inserted, `managed`, waiting to be deleted (`removed`), gone
 * (`deleted`), or not held by it at all (`detached`).
 */
export type EntityStatus = 'new' | 'managed' | 'removed' | 'deleted' | 'detached';

/** The options of `em.load`. */
export type LoadOptions = Omit<FindBySqlOptions, 'with' | 'track'>;

/** The second member serves generic code, in which the compiler cannot work out the first. */
type GetKey<T> = KeyInput<T> | T[keyof T & 'id'];

/** A unit of work: the entities of one request or job, and the changes to them that the next flush writes. */
export class EntityManager {
  readonly #session: Session;
  #db: Db | undefined;

  /** @internal */
  constructor(runtime: Runtime, options?: ManagerOptions) {
    checkOptions('manager()', options, ['filters']);
    const scope = options ? runtime.defaultScope.derive(options) : runtime.defaultScope;
    this.#session = new Session(runtime, this, new Connection(runtime.database), scope);
  }

  /** The mapping of the connection. */
  get metadata(): Metadata {
    return this.#session.runtime.metadata;
  }

  /** The table-level builder, inside this manager's transaction when it has one. */
  get db(): Db {
    return (this.#db ??= tableBuilder(this.#session.runtime, this.#session.connection));
  }

  /** Makes an entity with `new`, fills it and schedules it. Relations take entities or keys. */
  create<T extends object, Data extends object = Record<never, never>>(
    type: new () => T,
    data?: Exact<Data, NoInfer<EntityData<T>>>,
  ): Created<T, Data> {
    return create(this.#session, type, data === undefined ? {} : data) as Created<T, Data>;
  }

  /** Schedules new entities, takes back a removal, or takes in detached entities. New entities that they lead to come along. */
  persist(...entities: readonly (object | readonly object[])[]): void {
    const all = entities.flat();
    for (const entity of all) lifecycle.checkPersistable(this.#session, entity);
    for (const entity of all) lifecycle.persist(this.#session, entity);
  }

  /** Schedules entities for deletion. A last argument `{ force: true }` deletes for good those that have soft deletion. */
  remove(...entities: readonly (object | readonly object[])[]): void {
    const last = entities.at(-1);
    const options = entities.length > 1 && isPlainObject(last) ? last : undefined;
    checkOptions('remove()', options, ['force']);
    const force = checkFlag('force', options?.force) ?? false;
    const all = (options ? entities.slice(0, -1) : entities).flat();
    for (const entity of all) lifecycle.checkRemovable(this.#session, entity);
    for (const entity of all) lifecycle.remove(stateOf(entity)!, force);
  }

  /** Schedules a soft-deleted entity to be restored. */
  restore(entity: object): void {
    lifecycle.restore(lifecycle.requireManaged(this.#session, 'restore()', entity));
  }

  /** Copies untrusted data onto an entity. When any key or value is refused, nothing is copied. */
  assign<T extends object>(entity: T, data: unknown): T {
    lifecycle.requireObject('assign()', entity);
    assign(this.#session.runtime.modelOf(entity), entity, data);
    return entity;
  }

  /** Writes every pending change in one transaction. When it fails, the database and memory are as they were. */
  flush(): Promise<void> {
    return flush(this.#session);
  }

  /** `persist` and then `flush`. */
  async save(...entities: readonly (object | readonly object[])[]): Promise<void> {
    this.persist(entities.flat());
    await this.flush();
  }

  /** What `flush` would write, in order. It does no I/O and runs no hooks, so it cannot see what those would add. */
  plan(): PlannedWrite[] {
    return previewFlush(this.#session);
  }

  /** The entity with this key, from memory when it is there, or `null`. Calls made in the same tick share one query. */
  async get<T extends object, const H extends Hint<T> | undefined = undefined>(
    type: Class<T>,
    key: NoInfer<GetKey<T>>,
    options?: GetOptions<ExactHint<T, H>>,
  ): Promise<Loaded<T, H> | null> {
    return (await get(this.#session, this.metadata.get(type), key, options)) as Loaded<T, H> | null;
  }

  /** Like `get`, but throws a `NotFoundError` when there is none. */
  async getOrFail<T extends object, const H extends Hint<T> | undefined = undefined>(
    type: Class<T>,
    key: NoInfer<GetKey<T>>,
    options?: GetOptions<ExactHint<T, H>>,
  ): Promise<Loaded<T, H>> {
    const meta = this.metadata.get(type);
    const entity = await get(this.#session, meta, key, options);
    if (entity) return entity as Loaded<T, H>;
    throw new NotFoundError(`${describeRow(meta, parseKey(meta, key, 'get()'))} was not found.`, meta.name);
  }

  /** The entities that match a filter. It does not flush first, and never overwrites what is in memory. */
  async find<T extends object, const H extends Hint<T> | undefined = undefined>(
    type: Class<T>,
    where?: NoInfer<Where<T>>,
    options?: FindOptions<NoInfer<T>, ExactHint<T, H>>,
  ): Promise<Loaded<T, H>[]> {
    return (await find(this.#session, this.metadata.get(type), where, options)) as Loaded<T, H>[];
  }

  /** The first entity that matches a filter, or `null`. */
  async findOne<T extends object, const H extends Hint<T> | undefined = undefined>(
    type: Class<T>,
    where?: NoInfer<Where<T>>,
    options?: FindOptions<NoInfer<T>, ExactHint<T, H>>,
  ): Promise<Loaded<T, H> | null> {
    return (await findOne(this.#session, this.metadata.get(type), where, options)) as Loaded<T, H> | null;
  }

  /** Like `findOne`, but throws a `NotFoundError` when there is none. */
  async findOneOrFail<T extends object, const H extends Hint<T> | undefined = undefined>(
    type: Class<T>,
    where?: NoInfer<Where<T>>,
    options?: FindOptions<NoInfer<T>, ExactHint<T, H>>,
  ): Promise<Loaded<T, H>> {
    const meta = this.metadata.get(type);
    const entity = await findOne(this.#session, meta, where, options);
    if (entity) return entity as Loaded<T, H>;
    throw new NotFoundError(`No ${meta.name} matches the filter.`, meta.name);
  }

  /** The number of entities that match a filter. */
  async count<T extends object>(
    type: Class<T>,
    where?: NoInfer<Where<T>>,
    options?: FindOptions<NoInfer<T>, Hint<T>>,
  ): Promise<number> {
    return count(this.#session, this.metadata.get(type), where, options);
  }

  /** Managed entities from SQL that selects every column of their table. No filter is added to it. */
  async findBySql<T extends object, const H extends Hint<T> | undefined = undefined>(
    type: Class<T>,
    query: Fragment,
    options?: FindBySqlOptions<ExactHint<T, H>>,
  ): Promise<Loaded<T, H>[]> {
    return (await findBySql(this.#session, this.metadata.get(type), query, options)) as Loaded<T, H>[];
  }

  /** Starts a fluent query. */
  query<T extends object>(type: Class<T>): EntityQuery<T> {
    return createQuery<T>(this.#session, this.metadata.get(type));
  }

  /** Inserts rows, or updates those that are there, at once and with the database's own statement. */
  async upsert<T extends object, const H extends Hint<T> | undefined = undefined>(
    type: Class<T>,
    rows: readonly NoInfer<UpsertData<T>>[],
    options?: UpsertOptions<NoInfer<T>, ExactHint<T, H>>,
  ): Promise<Loaded<T, H>[]> {
    return (await upsert(this.#session, this.metadata.get(type), rows, options)) as Loaded<T, H>[];
  }

  /** Loads relations on entities that are in memory, and gives the same entities with the type that says so. */
  load<T extends object, const H extends Hint<T>>(
    entities: readonly T[],
    hint: ExactHint<T, H>,
    options?: LoadOptions,
  ): Promise<Loaded<T, H>[]>;
  load<T extends object, const H extends Hint<T>>(
    entity: T,
    hint: ExactHint<T, H>,
    options?: LoadOptions,
  ): Promise<Loaded<T, H>>;
  async load(given: object, hint: unknown, options: LoadOptions = {}): Promise<unknown> {
    checkOptions('load()', options, ['filters', 'withDeleted', 'signal', 'timeoutMs']);
    await loadInto(this.#session, [given].flat(), hint, { ...options, scope: this.#session.scope.derive(options) });
    return given;
  }

  /** Reads an entity and its loaded collections again, discarding its unflushed changes. */
  async refresh<T extends object>(entity: T): Promise<T> {
    await refresh(lifecycle.requireManaged(this.#session, 'refresh()', entity));
    return entity;
  }

  /** Stops tracking entities. Their pending changes are not written, unless they are persisted again. */
  detach(...entities: readonly (object | readonly object[])[]): void {
    for (const entity of entities.flat()) {
      if (this.stateOf(entity) !== 'detached' && stateOf(entity)!.isTracked) lifecycle.detach(stateOf(entity)!);
    }
  }

  /** Detaches every entity. */
  clear(): void {
    lifecycle.clear(this.#session);
  }

  /** The fields and references of an entity that the next flush would write, each with its old and new value. */
  changesOf(entity: object): ChangeSet['changes'] {
    const state = lifecycle.requireManaged(this.#session, 'changesOf()', entity);
    return propertyChanges(state, state.status === 'new' ? undefined : state.row);
  }

  /** Where an entity stands with this manager. One that is only reachable is `detached` until a flush finds it. */
  stateOf(entity: object): EntityStatus {
    lifecycle.requireObject('stateOf()', entity);
    const state = stateOf(entity);
    if (state?.session !== this.#session) return 'detached';
    return state.status === 'purged' ? 'removed' : state.status;
  }

  /** Switches a named filter for this manager: `false` for off, `true` for on, or the argument that it needs. */
  setFilter(name: string, setting: unknown): this {
    this.#session.scope = this.#session.scope.derive({ filters: { [name]: setting } });
    return this;
  }

  /**
   * Runs a callback in a transaction, flushes and commits. A nested call is a savepoint. When it is rolled back, the
   * manager's entities are put back as they were when it began.
   */
  transaction<R>(callback: (em: this) => R | Promise<R>, options: TransactionOptions = {}): Promise<R> {
    return runTransaction(this.#session, typeof callback === 'function' ? () => callback(this) : callback, options);
  }

  /**
   * Runs a callback once the outermost transaction has committed, and never if it is rolled back. Outside a
   * transaction it waits for the flush of the changes that are pending; with none, it runs at once.
   */
  afterCommit(callback: () => unknown): void {
    if (typeof callback !== 'function')
      throw new QueryError(`afterCommit() takes a callback, but got ${describeValue(callback)}.`);
    const { connection } = this.#session;
    const frame = connection.callerFrame ?? connection.frame;
    if (frame) frame.afterCommit.push(callback);
    else if (hasPendingChanges(this.#session)) connection.afterNextCommit.push(callback);
    else runAfterCommit([callback]).catch((error: Error) => process.emitWarning(error));
  }
}
