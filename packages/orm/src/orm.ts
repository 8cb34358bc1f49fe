import { AsyncLocalStorage } from 'node:async_hooks';
import { type Metadata, QueryError } from '@mortise/core';
import type { MigrationOptions, Migrations, Schema } from '@mortise/schema';
import type { Db } from '@mortise/sql';
import { EntityManager, type ManagerOptions, type Runtime, tableBuilder } from '@mortise/uow';

/** Most processes never touch the schema, so its package is loaded on first use. */
function schemaPackage(): typeof import('@mortise/schema') {
  return require('@mortise/schema') as typeof import('@mortise/schema');
}

/** An open database with its mapping. One serves the whole process. */
export class Orm {
  readonly #runtime: Runtime;
  readonly #migrationOptions: MigrationOptions | undefined;
  readonly #current = new AsyncLocalStorage<EntityManager>();
  #db: Db | undefined;
  #schema: Schema | undefined;
  #migrations: Migrations | undefined;

  /** @internal */
  constructor(runtime: Runtime, migrationOptions: MigrationOptions | undefined) {
    this.#runtime = runtime;
    this.#migrationOptions = migrationOptions;
  }

  /** The checked mapping, with its names resolved. */
  get metadata(): Metadata {
    return this.#runtime.metadata;
  }

  /** The table-level builder. It is outside every transaction; `em.db` is inside its manager's. */
  get db(): Db {
    return (this.#db ??= tableBuilder(this.#runtime));
  }

  /** Creates, compares and updates the tables. */
  get schema(): Schema {
    return (this.#schema ??= new (schemaPackage().Schema)(this.#runtime.database, this.metadata));
  }

  /** Writes and runs migrations. */
  get migrations(): Migrations {
    return (this.#migrations ??= new (schemaPackage().Migrations)(
      this.#runtime.database,
      this.metadata,
      this.#migrationOptions,
    ));
  }

  /** The manager of the `run` call that the caller is in. */
  get em(): EntityManager {
    const em = this.#current.getStore();
    if (em) return em;
    throw new QueryError('orm.em exists only inside orm.run(). Wrap the request or job in it, or use orm.manager().');
  }

  /** A new unit of work. It costs next to nothing: make one for each request or job. */
  manager(options?: ManagerOptions): EntityManager {
    return new EntityManager(this.#runtime, options);
  }

  /** Calls a function with a manager, a new one by default, which everything it starts can reach as `orm.em`. It does not flush. */
  run<R>(callback: (em: EntityManager) => R, em: EntityManager = this.manager()): R {
    return this.#current.run(em, callback, em);
  }

  /** Closes every connection. */
  close(): Promise<void> {
    return this.#runtime.database.close();
  }
}
