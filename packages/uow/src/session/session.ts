import type { EntityManager } from '../entity-manager';
import { Batcher } from '../load/batcher';
import { LazyRelations } from '../load/lazy-relations';
import type { Runtime } from '../runtime';
import type { Checkpoint } from '../transaction/checkpoint';
import type { Connection } from '../transaction/connection';
import { IdentityMap } from './identity-map';
import type { LooseKeys } from './loose-keys';
import type { Scope } from './scope';

/** The state behind one `EntityManager`. Whatever a short-lived manager may never need is made on first use. */
export class Session {
  readonly identity = new IdentityMap();
  looseKeys: LooseKeys | undefined;
  /** The filters under which each many-to-many property, by its declaration, has ever had stored members here. */
  filledJunctions: Map<object, Scope[]> | undefined;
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

  noteFilled({ declaration }: { declaration: object }, scope: Scope): void {
    const scopes = (this.filledJunctions ??= new Map<object, Scope[]>()).get(declaration);
    if (!scopes) this.filledJunctions.set(declaration, [scope]);
    else if (!scopes.some((known) => known.equals(scope))) scopes.push(scope);
  }

  scratch(scope: Scope): Session {
    return new Session(this.runtime, this.manager, this.connection, scope, true);
  }
}
