import { didYouMean, MAX_NAME_BYTES, MappingError } from '@mortise/core';
import { type Database, type DatabaseOptions, openDatabase } from '@mortise/drivers';
import type { Ddl } from '../ddl/ddl';
import { ddlFor } from '../ddl/ddl-for';
import { inspect } from '../inspect/inspect';
import { DEFAULT_HISTORY_TABLE } from '../migrations/options';
import { labelOf, type Table } from '../model/model';
import type { TypedTable } from './draft';
import { draftEntities } from './draft-entities';
import { fitTypes } from './fit-values';
import { type GeneratedFile, renderEntities } from './render';

/** What to generate entities for, and how. */
export interface IntrospectOptions {
  /** Default: every schema on PostgreSQL, and the URL's database on MySQL. */
  readonly schemas?: readonly string[] | undefined;
  /** Only these tables. A name may have its schema in front, and `*` stands for any text. */
  readonly tables?: readonly string[] | undefined;
  readonly exclude?: readonly string[] | undefined;
  /** What the imports between the files end in: `.js` in an ES module project. */
  readonly importExtension?: '' | '.js';
  readonly onProgress?: (done: number, total: number, table: string) => void;
}

export interface Introspection {
  readonly files: readonly GeneratedFile[];
  /** What was skipped, or mapped in a way that may surprise. */
  readonly notices: readonly string[];
}

/** The migration history, and the table that the driver keeps on a Galera cluster. */
const OWN_TABLES = [DEFAULT_HISTORY_TABLE, 'mortise_claims'];

function matches(pattern: string, { name, home }: Table): boolean {
  const parts = pattern
    .split('*')
    .map((part) =>
      part.replace(/[^\w\s]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`),
    );
  const expression = new RegExp(`^${parts.join('.*')}$`, 'is');
  return expression.test(name) || expression.test(`${home}.${name}`);
}

async function chosenTables(
  database: Database,
  ddl: Ddl,
  { schemas, tables, exclude = [] }: IntrospectOptions,
): Promise<Table[]> {
  let catalog = await inspect(database, ddl, schemas ?? []);
  const unknown = schemas?.find((schema) => !catalog.schemas.includes(schema));
  if (unknown !== undefined)
    throw new MappingError(`The database has no schema "${unknown}".${didYouMean(unknown, catalog.schemas)}`);
  if (!schemas && ddl.dialect.name === 'postgres' && catalog.schemas.length > 1)
    catalog = await inspect(database, ddl, catalog.schemas);

  const all = catalog.tables.filter(
    (table) => !OWN_TABLES.includes(table.name) && (!schemas || schemas.includes(table.home!)),
  );
  const unmatched = tables?.find((pattern) => !all.some((table) => matches(pattern, table)));
  if (unmatched !== undefined) {
    throw new MappingError(
      `No table is named "${unmatched}".${didYouMean(
        unmatched,
        all.map(({ name }) => name),
      )}`,
    );
  }
  return all.filter(
    (table) =>
      (tables ?? ['*']).some((pattern) => matches(pattern, table)) &&
      !exclude.some((pattern) => matches(pattern, table)),
  );
}

function reasonToSkip(table: Table): string | undefined {
  if (table.isView)
    return 'it is a view, which has no key to go by. Map it with @Entity({ view: true }) and choose one';
  const odd = [table, ...table.columns].find(({ name }) => name === '' || Buffer.byteLength(name) > MAX_NAME_BYTES);
  return odd && `the name "${odd.name}" does not have from 1 to ${MAX_NAME_BYTES} bytes`;
}

/** Writes entities for the tables of a database. The database is only read. */
export async function generateEntities(
  connection: DatabaseOptions,
  options: IntrospectOptions,
): Promise<Introspection> {
  const database = await openDatabase(connection);
  try {
    const ddl = await ddlFor(database);
    const notices: string[] = [];
    const notify = (notice: string): void => void notices.push(notice);
    const tables = await chosenTables(database, ddl, options);
    const typed: TypedTable[] = [];
    for (const [done, table] of tables.entries()) {
      options.onProgress?.(done, tables.length, labelOf(table));
      const reason = reasonToSkip(table);
      if (reason) notify(`${labelOf(table)} is skipped: ${reason}.`);
      else typed.push({ ...table, types: await fitTypes(database, ddl, table, notify) });
    }
    return { files: renderEntities(draftEntities(typed, ddl, notify), options.importExtension ?? ''), notices };
  } finally {
    await database.close();
  }
}
