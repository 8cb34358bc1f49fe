import {
  type ColumnMetadata,
  handleOf,
  type HasMetadata,
  type JunctionMetadata,
  slots,
  type Stored,
} from '@mortise/core';
import type { Condition, Join, SelectNode } from '@mortise/sql';
import { orderingsOf, shortFormCondition, visibleCondition } from '../query/resolve';
import { referenceMatches } from '../session/changes';
import type { EntityState } from '../session/entity-state';
import { KeyMap } from '../session/key-map';
import { cellsOf, identityIn, identityOf } from '../session/keys';
import type { Scope } from '../session/scope';
import { folded, hasText } from './fetch-by-keys';
import { hydrate, type Reading } from './hydrate';
import { both, entityColumns, joinCondition, keysCondition, selectColumns, tableSource } from './select';

type ToMany = HasMetadata | JunctionMetadata;

/** What a target must meet to be a member, apart from being linked. `undefined` when every linked row is one. */
export function memberCondition(relation: ToMany, alias: string, scope: Scope): Condition | undefined {
  const visible = visibleCondition(relation.target, alias, scope);
  const wanted = relation.where && shortFormCondition(relation.target, alias, relation.where, scope);
  return visible || wanted ? both(visible, wanted) : undefined;
}

/** Joins a junction, as `j`, to its targets, as `t`. */
export function targetJoin(relation: JunctionMetadata): Join {
  const { target, targetColumns } = relation;
  return {
    type: 'inner',
    source: tableSource(target.table, 't'),
    on: joinCondition(target.table.primaryKey, 't', targetColumns, 'j'),
  };
}

/** Whether members are in the order of a numeric key. Sorting each owner's few here is cheaper than one large sort there. */
function isSortedHere({ orderBy, target }: ToMany, owners: number): boolean {
  const [{ type }, ...rest] = target.table.primaryKey;
  return (
    owners > 1 && orderBy === undefined && rest.length === 0 && (type.base === 'integer' || type.base === 'bigint')
  );
}

function sortByKey(lists: EntityState[][], { index }: ColumnMetadata): void {
  const compare = (a: EntityState, b: EntityState): number => (a.row![index]! < b.row![index]! ? -1 : 1);
  for (const list of lists) {
    let i = 1;
    while (i < list.length && compare(list[i - 1], list[i]) < 0) i++;
    if (i < list.length) list.sort(compare);
  }
}

/** For each of several owners, the states whose rows have its number in `places`. The lists have no spare room. */
function distribute(states: readonly EntityState[], places: Int32Array, owners: number): EntityState[][] {
  const sizes = new Int32Array(owners);
  for (let i = 0; i < places.length; i++) sizes[places[i]]++;
  const lists = Array.from(sizes, (size) => new Array<EntityState>(size));
  for (let i = places.length - 1; i >= 0; i--) lists[places[i]][--sizes[places[i]]] = states[i];
  return lists;
}

function selectRelated(relation: ToMany, keys: readonly (readonly Stored[])[], scope: Scope): SelectNode {
  const { target } = relation;
  const columns = entityColumns(target, 't');
  const orderBy = isSortedHere(relation, keys.length) ? undefined : orderingsOf(target, 't', relation.orderBy, scope);
  const member = memberCondition(relation, 't', scope);
  if (relation.kind === 'has') {
    const where = both(keysCondition(relation.by.columns, 't', keys), member);
    return { kind: 'select', columns, from: tableSource(target.table, 't'), where, orderBy };
  }
  return {
    kind: 'select',
    columns: [...columns, ...selectColumns(relation.ownerColumns, 'j')],
    from: tableSource(relation.junction, 'j'),
    joins: [targetJoin(relation)],
    where: both(keysCondition(relation.ownerColumns, 'j', keys), member),
    orderBy,
  };
}

/** Joins children to an owner whose key they spell another way, as a collation may allow. Only a read can tell that. */
function joinRespelled({ by }: HasMetadata, owner: EntityState, children: readonly EntityState[]): void {
  const identity = identityOf(owner.key);
  for (const { entity, model, row } of children) {
    if (identityIn(row!, by.columns) === identity || folded(cellsOf(row!, by.columns)) !== folded(owner.key)) continue;
    const reference = model.relation(by);
    const handle = handleOf(entity, reference.end);
    if (!slots.value(handle) && referenceMatches(reference, handle, row!))
      slots.put(handle, owner.entity, slots.key(handle));
  }
}

/** Reads what the database holds in a relation for each of these stored owners, without touching the relation. */
export async function fetchRelated(
  reading: Reading,
  relation: ToMany,
  owners: readonly EntityState[],
): Promise<EntityState[][]> {
  const lists = await readRelated(reading, relation, owners);
  if (relation.kind === 'has' && hasText(relation.by.columns)) {
    owners.forEach((owner, i) => joinRespelled(relation, owner, lists[i]));
  }
  return lists;
}

async function readRelated(
  reading: Reading,
  relation: ToMany,
  owners: readonly EntityState[],
): Promise<EntityState[][]> {
  const { session, scope } = reading;
  const { dialect } = session.runtime;
  const keys = owners.map((owner) => owner.key);
  const rows = await session.connection.rows(dialect.compile(selectRelated(relation, keys, scope)), 'read', reading);
  const states = hydrate(reading, relation.target, rows);
  if (owners.length === 1) return [states];

  const width = relation.target.table.columns.length;
  const ownerColumns: readonly ColumnMetadata[] =
    relation.kind === 'has'
      ? relation.by.columns
      : relation.ownerColumns.map((column, i) => ({ ...column, index: width + i }));
  if (relation.kind === 'junction') {
    for (const { type, index } of ownerColumns) {
      const read = dialect.reader(type);
      for (let i = 0; i < rows.length; i++) rows[i][index] = read(rows[i][index]);
    }
  }

  const placesBy = (identify: typeof identityOf): KeyMap<number> => {
    const places = new KeyMap<number>();
    keys.forEach((key, i) => places.set(identify(key), i));
    return places;
  };
  const byOwner = placesBy(identityOf);
  let byFolded: KeyMap<number> | undefined;
  const places = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i] as Stored[];
    let place = byOwner.get(identityIn(row, ownerColumns));
    if (place === undefined && hasText(ownerColumns)) {
      // The database matched this row to an owner whose key is spelled another way.
      place = (byFolded ??= placesBy(folded)).get(folded(cellsOf(row, ownerColumns)));
    }
    if (place === undefined) return fetchOneByOne(reading, relation, owners);
    places[i] = place;
  }
  const lists = distribute(states, places, owners.length);
  if (isSortedHere(relation, owners.length)) sortByKey(lists, relation.target.table.primaryKey[0]);
  // An owner may have been given twice.
  return keys.map((key) => lists[byOwner.get(identityOf(key))!]);
}

/** For a collation whose idea of equal keys cannot be guessed. */
async function fetchOneByOne(
  reading: Reading,
  relation: ToMany,
  owners: readonly EntityState[],
): Promise<EntityState[][]> {
  const lists: EntityState[][] = [];
  for (const owner of owners) lists.push((await readRelated(reading, relation, [owner]))[0]);
  return lists;
}
