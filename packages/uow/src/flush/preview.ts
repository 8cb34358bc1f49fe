import type { Session } from '../session/session';
import { undoAll, type UndoLog } from '../transaction/undo-log';
import { knownChanges, relationOf } from './collect-changes';
import { draftRows, finishPlan } from './draft';

/** Some rows that a flush would write to one table in the same way. */
export interface PlannedWrite {
  /** `replace` makes the junction rows of some owners equal to their sets. */
  readonly action: 'insert' | 'update' | 'delete' | 'replace';
  readonly table: string;
  /** How many rows. For `replace`, how many sets; for a junction's `delete`, links plus deleted entities. */
  readonly rows: number;
}

export function hasPendingChanges(session: Session): boolean {
  const undo: UndoLog = [];
  try {
    const { inserts, updates, removals } = knownChanges(session, undo);
    return inserts.length + updates.length + removals.size > 0;
  } finally {
    undoAll(undo);
  }
}

/** What a flush would write, as far as memory alone can tell. It leaves everything as it was. */
export function previewFlush(session: Session): PlannedWrite[] {
  const undo: UndoLog = [];
  try {
    const changes = knownChanges(session, undo);
    const { steps, junctions } = finishPlan(session, draftRows(session, changes, undo));
    const before: PlannedWrite[] = [];
    const after: PlannedWrite[] = [];
    for (const {
      table: { name: table },
      fresh,
      wanted,
      unwanted,
      rewrites,
      purges,
    } of junctions) {
      const count = (lists: readonly (readonly unknown[])[]): number =>
        lists.reduce((sum, list) => sum + list.length, 0);
      const sets = count(rewrites.map(({ owners }) => owners));
      before.push({
        action: 'delete',
        table,
        rows: count([sets > 0 ? [] : unwanted, ...purges.map(({ keys }) => keys)]),
      });
      after.push(
        sets > 0 ? { action: 'replace', table, rows: sets } : { action: 'insert', table, rows: count([fresh, wanted]) },
      );
    }
    for (const members of changes.touched) {
      const relation = relationOf(members);
      if (!members.keys || relation.kind !== 'junction' || members.replaced) continue;
      const table = relation.junction.name;
      const known = after.findIndex((write) => write.table === table && write.action === 'insert');
      after[known < 0 ? after.length : known] = {
        action: 'insert',
        table,
        rows: (after[known]?.rows ?? 0) + members.keys.size,
      };
    }
    const writes = steps.map(({ kind, table, changes: { length } }): PlannedWrite => {
      return { action: kind === 'clear' || kind === 'patch' ? 'update' : kind, table: table.name, rows: length };
    });
    return [...before, ...writes, ...after].filter(({ rows }) => rows > 0);
  } finally {
    undoAll(undo);
  }
}
