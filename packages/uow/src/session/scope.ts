import { describeValue, didYouMean, type EntityMetadata, isPlainObject, QueryError, sameData } from '@mortise/core';

/** Named filters to switch: `false` for off, `true` for on, or the argument that switches one on. */
export type FilterSettings = Readonly<Record<string, unknown>>;

/** Whether anything can hide a row of this entity. */
export function canBeHidden(entity: EntityMetadata): boolean {
  return entity.deletedAt !== undefined || entity.family.some(({ filters }) => filters.size > 0);
}

/** Which rows are visible: the settings of the named filters, and whether soft-deleted rows are. Immutable. */
export class Scope {
  private constructor(
    private readonly known: ReadonlySet<string>,
    private readonly settings: ReadonlyMap<string, unknown>,
    readonly withDeleted: boolean,
  ) {}

  static of(entities: readonly EntityMetadata[]): Scope {
    return new Scope(new Set(entities.flatMap(({ filters }) => [...filters.keys()])), new Map(), false);
  }

  derive({
    filters,
    withDeleted = this.withDeleted,
  }: {
    filters?: FilterSettings;
    withDeleted?: boolean | 'only';
  }): Scope {
    if (typeof withDeleted !== 'boolean' && withDeleted !== 'only') {
      throw new QueryError(`withDeleted must be true, false or 'only', but got ${describeValue(withDeleted)}.`);
    }
    if (filters === undefined && Boolean(withDeleted) === this.withDeleted) return this;
    if (filters !== undefined && !isPlainObject(filters)) {
      throw new QueryError(
        `Filters are switched one by one, as in { tenant: false }, but got ${describeValue(filters)}.`,
      );
    }
    const settings = new Map(this.settings);
    for (const [name, setting] of Object.entries(filters ?? {})) {
      if (!this.known.has(name))
        throw new QueryError(`No entity has a filter named "${name}".${didYouMean(name, this.known)}`);
      if (setting == null) {
        throw new QueryError(
          `The filter "${name}" was given ${setting}. Pass its argument, or false to switch it off.`,
        );
      }
      // Switching on a filter that has its argument keeps the argument.
      if (setting !== true || !settings.has(name) || settings.get(name) === false) settings.set(name, setting);
    }
    return new Scope(this.known, settings, Boolean(withDeleted));
  }

  /** The scope in which nothing is hidden. */
  unrestricted(): Scope {
    return new Scope(this.known, new Map([...this.known].map((name) => [name, false])), true);
  }

  /** The short-form condition of each filter of an entity that is switched on. */
  activeFilters(entity: EntityMetadata): { name: string; where: object }[] {
    const active: { name: string; where: object }[] = [];
    for (const [name, filter] of entity.filters) {
      const setting = this.settings.get(name) ?? filter.default ?? true;
      if (setting === false) continue;
      let where: unknown = filter.where;
      if (typeof where === 'function') {
        if (setting === true && where.length > 0) {
          throw new QueryError(
            `The filter "${name}" of ${entity.name} needs its argument. Give it with em.setFilter('${name}', …) or { filters: { ${name}: … } }, or switch the filter off with false.`,
          );
        }
        where = where(setting === true ? undefined : setting);
      }
      if (typeof where !== 'object' || where === null) {
        throw new QueryError(
          `The filter "${name}" of ${entity.name} must give a condition, but gave ${describeValue(where)}.`,
        );
      }
      active.push({ name, where });
    }
    return active;
  }

  equals(other: Scope): boolean {
    const agreeOn = (name: string): boolean => sameData(this.settings.get(name), other.settings.get(name));
    return other === this || (other.withDeleted === this.withDeleted && [...this.known].every(agreeOn));
  }

  /** Whether exactly the same rows of an entity are visible in both scopes. */
  showsSame(other: Scope, entity: EntityMetadata): boolean {
    if (other === this || !canBeHidden(entity)) return true;
    // A filter can reach other entities, so with one any setting may matter.
    return entity.family.some(({ filters }) => filters.size > 0)
      ? this.equals(other)
      : other.withDeleted === this.withDeleted;
  }
}
