import { type Metadata, SchemaError } from '@mortise/core';
import type { Executor } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import { enumTypesOf, sharedSequencesOf } from '../ddl/postgres-ddl';
import { type Catalog, keyOf, labelOf, resolve, resolveSequence, sameSet, type Table } from '../model/model';
import { NamePool } from '../model/names';
import { align, type Aligned, renamesOf } from './alignment';
import type { Changes, EnumChange } from './change';
import { ColumnTypes } from './column-types';
import { Expressions } from './expressions';
import type { Context } from './reconcile-columns';
import { reconcileTable } from './reconcile-table';

/** Works out how what a database holds differs from a mapping. It changes nothing. */
export async function compare(connection: Executor, ddl: Ddl, catalog: Catalog, metadata: Metadata): Promise<Changes> {
  const aligned = align(metadata.tables, catalog, ddl);
  const context: Context = {
    ddl,
    catalog,
    types: new ColumnTypes(aligned, catalog, ddl),
    expressions: new Expressions(connection, ddl),
    names: new NamePool(
      catalog.tables
        .flatMap((table) => [table, ...table.indexes, ...table.checks, ...table.foreignKeys])
        .map(({ name }) => name),
    ),
  };
  const reconciled: [Aligned, Table][] = [];
  for (const table of aligned) reconciled.push([table, await reconcileTable(table, context)]);

  const wanted = aligned.map((table) => table.wanted);
  const enumTypes = enumChanges(
    wanted,
    reconciled.map(([, after]) => after),
    catalog,
  );
  const newSequences = sharedSequencesOf(wanted).filter((sequence) => !resolveSequence(catalog, sequence));
  const placed = [...wanted, ...enumTypesOf(wanted), ...newSequences].flatMap(({ schema }) => schema ?? []);
  return {
    tables: reconciled.map(([{ existing }, after]) => ({ before: existing, after })),
    others: catalog.tables.filter((table) => !table.isView && !aligned.some(({ existing }) => existing === table)),
    enumTypes,
    newSchemas: [...new Set(placed)].filter((schema) => !catalog.schemas.includes(schema)),
    newSequences,
    renames: renamesOf(reconciled, ddl),
  };
}

function enumChanges(wanted: readonly Table[], reconciled: readonly Table[], catalog: Catalog): EnumChange[] {
  const identity = (type: NonNullable<EnumChange['after']>): string => keyOf(resolve(catalog.enumTypes, type) ?? type);
  const used = new Set(enumTypesOf(reconciled).map(identity));
  const changes = new Map<string, EnumChange>();
  for (const type of wanted.flatMap((table) => table.columns.flatMap((column) => column.enumType ?? []))) {
    const other = changes.get(identity(type))?.after;
    if (other && !sameSet(other.values, type.values)) {
      throw new SchemaError(
        `The mapping gives the enum type ${labelOf(type)} two lists of values. Make them agree.`,
        'UNSUPPORTED_CHANGE',
      );
    }
    const before = resolve(catalog.enumTypes, type);
    if (used.has(identity(type)))
      changes.set(identity(type), { before, after: { ...(before ?? type), values: type.values } });
  }
  return [...changes.values()].filter(({ before, after }) => !before || !sameSet(before.values, after!.values));
}
