import { type Metadata, SchemaError } from '@mortise/core';
import type { Database } from '@mortise/drivers';
import type { Ddl } from './ddl/ddl';
import { ddlFor } from './ddl/ddl-for';
import { mappedTables } from './model/from-mapping';
import type { Table } from './model/model';
import { applySteps } from './run/apply-steps';
import { dropTables } from './run/drop-tables';
import { listLosses, safe, type SchemaStep } from './step';

/** The options of `Schema.update`. */
export interface SchemaUpdateOptions {
  /** Consent to steps that can lose data. Without it, nothing is changed when there is one. */
  readonly allowDestructive?: boolean;
}

/** Makes, compares and changes the tables of a mapping. It is `orm.schema`. */
export class Schema {
  readonly #database: Database;
  readonly #metadata: Metadata;

  /** @internal */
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

  /** The steps that would bring the database to the mapping. There are none when the two agree. */
  async diff(): Promise<SchemaStep[]> {
    const { planChanges } = require('./diff/plan-changes') as typeof import('./diff/plan-changes');
    return (await planChanges(this.#database, this.#metadata)).up;
  }

  /** Runs the steps of `diff()`, in one transaction where the engine can, and returns them. */
  async update({ allowDestructive }: SchemaUpdateOptions = {}): Promise<SchemaStep[]> {
    const steps = await this.diff();
    if (allowDestructive !== true && steps.some((step) => step.destructive)) {
      throw new SchemaError(
        `The update can lose data, so nothing was changed:${listLosses(steps)}\nDeclare a rename with renamedFrom, or consent with { allowDestructive: true }.`,
        'DESTRUCTIVE_CHANGE',
      );
    }
    await this.#database.withConnection((connection) => applySteps(connection, steps));
    return steps;
  }

  #tables(ddl: Ddl): Table[] {
    return mappedTables(this.#metadata.tables, ddl).filter((table) => !table.isView);
  }
}
