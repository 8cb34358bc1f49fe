import { MAX_NAME_BYTES, SchemaError } from '@mortise/core';
import { isLong } from '../ddl/mysql-ddl';
import { readEnumCheck } from '../inspect/enum-check';
import {
  type Check,
  type Column,
  columnOf,
  type ForeignKey,
  type Index,
  keyOf,
  labelOf,
  sameList,
  sameSet,
  startsWith,
  type Table,
} from '../model/model';
import { mentions } from '../text/tokens';
import type { Aligned } from './alignment';
import { type Context, reconcileColumns } from './reconcile-columns';

/** Whether a check has the name that an unnamed `@Check` gets on this table: the table's, a hash and `check`. */
function hasHashedName({ name = '' }: Check, table: string): boolean {
  const isCut = Buffer.byteLength(`${table}_12345678_check`) > MAX_NAME_BYTES;
  const [, stem] = (isCut ? /^(.*)_[\da-f]{8}$/s : /^(.*)_[\da-f]{8}\d?_check$/s).exec(name) ?? [];
  return isCut && stem !== undefined ? table.startsWith(stem) || stem.startsWith(table) : stem === table;
}

/** The table as it will be: what the mapping asks for, and all that it does not mention and that can stay. */
export async function reconcileTable(table: Aligned, context: Context): Promise<Table> {
  const { wanted, source } = table;
  const existing: Table = table.existing ?? { ...wanted, columns: [], indexes: [], checks: [], foreignKeys: [] };
  const absent = table.existing && !source.entity && wanted.columns.find(({ name }) => !columnOf(existing, name));
  if (absent) {
    throw new SchemaError(
      `The junction ${labelOf(existing)} has no column ${absent.name}. Name the ones it has with { column, targetColumn }, or rename them in a migration of your own.`,
      'UNSUPPORTED_CHANGE',
    );
  }
  const columns = await reconcileColumns(table, context);
  const dropped = existing.columns
    .map(({ name }) => name)
    .filter((name) => !columns.some((column) => column.name === name));
  const primaryKey =
    !source.entity || sameSet(existing.primaryKey, wanted.primaryKey) ? existing.primaryKey : wanted.primaryKey;
  const foreignKeys = reconcileForeignKeys(table, existing, dropped, context);
  const newKeys = foreignKeys.filter(
    (key) => !existing.foreignKeys.some((other) => sameSet(other.columns, key.columns)),
  );
  const indexes = reconcileIndexes(table, { ...existing, primaryKey }, dropped, newKeys, context);
  // MySQL indexes long text in another way than short, so an index is made anew when its column crosses over.
  const crossesOver = (name: string): boolean =>
    columnOf(existing, name) !== undefined && isLong(existing, name) !== isLong({ ...existing, columns }, name);
  const refitted = (index: Index): Index =>
    !index.isSpecial && index.columns.some(crossesOver) ? { ...index, definition: undefined } : index;
  return {
    ...existing,
    columns,
    primaryKey,
    foreignKeys,
    indexes: context.ddl.dialect.name === 'mysql' ? indexes.map(refitted) : indexes,
    checks: await reconcileChecks(table, existing, columns, dropped, context),
  };
}

function reconcileForeignKeys(
  table: Aligned,
  existing: Table,
  dropped: readonly string[],
  { ddl, names }: Context,
): ForeignKey[] {
  // MySQL checks every foreign key at once, so to it the two are one.
  const actionOf = ({ onDelete }: ForeignKey): string =>
    ddl.dialect.name === 'mysql' && onDelete === 'restrict' ? 'no action' : onDelete;
  const pairsOf = (key: ForeignKey): string[] => key.columns.map((name, i) => `${name}\0${key.targetColumns[i]}`);
  let keys = existing.foreignKeys.filter((key) => !key.columns.some((name) => dropped.includes(name)));
  const settled = new Set<ForeignKey>();
  for (const wanted of table.wanted.foreignKeys) {
    const rivals = keys.filter((key) => !settled.has(key) && sameSet(key.columns, wanted.columns));
    const alike = rivals.filter(
      (key) => keyOf(key.target) === keyOf(wanted.target) && sameSet(pairsOf(key), pairsOf(wanted)),
    );
    // A mapping cannot state what a junction does on delete, nor SET DEFAULT.
    const isUnstated = (key: ForeignKey): boolean =>
      !table.source.entity || (key.onDelete === 'set default' && wanted.onDelete === 'no action');
    let key = alike.find((other) => isUnstated(other) || actionOf(other) === actionOf(wanted));
    if (!key) {
      const replaced: ForeignKey | undefined = alike[0] ?? rivals[0];
      key = alike[0]
        ? { ...alike[0], onDelete: wanted.onDelete }
        : { ...wanted, name: replaced?.name ?? names.take(wanted.name!) };
      keys = [...keys.filter((other) => other !== replaced), key];
    }
    settled.add(key);
  }
  return keys;
}

