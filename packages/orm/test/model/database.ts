import { deepStrictEqual, ok } from 'node:assert';
import { copy, type Model, type Node } from './model';
import type { Prediction } from './predict';
import { type Kind, kinds, shapes, sides } from './schema';

type Cells = Record<string, string | null>;

/** Every table's rows, as text. */
export type Dump = Record<string, Cells[]>;

export type Query = (sql: string) => Promise<Record<string, unknown>[]>;

const FIELD_COLUMNS: Record<string, string[]> = { address: ['address_city', 'address_zip'] };
const OTHER_COLUMNS: Record<string, string[]> = { teams: ['slug', 'created_at', 'updated_at'], members: ['kind'] };

const columns: Record<string, string[]> = { farewells: ['uid'] };
for (const { table, key, fields, references, isSoft, isVersioned } of kinds.map((kind) => shapes[kind])) {
  const names = [
    ...['uid', key[0] === 'id' && 'id', isSoft && 'deleted_at', isVersioned && 'version'].filter(
      (name) => typeof name === 'string',
    ),
    ...Object.keys(fields).flatMap((name) => FIELD_COLUMNS[name] ?? name),
    ...Object.values(references).flatMap((reference) => reference.columns),
  ];
  columns[table] = [...new Set([...names, ...(OTHER_COLUMNS[table] ?? [])])];
}
for (const side of sides) columns[side.table] = [...new Set([...side.columns, ...side.far.columns])];

function selectOf(table: string, dialect: string): string {
  const cells = columns[table].map(
    (name) => `COALESCE(CAST(${name} AS ${dialect === 'mysql' ? 'CHAR' : 'TEXT'}), '~')`,
  );
  const joined = dialect === 'mysql' ? `CONCAT_WS('|', ${cells.join(', ')})` : cells.join(" || '|' || ");
  return `SELECT '${table}' AS source, ${joined} AS cells FROM ${table}`;
}

/** The tables that entities of these kinds can fill. */
export function tablesOf(used: readonly Kind[]): string[] {
  const junctions = sides.filter(({ kind, far }) => used.includes(kind) && used.includes(far.kind));
  const names = [...used.map((kind) => shapes[kind]), ...junctions].map(({ table }) => table);
  return [...new Set(used.includes('Member') ? [...names, 'farewells'] : names)];
}

/** Reads tables in one statement. */
export async function dump(query: Query, dialect: string, tables: readonly string[]): Promise<Dump> {
  const selects = tables.map((table) => selectOf(table, dialect));
  const found: Dump = Object.fromEntries(tables.map((table) => [table, []]));
  for (const row of await query(selects.join(' UNION ALL '))) {
    const cells = String(row.cells).split('|');
    const table = String(row.source);
    found[table].push(Object.fromEntries(columns[table].map((name, i) => [name, cells[i] === '~' ? null : cells[i]])));
  }
  return found;
}

/** Quicker than the kit's reset, because it lets generated keys run on. */
export function emptyTables(query: Query, dialect: string, tables: readonly string[]): Promise<unknown> {
  const deletes = tables.map((table) => `DELETE FROM ${table}`);
  if (dialect === 'postgres')
    return query(`WITH ${deletes.map((each, i) => `d${i} AS (${each})`).join(', ')} SELECT 1`);
  const checks = dialect === 'mysql' ? 'SET foreign_key_checks' : 'PRAGMA foreign_keys';
  return query(`${checks} = 0; BEGIN; ${deletes.join('; ')}; COMMIT; ${checks} = 1`);
}

const instant = (text: string | null) => Date.parse(`${text!.replace(' ', 'T').replace(/(Z|\+00)$/, '')}Z`);

function keyCells(model: Model, node: Node, names: readonly string[]): Cells {
  const key = model.keyOf(node);
  const parts = typeof key === 'object' ? Object.values(key!) : [key];
  return Object.fromEntries(names.map((name, i) => [name, String(parts[i])]));
}

