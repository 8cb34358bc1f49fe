import { MAX_NAME_BYTES } from '@mortise/core';
import type { Ddl } from '../ddl/ddl';
import { type Index, sameList, startsWith, type Table } from '../model/model';
import { unwrap } from '../text/literals';
import type { Decorator } from './code';
import { enumCheckOf } from './column-mapping';
import type { EntityDraft } from './draft';

/** The plain index on exactly these columns; a unique one if there is one. */
export function indexOn(table: Table, columns: readonly string[]): Index | undefined {
  const indexes = table.indexes.filter((index) => !index.isSpecial && sameList(index.columns, columns));
  return indexes.find((index) => index.unique) ?? indexes.at(0);
}

/** The properties that map exactly these columns, in this order. */
function propertiesFor({ members }: EntityDraft, columns: readonly string[]): string[] | undefined {
  const properties: string[] = [];
  for (let rest = columns; rest.length > 0;) {
    const member = members.find((candidate) => candidate.columns.length > 0 && startsWith(rest, candidate.columns));
    if (!member) return undefined;
    properties.push(member.name);
    rest = rest.slice(member.columns.length);
  }
  return properties;
}

/** `@Index`, `@Unique` and `@Check`. Indexes need no names, since the diff knows them by their columns. */
export function constraintsOf(entity: EntityDraft, ddl: Ddl): Decorator[] {
  const { table } = entity;
  const indexes = table.indexes.flatMap((index): Decorator[] => {
    const properties = index === indexOn(table, index.columns) ? propertiesFor(entity, index.columns) : undefined;
    return properties && properties.length > 1
      ? [{ name: index.unique ? 'Unique' : 'Index', args: [properties], options: {} }]
      : [];
  });
  const enumChecks = table.columns
    .filter(({ name }) => table.types.get(name)!.base === 'enum')
    .map((column) => enumCheckOf(table, column, ddl));
  const checks = table.checks
    .filter((check) => !enumChecks.includes(check))
    .map(({ name, expression }) => ({
      name: 'Check',
      args: [unwrap(expression, ddl.dialect.name)],
      options: { name: name && Buffer.byteLength(name) <= MAX_NAME_BYTES ? name : undefined },
    }));
  return [...indexes, ...checks];
}
