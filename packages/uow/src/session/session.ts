import type { Handle } from '@mortise/core';
import type { EntityManager } from '../entity-manager';
import { Batcher } from '../load/batcher';
import { LazyRelations } from '../load/lazy-relations';
import type { Runtime } from '../runtime';
import type { Checkpoint } from '../transaction/checkpoint';
import type { Connection } from '../transaction/connection';
import { IdentityMap } from './identity-map';
import type { Scope } from './scope';

/** The state behind one `EntityManager`. Whatever a short-lived manager may never need is made on first use. */
export class Session {
  readonly identity = new IdentityMap();
  /** References set to the key of an entity that was not in memory, to be joined up should it be loaded. */
  looseReferences: Set<Handle> | undefined;
  /** The declarations of the many-to-many collections that have ever had stored members here. */
  filledJunctions: Set<object> | undefined;
  /** A checkpoint that has to hear of every entity that is loaded. */
  watcher: Checkpoint | undefined;
  #batcher: Batcher | undefined;
  #relations: LazyRelations | undefined;

  constructor(
    readonly runtime: Runtime,
    readonly manager: EntityManager,
    readonly connection: Connection,
    public scope: Scope,
    /** It holds the entities of one `track: false` read, and is never flushed. */
    readonly isScratch = false,
  ) {}

  get batcher(): Batcher {
    return (this.#batcher ??= new Batcher(this.connection));
  }

  get relations(): LazyRelations {
    return (this.#relations ??= new LazyRelations(this));
  }

  scratch(scope: Scope): Session {
    return new Session(this.runtime, this.manager, this.connection, scope, true);
  }
}
