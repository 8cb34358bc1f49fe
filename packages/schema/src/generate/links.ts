import type { BaseType } from '@mortise/core';
import { columnOf, type ForeignKey, keyOf, labelOf, sameSet } from '../model/model';
import type { Link, TypedTable } from './draft';

const FAMILIES: readonly BaseType[][] = [
  ['integer', 'bigint'],
  ['string', 'text', 'enum'],
];

const isCompatible = (a: BaseType, b: BaseType): boolean =>
  a === b || FAMILIES.some((family) => family.includes(a) && family.includes(b));

/** The nullable columns of a link that no other link of its table uses. Clearing the relation needs one. */
function ownColumns(link: Link, links: readonly Link[]): string[] {
  const isShared = (name: string): boolean =>
    links.some((other) => other !== link && other.from === link.from && other.columns.includes(name));
  return link.columns.filter((name) => isNullable(link.from, name) && !isShared(name));
}

function isNullable(table: TypedTable, name: string): boolean {
  return columnOf(table, name)!.nullable && !table.primaryKey.includes(name);
}

/** Whether a column has a field of its own, which it needs unless its relations say all there is to say about it. */
export function needsField(table: TypedTable, name: string, links: readonly Link[]): boolean {
  const users = links.filter((link) => link.from === table && link.columns.includes(name));
  if (table.primaryKey.includes(name)) return !users.some((link) => link.primary);
  return users.length === 0 || (!isNullable(table, name) && users.every((link) => link.nullable));
}

/** Decides which foreign keys become relations. The others stay plain columns, with a notice. */
export class LinkFinder {
  readonly links: Link[] = [];

  constructor(tables: readonly TypedTable[], notify: (notice: string) => void) {
    const byName = new Map(tables.map((table) => [keyOf(table), table]));
    const rank = (table: TypedTable, key: ForeignKey): number =>
      key.columns.every((name) => table.primaryKey.includes(name)) ? 0 : 1;
    // Those within a key come first, since a key's type is that of the key it refers to.
    const keys = tables
      .flatMap((table) => table.foreignKeys.map((key) => [table, key] as const))
      .toSorted((a, b) => rank(...a) - rank(...b));
    for (const [table, key] of keys) {
      const reason = this.#add(table, key, byName.get(keyOf(key.target)));
      if (reason)
        notify(`${labelOf(table)} (${key.columns.join(', ')}) has no relation to ${labelOf(key.target)}: ${reason}.`);
    }
  }

  /** Adds a link, or says why there can be none. */
  #add(from: TypedTable, key: ForeignKey, to: TypedTable | undefined): string | undefined {
    if (!to) return 'that table has no entity';
    if (!sameSet(key.targetColumns, to.primaryKey) || key.columns.length !== to.primaryKey.length)
      return 'the foreign key is not to its primary key';
    const columns = to.primaryKey.map((name) => key.columns[key.targetColumns.indexOf(name)]);
    const twin = this.links.find((link) => link.from === from && sameSet(link.columns, columns));
    if (twin) return twin.to === to ? undefined : 'the same columns refer to another table too';
    if (columns.some((name) => columnOf(from, name)!.generated)) return 'a column is generated';

    const isInKey = columns.every((name) => from.primaryKey.includes(name));
    const nullable = columns.some((name) => isNullable(from, name));
    const link = {
      from,
      to,
      columns,
      targetColumns: to.primaryKey,
      nullable,
      onDelete: key.onDelete,
      primary: isInKey && !this.#keyDependsOn(to, from),
    };
    const links = [...this.links, link];
    const siblings = links.filter((other) => other.from === from);
    if (!siblings.every((other) => this.#typesAgree(other, links))) return 'its columns differ in type from that key';
    if (siblings.some((other) => other.nullable && ownColumns(other, links).length === 0))
      return 'it shares every nullable column with another relation';
    if (
      siblings.some((other) => other.onDelete === 'set null' && ownColumns(other, links).length < other.columns.length)
    ) {
      return 'ON DELETE SET NULL would clear a column that is required or shared';
    }
    this.links.push(link);
    return undefined;
  }

  #keyDependsOn(table: TypedTable, other: TypedTable): boolean {
    return (
      table === other ||
      this.links.some((link) => link.primary && link.from === table && this.#keyDependsOn(link.to, other))
    );
  }

  /** A column takes the type of the key it refers to. That must be its own exactly when something else maps it too. */
  #typesAgree(link: Link, links: readonly Link[]): boolean {
    return link.columns.every((name, i) => {
      const [own, theirs] = [link.from.types.get(name)!.base, this.#keyBase(link.to, link.to.primaryKey[i])];
      const isShared =
        needsField(link.from, name, links) ||
        links.some((other) => other !== link && other.from === link.from && other.columns.includes(name));
      return isShared ? own === theirs : isCompatible(own, theirs);
    });
  }

  #keyBase(table: TypedTable, name: string): BaseType {
    const link = this.links.find((other) => other.primary && other.from === table && other.columns.includes(name));
    return link ? this.#keyBase(link.to, link.to.primaryKey[link.columns.indexOf(name)]) : table.types.get(name)!.base;
  }
}

/** Where a part of a key is declared among the others. */
export function placeInKey(table: TypedTable, columns: readonly string[]): number {
  return Math.min(...columns.map((name) => table.primaryKey.indexOf(name)));
}

/**
 * Puts each link's columns in the order that the mapping gives the target's key. That is not always the database's:
 * a reference within a key brings its columns together, in the order of the key that it refers to.
 */
export function inKeyOrder(links: readonly Link[]): Link[] {
  const reordered = (link: Link): Link => {
    const { to } = link;
    const parts = [
      ...to.primaryKey.filter((name) => needsField(to, name, links)).map((name) => [name]),
      ...links.filter((other) => other.primary && other.from === to).map((other) => reordered(other).columns),
    ];
    const targetColumns = [...new Set(parts.sort((a, b) => placeInKey(to, a) - placeInKey(to, b)).flat())];
    return {
      ...link,
      targetColumns,
      columns: targetColumns.map((name) => link.columns[link.targetColumns.indexOf(name)]),
    };
  };
  return links.map(reordered);
}
