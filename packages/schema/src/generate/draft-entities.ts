import type { Ddl } from '../ddl/ddl';
import { keyOf, labelOf } from '../model/model';
import type { EntityDraft, Link, Member, TypedTable } from './draft';
import { fieldFor } from './fields';
import { ClassNames, inflected, PropertyNames, wordsOf } from './identifiers';
import { constraintsOf } from './indexes';
import { inKeyOrder, LinkFinder, needsField, placeInKey } from './links';
import { inverseFor, junctionHalves, junctionSides, referenceFor } from './relations';

/** Decides the classes for these tables: their names, fields and relations. */
export function draftEntities(
  tables: readonly TypedTable[],
  ddl: Ddl,
  notify: (notice: string) => void,
): EntityDraft[] {
  const links = inKeyOrder(new LinkFinder(tables, notify).links);
  const referenced = new Set(tables.flatMap((table) => table.foreignKeys.map((key) => keyOf(key.target))));
  const junctions = tables.flatMap((table) => {
    const halves = referenced.has(keyOf(table)) ? undefined : junctionHalves(table, links);
    return halves ? [halves] : [];
  });
  const mapped = tables.filter((table) => {
    const halves = junctions.find(([half]) => half.from === table);
    if (table.primaryKey.length === 0 && !halves) notify(`${labelOf(table)} is skipped: it has no primary key.`);
    // A junction's extra columns are reached through an entity of its own.
    return (
      table.primaryKey.length > 0 &&
      (!halves || halves[0].columns.length + halves[1].columns.length < table.columns.length)
    );
  });

  const drafts = startDrafts(mapped);
  const references = new Map<Link, Member>();
  for (const entity of drafts.values()) {
    const { table } = entity;
    const fields = table.columns
      .filter(({ name }) => needsField(table, name, links))
      .map((column) => fieldFor(entity, column, ddl.dialect.name));
    const own = links.filter((link) => link.from === table);
    for (const link of own) references.set(link, referenceFor(link, entity, drafts.get(link.to)!));
    const members = [...fields, ...own.map((link) => references.get(link)!)];
    entity.members.push(...members.toSorted((a, b) => placeOf(table, a) - placeOf(table, b)));
    entity.decorators.push(...constraintsOf(entity, ddl));
    const numbered =
      table.primaryKey.length > 1 &&
      table.columns.find((column) => column.autoIncrement && table.primaryKey.includes(column.name));
    if (numbered)
      notify(
        `${labelOf(table)}.${numbered.name} is part of a composite key, so the application must give it its values.`,
      );
  }
  for (const halves of junctions) {
    const [owner, target] = halves.map((link) => drafts.get(link.to)!);
    const [forward, backward] = junctionSides(halves, owner, target);
    owner.members.push(forward);
    target.members.push(backward);
  }
  for (const [link, { name }] of references) {
    const hasTwins = links.some((other) => other !== link && other.from === link.from && other.to === link.to);
    const parent = drafts.get(link.to)!;
    parent.members.push(inverseFor(link, parent, drafts.get(link.from)!, name, hasTwins));
  }
  return [...drafts.values()];
}

/** The parts of the key come first and in its order, which is the order that references to it rely on. */
function placeOf(table: TypedTable, { columns, decorator }: Member): number {
  const isKeyPart = decorator.name === 'PrimaryKey' || decorator.options.primary;
  if (isKeyPart) return placeInKey(table, columns) - table.primaryKey.length;
  return table.columns.findLastIndex(({ name }) => columns.includes(name));
}

function startDrafts(tables: readonly TypedTable[]): Map<TypedTable, EntityDraft> {
  const classNames = new ClassNames();
  const wordsFor = (table: TypedTable): string[] => inflected(wordsOf(table.name), 'singular');
  const plainNames = tables.map((table) => wordsFor(table).join(''));
  return new Map(
    tables.map((table, i) => {
      const isAmbiguous =
        table.schema !== undefined &&
        tables.some((other, j) => other.schema !== table.schema && plainNames[j] === plainNames[i]);
      const words = wordsFor(table);
      const name = classNames.take([...(isAmbiguous ? wordsOf(table.schema) : []), ...words]);
      const decorators = [{ name: 'Entity', args: [], options: { table: table.name, schema: table.schema } }];
      return [
        table,
        {
          name,
          words: words.length > 0 ? words : wordsOf(name),
          table,
          names: new PropertyNames(),
          decorators,
          members: [],
        },
      ];
    }),
  );
}
