import type { Metadata } from '@mortise/core';
import type { Database } from '@mortise/drivers';
import type { Ddl } from './ddl/ddl';
import { ddlFor } from './ddl/ddl-for';
import { mappedTables } from './model/from-mapping';
import type { Table } from './model/model';
import { applySteps } from './run/apply-steps';
import { dropTables } from './run/drop-tables';
import { safe } from './step';

/** Makes, compares and changes the tables of a mapping. It is `orm.schema`. */
export class Schema {
  readonly #database: Database;
  readonly #metadata: Metadata;

  constructor(database: Database, metadata: Metadata) {
    this.#database = database;
    this.#metadata = metadata;
  }

  /** Creates every mapped table. It fails if one exists: `update()` is for a database that has some. */
  async create(): Promise<void> {
    const ddl = await ddlFor(this.#database);
    const tables = this.#tables(ddl);
    const steps = [...ddl.prerequisites(tables), ...ddl.createTables(tables)].map(safe);
    await this.#database.withConnection((connection) => applySteps(connection, steps));
  }

  /** Drops every mapped table that exists, with its rows. Views and other tables stay. */
  async drop(): Promise<void> {
    const ddl = await ddlFor(this.#database);
    const tables = this.#tables(ddl);
    if (tables.length > 0) await this.#database.withConnection((connection) => dropTables(connection, ddl, tables));
  }

  #tables(ddl: Ddl): Table[] {
    return mappedTables(this.#metadata.tables, ddl).filter((table) => !table.isView);
  }
}
