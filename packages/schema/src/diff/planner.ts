import type { Ddl } from '../ddl/ddl';
import { labelOf, type Table } from '../model/model';
import { losing, safe, type SchemaStep } from '../step';
import { type Changes, isAlteration, type Rename, swap, type TableChange, undoRename } from './change';
import { type Delta, deltaOf } from './delta';

/** The tables of one direction of a change. */
export interface Work {
  readonly created: readonly Table[];
  readonly dropped: readonly Table[];
  readonly deltas: readonly Delta[];
}

/** Turns changes into one engine's statements, forwards or backwards. It does no I/O. */
export abstract class Planner<D extends Ddl = Ddl> {
  constructor(protected readonly ddl: D) {}

  up(changes: Changes): SchemaStep[] {
    return [
      ...this.prepare(changes),
      ...this.changeTables(this.#work(changes.tables)),
      ...this.finish(changes),
      ...changes.renames.flatMap((rename) => this.rename(rename)).map(safe),
    ];
  }

  /** Schemas and sequences that `up` made stay, since other things may have come to use them. */
  down(changes: Changes): SchemaStep[] {
    const undone = {
      ...changes,
      tables: changes.tables.map(swap),
      enumTypes: changes.enumTypes.map(swap),
      newSchemas: [],
      newSequences: [],
    };
    return [
      ...this.prepare(undone),
      ...changes.renames
        .toReversed()
        .flatMap((rename) => this.rename(undoRename(rename)))
        .map(safe),
      ...this.changeTables(this.#work(undone.tables)),
      ...this.finish(undone),
    ];
  }

  protected abstract changeTables(work: Work): SchemaStep[];

  /** What the tables need first. */
  protected prepare(_changes: Changes): SchemaStep[] {
    return [];
  }

  /** What can only be done once the tables have changed. */
  protected finish(_changes: Changes): SchemaStep[] {
    return [];
  }

  protected rename(rename: Rename): string[] {
    const { ddl } = this;
    if (rename.kind === 'column')
      return [ddl.alter(rename.before, `RENAME COLUMN ${ddl.quote(rename.from)} TO ${ddl.quote(rename.to)}`)];
    return [`ALTER ${rename.kind.toUpperCase()} ${ddl.qualified(rename.from)} RENAME TO ${ddl.quote(rename.to.name)}`];
  }

  protected dropTable(table: Table): SchemaStep {
    return losing(`DROP TABLE ${this.ddl.qualified(table)}`, `Drops the table ${labelOf(table)} and its rows`);
  }

  #work(tables: readonly TableChange[]): Work {
    return {
      created: tables.flatMap(({ before, after }) => (before ? [] : after!)),
      dropped: tables.flatMap(({ before, after }) => (after ? [] : before!)),
      deltas: tables.filter(isAlteration).map((table) => deltaOf(table, this.ddl.dialect.name)),
    };
  }
}
