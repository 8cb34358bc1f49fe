import type { EntityFilter, EntityMetadata } from '@mortise/core';
import { allOf, anyOf, type Condition, isEmptyCondition } from '@mortise/sql';
import { columnNode } from '../load/select';
import { canBeHidden } from '../session/scope';
import type { Place } from './place';

/** What becomes of soft-deleted rows. */
export type DeletedRows = 'hidden' | 'shown' | 'only';

/** The row is of one of these classes of the hierarchy. */
function classCondition({ entity, alias }: Place, classes: readonly EntityMetadata[]): Condition {
  const values = classes.map((member) => member.discriminator!.value).filter((value) => value !== null);
  return { kind: 'in', subject: columnNode(entity.discriminator!.column, alias), values };
}

/** A condition that only these classes have to meet. */
function onlyFor(place: Place, classes: readonly EntityMetadata[], condition: Condition): Condition {
  const others = place.entity.family.filter((member) => !classes.includes(member));
  return others.length === 0 ? condition : anyOf([classCondition(place, others), condition]);
}

function deletionCondition({ entity, alias }: Place, deleted: DeletedRows): Condition | undefined {
  if (!entity.deletedAt || deleted === 'shown') return undefined;
  return { kind: 'isNull', subject: columnNode(entity.deletedAt.column, alias), negated: deleted === 'only' };
}

function filterConditions(place: Place): Condition[] {
  const { entity, alias, scope, resolver, within = [] } = place;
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
    onlyFor(
      place,
      classes,
      resolver.condition({ entity: classes[0], alias, scope, resolver, within: [...within, filter] }, where),
    ),
  );
}

/** What a row must meet to be seen at this place; `undefined` when every row is. */
export function visibleAt(
  place: Place,
  deleted: DeletedRows = place.scope.withDeleted ? 'shown' : 'hidden',
): Condition | undefined {
  const { entity } = place;
  if (entity.root === entity && !canBeHidden(entity)) return undefined;
  const condition = allOf([
    entity.root !== entity && classCondition(place, entity.family),
    deletionCondition(place, deleted),
    ...filterConditions(place),
  ]);
  return isEmptyCondition(condition) ? undefined : condition;
}