function reconcileIndexes(
  table: Aligned,
  existing: Table,
  dropped: readonly string[],
  newKeys: readonly ForeignKey[],
  { ddl, names }: Context,
): Index[] {
  let indexes = existing.indexes.filter((index) => !index.columns.some((name) => dropped.includes(name)));
  const leading = (): (readonly string[])[] => [
    existing.primaryKey,
    ...indexes.filter((index) => !index.isSpecial).map((index) => index.columns),
  ];
  for (const wanted of table.wanted.indexes) {
    const serves = (index: Index): boolean =>
      !index.isSpecial && sameList(index.columns, wanted.columns) && (index.unique || !wanted.unique);
    if (wanted.isImplied) {
      const isDue = newKeys.some((key) => sameList(key.columns, wanted.columns));
      if (isDue && !leading().some((columns) => startsWith(columns, wanted.columns)))
        indexes.push({ ...wanted, name: names.take(wanted.name) });
    } else if (table.source.indexes.some(({ name, named }) => named && name === wanted.name)) {
      const fold = (name: string): string => (ddl.dialect.name === 'postgres' ? name : name.toLowerCase());
      const namesake = indexes.find((index) => fold(index.name) === fold(wanted.name));
      if (!namesake || !serves(namesake) || namesake.unique !== wanted.unique)
        indexes = [...indexes.filter((index) => index !== namesake), wanted];
    } else if (!indexes.some(serves)) indexes.push({ ...wanted, name: names.take(wanted.name) });
  }
  return indexes;
}

async function reconcileChecks(
  table: Aligned,
  existing: Table,
  columns: readonly Column[],
  dropped: readonly string[],
  { ddl, names, expressions }: Context,
): Promise<Check[]> {
  const dialect = ddl.dialect.name;
  const retyped = columns
    .filter(({ name, type }) => (columnOf(existing, name)?.type ?? type) !== type)
    .map(({ name }) => name);
  const unclaimed = new Set(existing.checks.filter((check) => !mentions(check.expression, dropped, dialect)));
  const isNamed = (check: Check): boolean =>
    table.source.checks.some(({ name, named }) => named && name === check.name);
  const checks: Check[] = [];
  for (const wanted of table.wanted.checks.toSorted((a, b) => Number(isNamed(b)) - Number(isNamed(a)))) {
    const namesake = [...unclaimed].find((check) => check.name === wanted.name);
    const candidates = new Set([namesake, ...(isNamed(wanted) ? [] : unclaimed)]);
    let found: Check | undefined;
    for (const check of candidates) {
      if (!found && check && (await expressions.sameCheck(existing, check.expression, wanted.expression)))
        found = check;
    }
    const taken = found ?? namesake;
    if (taken) unclaimed.delete(taken);
    // Its name must follow that of the table, or it would not be known for Mortise's when it is next changed.
    const isMisnamed =
      found !== undefined && table.newName !== undefined && !isNamed(wanted) && hasHashedName(found, existing.name);
    // The server's spelling has casts that fit the old type, so after a change of type the mapping's is used again.
    if (found && !isMisnamed && !mentions(found.expression, retyped, dialect)) checks.push(found);
    else if (taken?.name !== undefined && !isMisnamed) checks.push({ ...wanted, name: taken.name });
    else checks.push({ ...wanted, name: isNamed(wanted) ? wanted.name : names.take(wanted.name!) });
  }
  // One that Mortise made and the mapping no longer has would go on refusing rows. All others are left alone.
  const isOwn = (check: Check): boolean =>
    hasHashedName(check, existing.name) || readEnumCheck(check, dialect) !== undefined;
  return [...[...unclaimed].filter((check) => !isOwn(check)), ...checks];
}
