import { TransactionError } from '@mortise/core';
import { wrapped } from '../hooks';
import type { EntityState } from '../session/entity-state';
import type { Session } from '../session/session';
import { runAfterCommit } from '../transaction/after-commit';
import { Frame } from '../transaction/frame';
import { DEADLOCK_RETRIES, withRetries } from '../transaction/retry';
import { applyRows } from './apply';
import { hideUnlinked, showRevealed } from './apply-links';
import { applySetNull, dropFromCollections, forgetWritten, showRestored, softTransitions } from './apply-relations';
import { bringBack } from './bring-back';
import { type Changes, collectChanges } from './collect-changes';
import { draftRows, finishPlan } from './draft';
import { execute, type FlushPlan } from './execute';
import { FlushHooks } from './flush-hooks';
import { handOver } from './hand-over';
import { rereadRelations } from './reread';

async function write(
  session: Session,
  frame: Frame,
  changes: Changes,
  plan: FlushPlan,
  wasRemoved: ReadonlySet<EntityState>,
): Promise<void> {
  const { connection, runtime } = session;
  const { undo } = frame;
  const { rows } = plan;
  const { looseKeys } = session;
  const looseCount = looseKeys?.count;

  if (plan.steps.length > 0 || plan.junctions.length > 0) {
    connection.stayOnPrimary();
    // A read that is under way could otherwise bring back a row that this flush deletes.
    for (let idle = connection.idle; idle; idle = connection.idle) await idle;
    hideUnlinked(session, await execute(await frame.begin(), plan, runtime), undo);
  }

  const deleted = rows.filter(({ action }) => action === 'delete');
  const persistedAgain = [...wasRemoved].filter(({ status }) => status === 'managed');
  const softDeleted = softTransitions(rows, true);
  for (const state of [...deleted.map((change) => change.state), ...softDeleted.filter((each) => wasRemoved.has(each))])
    (frame.removed ??= new Set()).add(state);
  applyRows(session, rows, changes, wasRemoved, undo);
  if (deleted.length > 0) applySetNull(session, deleted, undo);
  if (persistedAgain.length > 0) bringBack(session, persistedAgain, new Set(softDeleted), undo);
  forgetWritten(changes.touched, undo);
  dropFromCollections(session, new Set([...changes.removals.keys(), ...softDeleted]), undo);
  showRestored(softTransitions(rows, false), undo);
  if (looseKeys && session.looseKeys?.count === looseCount) {
    session.looseKeys = undefined;
    undo.push(() => (session.looseKeys = looseKeys.absorb(session.looseKeys)));
  }
  if (runtime.unforeseeable.length > 0) await rereadRelations(session, frame, rows);
  if (!session.filledJunctions) return;
  const guessed = changes.touched.filter((members) => members.guessed);
  await showRevealed(session, frame, rows, guessed);
}

/** Collects, checks, orders and writes the pending changes, and again for as long as hooks make more. */
async function writeAll(session: Session, frame: Frame): Promise<void> {
  const { runtime, connection } = session;
  const hooks = runtime.events.size > 0 || runtime.plugins.length > 0 ? new FlushHooks(session, frame) : undefined;
  for (;;) {
    // Collecting may load entities, whose hooks must be known to be inside the flush.
    const collect = (): Changes | Promise<Changes> => collectChanges(session, frame.undo);
    const collected = runtime.events.size > 0 ? connection.inside(frame, collect) : collect();
    const changes = 'then' in collected ? await collected : collected;
    const announcing = hooks?.before(changes);
    if (announcing) {
      await announcing;
      continue;
    }

    const draft = draftRows(session, changes, frame.undo);
    const runAfterHooks = hooks?.prepareAfter(changes);
    const validating = hooks?.validate(changes);
    // Nothing is awaited between making the rows and handing them over, so no edit can fall between the two.
    const wasRemoved = handOver(session, draft.rows, changes, frame.undo);
    await write(session, frame, changes, finishPlan(session, draft, validating && (await validating)), wasRemoved);
    if (!(await runAfterHooks?.())) return;
  }
}

/** Flushes inside a frame of its own. The caller has waited for its turn. */
export function flushInto(session: Session, frame: Frame): Promise<void> {
  return wrapped(session.runtime, 'flush', () => session.connection.within(frame, () => writeAll(session, frame)));
}

export async function flush(session: Session): Promise<void> {
  const { connection } = session;
  let frame!: Frame;
  const awaited = connection.foreignTransactions;
  await connection.inTurn('flush()', (parent) => {
    if (awaited.some(({ outcome }) => outcome === 'rolled back')) {
      throw new TransactionError(
        'flush() was waiting for a transaction on the same manager, whose rollback has taken back every change made since it began. Make the changes again, or give work that runs beside a transaction a manager of its own.',
      );
    }
    return withRetries(parent ? 0 : DEADLOCK_RETRIES, () =>
      flushInto(session, (frame = new Frame(connection.database, 'flush', parent))),
    );
  });
  const callbacks = frame.parent ? [] : [...connection.afterNextCommit.splice(0), ...frame.afterCommit.splice(0)];
  if (callbacks.length > 0) await runAfterCommit(callbacks);
}