/** The table and the row of a linked pair. */
export function linkRow(model: Model, pair: string): [string, Cells] {
  const [table, first, second] = pair.split(' ');
  const side = sides.find((each) => each.table === table && each.isFirst)!;
  const [a, b] = [model.node(Number(first)), model.node(Number(second))];
  return [table, { ...keyCells(model, a, side.columns), ...keyCells(model, b, side.far.columns) }];
}

function entityRow(model: Model, { uid, kind, stored, given }: Node): Cells {
  const { table, references } = shapes[kind];
  const { values, targets, isSoftDeleted } = stored!;
  const { address, budget, settings, name } = values as Record<string, Record<string, unknown> | undefined>;
  const cells: Record<string, unknown> = {
    ...values,
    ...given,
    uid,
    kind: kind.toLowerCase(),
    slug: `/${name}`,
    settings: JSON.stringify(settings),
    budget: budget?.cents,
    address_city: address?.city,
    address_zip: address?.zip,
    created_at: given.createdAt,
    updated_at: given.updatedAt,
    deleted_at: isSoftDeleted ? 'yes' : null,
  };
  for (const [name, reference] of Object.entries(references)) {
    if (targets[name] !== null) Object.assign(cells, keyCells(model, model.node(targets[name]), reference.columns));
  }
  return Object.fromEntries(columns[table].map((column) => [column, cells[column]?.toString() ?? null]));
}

function normalised(row: Cells): string {
  const cells: Record<string, unknown> = { ...row };
  if (row.deleted_at) cells.deleted_at = 'yes';
  if (row.settings) cells.settings = JSON.stringify(JSON.parse(row.settings));
  for (const name of ['created_at', 'updated_at'])
    if (row[name]?.includes('-')) cells[name] = String(instant(row[name]));
  return Object.keys(cells)
    .sort()
    .map((name) => `${name}=${cells[name]}`)
    .join(' ');
}

/** The database must hold what the model says is stored, and nothing else. */
export function checkDatabase(model: Model, found: Dump): void {
  const expected = [
    ...model
      .living()
      .flatMap((node) => (node.stored ? [[shapes[node.kind].table, entityRow(model, node)] as const] : [])),
    ...[...model.state.links].map((pair) => linkRow(model, pair)),
    ...model.state.farewells.map((uid) => ['farewells', { uid: String(uid) }] as const),
  ];
  deepStrictEqual(
    Object.keys(found)
      .flatMap((table) => found[table].map((row) => `${table}: ${normalised(row)}`))
      .sort(),
    expected.map(([table, row]) => `${table}: ${normalised(row)}`).sort(),
  );
}

/** Makes a prediction the model's stored state. Only generated keys, times and what was left open come from the dump. */
export function commit(
  model: Model,
  { rows, links, openLinks, written }: Prediction,
  found: Dump,
  startedAt: number,
): void {
  for (const node of model.living()) {
    const { uid, given, kind } = node;
    const { table, key, isVersioned } = shapes[kind];
    if (!rows.has(uid)) {
      if (node.stored && table === 'members') model.state.farewells.push(uid);
      Object.assign(node, { status: 'deleted', stored: undefined });
      continue;
    }
    const cells = found[table].find((row) => row.uid === String(uid));
    ok(cells, `${kind} ${uid} has no row`);
    if (key[0] === 'id') given.id ??= kind === 'Locker' ? cells.id! : Number(cells.id);
    const isWritten = written.get(uid) === 'must' || (written.has(uid) && cells.version !== String(given.version));
    if (isVersioned) given.version = Number(given.version ?? 1) + Number(isWritten);
    if (kind === 'Team' && (isWritten || !given.createdAt)) {
      given.updatedAt = instant(cells.updated_at);
      given.createdAt ??= given.updatedAt;
      ok(given.updatedAt >= startedAt && given.updatedAt <= Date.now(), `Team ${uid} has the wrong updatedAt`);
    }
    Object.assign(node, { status: 'managed', now: copy(rows.get(uid)), stored: copy(rows.get(uid)) });
  }
  model.state.links = links;
  for (const pair of openLinks) {
    const [table, row] = linkRow(model, pair);
    if (found[table].some((other) => normalised(other) === normalised(row))) links.add(pair);
    else links.delete(pair);
  }
  model.forgetEdits();
}
