import { type EntityMetadata, QueryError } from '@mortise/core';
import { allOf, type Condition, type Filter, type Scope as Names, type Selection, type SelectNode } from '@mortise/sql';
import { tableSource } from '../load/select';
import type { FilterSettings, Scope } from '../session/scope';
import type { Session } from '../session/session';
import { nextAlias, withAliases } from './aliases';
import { parseLock } from './lock';
import { type Sort, totalOrder } from './ordering';
import type { Place } from './place';
import { PropertyNames } from './property-names';
import { placeOf } from './resolve';
import { type DeletedRows, visibleAt } from './visibility';

/** The condition that every row of a query meets, such as being in a collection. */
export type BaseCondition = (alias: string, scope: Scope) => Condition;

/** Everything that an entity query has been told. Its names are resolved only when it runs. */
export interface QueryState {
  readonly session: Session;
  readonly entity: EntityMetadata;
  readonly filter: Filter;
  readonly sorts: readonly Sort[];
  readonly base?: BaseCondition;
  readonly limit?: number;
  readonly offset?: number;
  readonly hint?: unknown;
  readonly lock?: unknown;
  readonly filters?: FilterSettings;
  readonly withDeleted?: boolean | 'only';
  readonly track?: boolean;
  /** What to select in place of entities, by the name it has in the result. */
  readonly projection?: readonly (readonly [name: string, target: unknown])[];
  readonly everything?: boolean;
  /** It was started by a subquery callback, and so sees what the query around it sees. */
  readonly inheritsScope?: boolean;
}

export function isSliced({ limit, offset }: QueryState): boolean {
  return limit !== undefined || offset !== undefined;
}

/** A query with its names resolved. It can be used only inside the callback that it is given to. */
export class Plan {
  /** The caller's own conditions. */
  readonly stated: Condition | undefined;

  private constructor(
    readonly state: QueryState,
    readonly place: Place,
  ) {
    this.stated = state.filter.resolve(new PropertyNames(place));
  }

  /** The table goes by its own name, as it must in a write, and as SQL written by hand expects. */
  static statement<T>(state: QueryState, build: (plan: Plan) => T): T {
    const { session, entity } = state;
    const alias = entity.table.name;
    return withAliases(alias, () => build(new Plan(state, placeOf(entity, alias, session.scope.derive(state)))));
  }

  static subquery<T>(state: QueryState, outer: Names | undefined, build: (plan: Plan) => T): T {
    const around = state.inheritsScope && outer instanceof PropertyNames ? outer.place.scope : state.session.scope;
    return withAliases('', () =>
      build(new Plan(state, placeOf(state.entity, nextAlias(), around.derive(state), outer))),
    );
  }

  /** Everything that a row must meet. `deleted` overrides what the query says of its own soft-deleted rows. */
  where(deleted?: DeletedRows): Condition {
    const { place, state } = this;
    const mode = deleted ?? (state.withDeleted === 'only' ? 'only' : undefined);
    if (mode === 'only' && !state.entity.deletedAt) {
      throw new QueryError(`${state.entity.name} has no @DeletedAt, so none of its rows is ever soft-deleted.`);
    }
    return allOf([state.base?.(place.alias, place.scope), this.stated, visibleAt(place, mode)]);
  }

  /** The rows of the query. Unless `isOrdered`, they are sorted only where that decides which rows they are. */
  select(columns: readonly Selection[], isOrdered = false, where = this.where()): SelectNode {
    const { place, state } = this;
    return {
      kind: 'select',
      columns,
      from:
        place.alias === state.entity.table.name
          ? { kind: 'table', table: state.entity.table }
          : tableSource(state.entity.table, place.alias),
      where,
      orderBy: isOrdered || isSliced(state) ? totalOrder(place, state.sorts) : undefined,
      limit: state.limit,
      offset: state.offset,
      lock: parseLock(state.session, state.lock),
    };
  }
}
