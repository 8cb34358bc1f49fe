import { isLong, type MysqlDdl } from '../ddl/mysql-ddl';
import type { Check, Column, ForeignKey, Index, Table } from '../model/model';
import { safe, type SchemaStep } from '../step';
import type { Changes, Rename } from './change';
import type { ColumnChange, Delta } from './delta';
import { ServerPlanner } from './server-planner';

/** A column must be a key for as long as it is AUTO_INCREMENT, so while the key changes it is not. */
function unnumbered(column: Column): Column {
  return { ...column, autoIncrement: false };
}

export class MysqlPlanner extends ServerPlanner<MysqlDdl> {
  protected override prepare({ newSchemas }: Changes): SchemaStep[] {
    return newSchemas.map((schema) => safe(this.ddl.createSchema(schema)));
  }

  protected dropForeignKey(table: Table, key: ForeignKey): string {
    return this.ddl.alter(table, `DROP FOREIGN KEY ${this.ddl.quote(key.name!)}`);
  }

  protected dropIndex(table: Table, index: Index): string {
    return this.ddl.alter(table, `DROP INDEX ${this.ddl.quote(index.name)}`);
  }

  protected dropPrimaryKey({ before }: Delta): string {
    const numbered = before.columns.filter((column) => column.autoIncrement);
    return this.ddl.alter(before, ...numbered.map((column) => this.#modify(unnumbered(column))), 'DROP PRIMARY KEY');
  }

  protected override addPrimaryKey({ after, added }: Delta): string {
    const numbered = after.columns
      .filter((column) => column.autoIncrement)
      .map((column) => (added.includes(column) ? `ADD COLUMN ${this.ddl.column(column)}` : this.#modify(column)));
    return this.ddl.alter(after, ...numbered, `ADD ${this.ddl.primaryKey(after)}`);
  }

  /** A numbered column comes with the key, in the one statement that gives the existing rows their numbers. */
  protected override addColumn(delta: Delta, column: Column): string[] {
    return column.autoIncrement && delta.keyChanges ? [] : super.addColumn(delta, column);
  }

  protected alterColumn({ after: table, keyChanges }: Delta, { after }: ColumnChange): string[] {
    return [this.ddl.alter(table, this.#modify(keyChanges ? unnumbered(after) : after))];
  }

  /** MySQL renames no column that a check or a generated column uses, unless the same statement restates those. */
  protected override rename(rename: Rename): string[] {
    const { ddl } = this;
    if (rename.kind !== 'column') return [`RENAME TABLE ${ddl.qualified(rename.from)} TO ${ddl.qualified(rename.to)}`];
    const { before, after } = rename;
    const clause = `RENAME COLUMN ${ddl.quote(rename.from)} TO ${ddl.quote(rename.to)}`;
    if (ddl.isMariaDb) {
      // MariaDB copies a table that has a hashed unique index, and will not rename a foreign key's column in a copy.
      const isLinked = [before.primaryKey, ...before.foreignKeys.map((key) => key.columns)]
        .flat()
        .includes(rename.from);
      const isHashed = ({ unique, columns, definition }: Index): boolean =>
        unique && (definition?.includes(' USING HASH') ?? columns.some((name) => isLong(after, name)));
      const hashed = isLinked ? after.indexes.filter(isHashed) : [];
      return [
        ...hashed.map((index) => this.dropIndex(before, index)),
        ddl.alter(before, clause),
        ...hashed.map((index) => ddl.createIndex(after, { ...index, definition: undefined })),
      ];
    }
    const checks: Check[] = after.checks.filter((check, i) => check.expression !== before.checks[i].expression);
    const columns = after.columns.filter(
      (column, i) => column.generated?.expression !== before.columns[i].generated?.expression,
    );
    return [
      ddl.alter(
        before,
        ...checks.map((check) => `DROP CONSTRAINT ${ddl.quote(check.name!)}`),
        clause,
        ...columns.map((column) => this.#modify(column)),
        ...checks.map((check) => `ADD ${ddl.check(check)}`),
      ),
    ];
  }

  #modify(column: Column): string {
    return `MODIFY COLUMN ${this.ddl.column(column)}`;
  }
}
