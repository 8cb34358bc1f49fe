import {
  type Class,
  type EntityMetadata,
  type HasMetadata,
  HOOK_EVENTS,
  type HookEvent,
  type JunctionMetadata,
  type Metadata,
  type TableMetadata,
} from '@mortise/core';
import type { Database } from '@mortise/drivers';
import type { Dialect } from '@mortise/sql';
import type { ManagerPlugin } from './events';
import { rankTables } from './flush/table-order';
import { EntityModel } from './session/entity-model';
import { Scope } from './session/scope';

/** What all managers of one connection share. It holds nothing of any entity instance. */
export class Runtime {
  readonly dialect: Dialect;
  readonly defaultScope: Scope;
  /** Tables by the order they are written in: those that others refer to come first. */
  readonly tableRanks: ReadonlyMap<TableMetadata, number>;
  /** Every relation that goes through a junction. */
  readonly junctions: readonly JunctionMetadata[];
  /** The relations that a condition, an order or an entity on their junction's table can change unseen. */
  readonly unforeseeable: readonly (HasMetadata | JunctionMetadata)[];
  /** The events that any entity or plugin listens to. */
  readonly events: ReadonlySet<HookEvent>;
  readonly #models = new Map<EntityMetadata, EntityModel>();

  constructor(
    readonly database: Database,
    readonly metadata: Metadata,
    readonly plugins: readonly ManagerPlugin[],
  ) {
    const { entities } = metadata;
    this.dialect = database.dialect;
    this.defaultScope = Scope.of(entities);
    this.junctions = [
      ...new Set(entities.flatMap(({ relations }) => relations.filter((relation) => relation.kind === 'junction'))),
    ];
    const children = new Set(
      entities.flatMap(({ relations }) => relations.filter((relation) => relation.kind === 'has')),
    );
    this.unforeseeable = [
      ...[...children].filter(({ where, isSingle, orderBy }) => where ?? (isSingle && orderBy)),
      // A junction is left out of the tables when an entity maps it.
      ...this.junctions.filter(({ junction }) => !metadata.tables.includes(junction)),
    ];
    this.tableRanks = rankTables([...metadata.tables, ...this.junctions.map(({ junction }) => junction)]);
    this.events = new Set(
      HOOK_EVENTS.filter(
        (event) => plugins.some((plugin) => plugin[event]) || entities.some(({ hooks }) => hooks.has(event)),
      ),
    );
  }

  model(entity: EntityMetadata): EntityModel {
    let model = this.#models.get(entity);
    if (!model) this.#models.set(entity, (model = new EntityModel(entity, this.metadata, this.dialect)));
    return model;
  }

  /** The model of an instance. Throws when its class is not one of the connection's. */
  modelOf(entity: object): EntityModel {
    return this.model(this.metadata.get(entity.constructor as Class));
  }
}
