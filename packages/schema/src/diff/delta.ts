import type { DialectName } from '@mortise/sql';
import { type Column, columnOf, labelOf, sameList, type Table } from '../model/model';
import { mentions } from '../text/tokens';
import { isWidening } from '../types/widening';
import type { Alteration } from './change';

/** A column on both sides. */
export interface ColumnChange {
  readonly before: Column;
  readonly after: Column;
}

/** What differs between the two sides of a table's columns. */
export interface Delta extends Alteration {
  readonly added: readonly Column[];
  readonly dropped: readonly Column[];
  /** Changed in place. */
  readonly altered: readonly ColumnChange[];
  /** Generated columns that must be dropped and added again. */
  readonly recomputed: readonly ColumnChange[];
  /** The columns whose type changes or that are made anew, which what depends on them does not survive. */
  readonly disturbed: readonly string[];
  readonly keyChanges: boolean;
}

const ASPECTS = ['type', 'nullable', 'autoIncrement', 'default', 'collation'] as const;

export function deltaOf({ before, after }: Alteration, dialect: DialectName): Delta {
  const common = after.columns.flatMap((column) => {
    const old = columnOf(before, column.name);
    return old ? { before: old, after: column } : [];
  });
  const disturbed = common.filter((pair) => pair.before.type !== pair.after.type).map((pair) => pair.after.name);
  const recomputed = common.filter(({ before: old, after: { name, generated } }) => {
    if (!generated) return false;
    const isStale =
      old.generated?.expression !== generated.expression ||
      disturbed.includes(name) ||
      mentions(generated.expression, disturbed, dialect);
    if (isStale) disturbed.push(name);
    return isStale;
  });
  return {
    before,
    after,
    added: after.columns.filter(({ name }) => !columnOf(before, name)),
    dropped: before.columns.filter(({ name }) => !columnOf(after, name)),
    altered: common.filter(
      (pair) =>
        !recomputed.includes(pair) &&
        (ASPECTS.some((aspect) => pair.before[aspect] !== pair.after[aspect]) ||
          !pair.before.generated !== !pair.after.generated),
    ),
    recomputed,
    disturbed,
    keyChanges: !sameList(before.primaryKey, after.primaryKey),
  };
}

/** What one list has and the other lacks. */
export function missingFrom<T>(other: readonly T[], list: readonly T[]): T[] {
  return list.filter((item) => !other.includes(item));
}

/** What dropping a column loses. A generated one holds nothing of its own. */
export function lossOfDrop(table: Table, column: Column): string | undefined {
  return column.generated ? undefined : `Drops the column ${labelOf(table)}.${column.name} and its values`;
}

/** What changing a column can lose. */
export function lossOfChange(table: Table, { before, after }: ColumnChange, dialect: DialectName): string | undefined {
  const label = `${labelOf(table)}.${after.name}`;
  if (after.generated) return before.generated ? undefined : `Replaces the values of ${label} with computed ones`;
  if (before.type === after.type || isWidening(before, after, dialect)) return undefined;
  return `Changes ${label} from ${before.type} to ${after.type}, which may not hold every value`;
}

/** A new column as it is first added: one that is required and has no default starts out nullable, to be filled. */
export function asAdded(column: Column): Column {
  const isFilled = column.nullable || column.default !== undefined || column.autoIncrement || column.generated;
  return isFilled ? column : { ...column, nullable: true };
}

/** What to do before a step that makes these columns required. */
export function fillNote(table: Table, columns: readonly Column[]): string | undefined {
  if (columns.length === 0) return undefined;
  return `Fails if a row has no value in ${columns.map(({ name }) => `${labelOf(table)}.${name}`).join(', ')}: fill it in before this step`;
}
