import { sameSet } from '../model/model';
import { Code, type Options } from './code';
import type { EntityDraft, Link, Member, TypedTable } from './draft';
import { inflected, wordsOf } from './identifiers';
import { indexOn } from './indexes';

const KEY_WORDS = ['id', 'key', 'code', 'no', 'nr', 'num', 'number', 'fk', 'uuid', 'ref'];

const columnOption = (columns: readonly string[]): string | readonly string[] =>
  columns.length === 1 ? columns[0] : columns;

const isBeside = (halves: readonly Link[]): boolean => halves.every((link) => link.to.schema === link.from.schema);

function member(
  decorator: string,
  name: string,
  target: EntityDraft,
  holder: string,
  options: Options,
  columns: readonly string[] = [],
): Member {
  return {
    name,
    columns,
    target,
    decorator: { name: decorator, args: [new Code(`() => ${target.name}`)], options },
    declaration: `readonly ${name} = new ${holder}(this)`,
  };
}

/** What a foreign key's columns call its target: `billing_address_id` says `billing address`. */
function roleOf(link: Link, target: EntityDraft): readonly string[] {
  const own = link.columns.filter((name, i) => link.columns.length === 1 || name !== link.targetColumns[i]);
  if (own.length !== 1) return target.words;
  const words = wordsOf(own[0]);
  if (KEY_WORDS.includes(words.at(-1)!)) words.pop();
  else if (KEY_WORDS.includes(words[0])) words.shift();
  // `empid`, or `emp_no` for a key of that very name, says less than the target's own name.
  const isKeyName =
    link.from !== link.to && link.to.primaryKey.some((name) => name.toLowerCase() === own[0].toLowerCase());
  return words.length === 0 || isKeyName ? target.words : words;
}

/** The `@BelongsTo` side of a foreign key. */
export function referenceFor(link: Link, entity: EntityDraft, target: EntityDraft): Member {
  const role = roleOf(link, target);
  const name = entity.names.take(role, [...role, ...(role === target.words ? ['ref'] : target.words)]);
  const options = {
    column: columnOption(link.columns),
    primary: link.primary || undefined,
    nullable: link.nullable || undefined,
    unique: (!link.primary && indexOn(link.from, link.columns)?.unique) || undefined,
    onDelete: link.onDelete === 'no action' || link.onDelete === 'set default' ? undefined : link.onDelete,
  };
  return member(
    'BelongsTo',
    name,
    target,
    `Ref<${target.name}${link.nullable ? ' | null' : ''}>`,
    options,
    link.columns,
  );
}

/** The `@HasMany` or `@HasOne` side of a foreign key. With several keys between two tables, each is named for its role. */
export function inverseFor(link: Link, parent: EntityDraft, child: EntityDraft, by: string, hasTwins: boolean): Member {
  const { from, columns } = link;
  const isSingle =
    sameSet(from.primaryKey, columns) ||
    from.indexes.some((index) => index.unique && !index.isSpecial && sameSet(index.columns, columns));
  const plain = isSingle ? child.words : inflected(child.words, 'plural');
  const qualified = [...plain, 'by', ...wordsOf(by)];
  const isTree = parent === child && by === 'parent' && !isSingle;
  const name = parent.names.take(...(isTree ? [['children']] : hasTwins || parent === child ? [] : [plain]), qualified);
  return isSingle
    ? member('HasOne', name, child, `Ref<${child.name} | null>`, { by })
    : member('HasMany', name, child, `Collection<${child.name}>`, { by });
}

/** The two halves of a table that links two others once for each pair, if it is one. */
export function junctionHalves(table: TypedTable, links: readonly Link[]): [Link, Link] | undefined {
  const halves = links.filter((link) => link.from === table);
  if (halves.length !== 2 || table.foreignKeys.length !== 2) return undefined;
  const columns = halves.flatMap((link) => link.columns);
  const keys = [
    table.primaryKey,
    ...table.indexes.filter((index) => index.unique && !index.isSpecial).map((index) => index.columns),
  ];
  const isPair = new Set(columns).size === columns.length && keys.some((key) => sameSet(key, columns));
  // Removing an entity removes its links, which must not take along anything worth more than a timestamp.
  const isBare = table.columns.every(
    ({ name, default: sql }) =>
      columns.includes(name) || (isBeside(halves) && table.types.get(name)!.base === 'datetime' && sql !== undefined),
  );
  const place = (link: Link): number => table.columns.findIndex(({ name }) => name === link.columns[0]);
  return isPair && isBare ? (halves.toSorted((a, b) => place(a) - place(b)) as [Link, Link]) : undefined;
}

/** Both sides of a many-to-many relation. */
export function junctionSides([near, far]: [Link, Link], owner: EntityDraft, target: EntityDraft): [Member, Member] {
  const { from: junction } = near;
  const nameOf = (entity: EntityDraft, link: Link, other: EntityDraft): string => {
    const words = inflected(roleOf(link, other), 'plural');
    return entity.names.take(words, [...words, 'via', ...wordsOf(junction.name)]);
  };
  const [forward, backward] = [nameOf(owner, far, target), nameOf(target, near, owner)];

  const options = {
    junction: junction.name,
    schema: isBeside([near, far]) ? undefined : junction.home,
    column: columnOption(near.columns),
    targetColumn: columnOption(far.columns),
  };
  return [
    member('BelongsToMany', forward, target, `Collection<${target.name}>`, options),
    member('BelongsToMany', backward, owner, `Collection<${owner.name}>`, { by: forward }),
  ];
}
