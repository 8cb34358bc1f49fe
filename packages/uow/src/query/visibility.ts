import type { ColumnMetadata, EntityFilter, EntityMetadata } from '@mortise/core';
import { allOf, anyOf, type Condition, isEmptyCondition } from '@mortise/sql';
import { columnNode } from '../load/select';
import type { Scope } from '../session/scope';
import { withAliases } from './aliases';
import type { Place } from './place';
import { conditionAt } from './short-form';

/** What becomes of soft-deleted rows. */
export type DeletedRows = 'hidden' | 'shown' | 'only';

/** The row is of one of these classes of the hierarchy. */
export function classCondition({ entity, alias }: Place, classes: readonly EntityMetadata[]): Condition {
  const values = classes.map((member) => member.discriminator!.value).filter((value) => value !== null);
  return { kind: 'in', subject: columnNode(entity.discriminator!.column, alias), values };
}

/** The classes of the family that each `@DeletedAt` column belongs to. */
export function deletionColumns({ family }: EntityMetadata): Map<ColumnMetadata, EntityMetadata[]> {
  const columns = new Map<ColumnMetadata, EntityMetadata[]>();
  for (const member of family) {
    const column = member.deletedAt?.column;
    if (column) columns.set(column, [...(columns.get(column) ?? []), member]);
  }
  return columns;
}

/** A condition that only these classes have to meet. */
function onlyFor(place: Place, classes: readonly EntityMetadata[], condition: Condition): Condition {
  const others = place.entity.family.filter((member) => !classes.includes(member));
  return others.length === 0 ? condition : anyOf([classCondition(place, others), condition]);
}

function deletionConditions(place: Place, deleted: DeletedRows): Condition[] {
  if (deleted === 'shown') return [];
  const live = [...deletionColumns(place.entity)].map(([column, classes]) =>
    onlyFor(place, classes, { kind: 'isNull', subject: columnNode(column, place.alias) }),
  );
  return deleted === 'hidden' ? live : [{ kind: 'not', condition: allOf(live) }];
}

function filterConditions(place: Place): Condition[] {
  const { entity, alias, scope, within = [] } = place;
  // A subclass inherits a filter as the very same object, and may replace it with another of that name.
  const active = new Map<EntityFilter, { where: object; classes: EntityMetadata[] }>();
  for (const member of entity.family) {
    for (const { name, where } of scope.activeFilters(member)) {
      const filter = member.filters.get(name)!;
      // A filter that leads back to its own entity does not apply inside itself, or it would never end.
      if (within.includes(filter)) continue;
      active.set(filter, { where, classes: [...(active.get(filter)?.classes ?? []), member] });
    }
  }
  return [...active].map(([filter, { where, classes }]) =>
    onlyFor(place, classes, conditionAt({ entity: classes[0], alias, scope, within: [...within, filter] }, where)),
  );
}

function isAlwaysVisible(entity: EntityMetadata): boolean {
  return entity.root === entity && entity.family.every(({ deletedAt, filters }) => !deletedAt && filters.size === 0);
}

/** What a row must meet to be seen at this place; `undefined` when every row is. */
export function visibleAt(
  place: Place,
  deleted: DeletedRows = place.scope.withDeleted ? 'shown' : 'hidden',
): Condition | undefined {
  const { entity } = place;
  if (isAlwaysVisible(entity)) return undefined;
  const condition = allOf([
    entity.root !== entity && classCondition(place, entity.family),
    ...deletionConditions(place, deleted),
    ...filterConditions(place),
  ]);
  return isEmptyCondition(condition) ? undefined : condition;
}

/** The discriminator, soft deletion and named filters of an entity; `undefined` when every row is visible. */
export function visibleCondition(entity: EntityMetadata, alias: string, scope: Scope): Condition | undefined {
  return withAliases(alias, () => visibleAt({ entity, alias, scope }));
}
