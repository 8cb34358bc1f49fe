import { buildMetadata, type Class, type Mapper, registerMapping } from '@mortise/core';
import type { Target, TestDatabase } from '@mortise/dev';
import { type Database, openDatabase } from '@mortise/drivers';
import { type MigrationOptions, Migrations, Schema } from '@mortise/schema';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Each key is a table's name. `to` gives the target of a relation by that name. */
export type Tables = Record<string, (mapper: Mapper, to: (table: string) => () => Class) => unknown>;

/** Entities without decorators, so that a test can have several versions of one mapping. */
export function entitiesOf(tables: Tables): Class[] {
  const classes = new Map(Object.keys(tables).map((table) => [table, class {}]));
  for (const [table, type] of classes) {
    registerMapping(type, (mapper) => {
      mapper.entity({ name: table.replace(/s$/, ''), table });
      tables[table](mapper, (target) => () => classes.get(target)!);
    });
  }
  return [...classes.values()];
}

export function temporaryFolder(target: Target): string {
  const folder = mkdtempSync(join(tmpdir(), 'mortise-'));
  target.onCleanup(async () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A fresh database with a folder for its migrations. */
export class Workbench {
  private constructor(
    private readonly target: Target,
    readonly raw: TestDatabase,
    readonly database: Database,
    readonly directory: string,
  ) {}

  static async open(target: Target, raw?: TestDatabase, directory = temporaryFolder(target)) {
    raw ??= await target.createDatabase();
    const database = await openDatabase({ url: raw.url, driver: raw.driver, pool: { max: 1 } });
    target.onCleanup(() => database.close());
    return new Workbench(target, raw, database, directory);
  }

  /** The same database and folder, as another process would have them. */
  another() {
    return Workbench.open(this.target, this.raw, this.directory);
  }

  schema(tables: Tables | Class[]) {
    return new Schema(this.database, buildMetadata(Array.isArray(tables) ? tables : entitiesOf(tables)));
  }

  migrations(tables: Tables = {}, options: MigrationOptions = {}) {
    return new Migrations(this.database, buildMetadata(entitiesOf(tables)), { directory: this.directory, ...options });
  }

  write(files: Record<string, string | Uint8Array>) {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(this.directory, name), text);
  }

  /** Plain SQL, with double quotes around names on every dialect. */
  query(sql: string) {
    return this.raw.query(this.target.dialect === 'mysql' ? sql.replaceAll('"', '`') : sql);
  }

  async column(sql: string) {
    return (await this.query(sql)).map((row) => Object.values(row)[0]);
  }

  tableNames() {
    return this.column(
      {
        postgres: "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1",
        mysql:
          "SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type = 'BASE TABLE' ORDER BY 1",
        sqlite: "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY 1",
      }[this.target.dialect],
    );
  }
}
