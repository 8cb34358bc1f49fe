import { type HookEvent, TransactionError, type ValidationIssue } from '@mortise/core';
import { atEndOfTick } from '../end-of-tick';
import type { ChangeSet } from '../events';
import { hasHooks, runHooks } from '../hooks';
import { changeSetOf, propertyChanges } from '../session/changes';
import type { EntityState } from '../session/entity-state';
import type { Session } from '../session/session';
import { Checkpoint } from '../transaction/checkpoint';
import type { Frame } from '../transaction/frame';
import { actionsOf, type Changes } from './collect-changes';

type Action = ChangeSet['action'];

const BEFORE = { insert: 'beforeInsert', update: 'beforeUpdate', delete: 'beforeDelete' } as const;
const AFTER = { insert: 'afterInsert', update: 'afterUpdate', delete: 'afterDelete' } as const;

/** How many times hooks may cause further changes in one flush. */
const MAX_ROUNDS = 20;

/** Runs the hooks and plugins of one flush. What they change in memory is taken back if the flush fails. */
export class FlushHooks {
  #rounds = 0;
  /** The actions whose before-hooks have run since the last write. */
  readonly #announced = new Map<EntityState, Set<Action>>();

  constructor(
    private readonly session: Session,
    private readonly frame: Frame,
  ) {}

  /** Runs the before-hooks that have not run yet. `undefined` when there are none. */
  before(changes: Changes): Promise<unknown> | undefined {
    const due = [...actionsOf(changes)].filter(
      ([state, action]) => this.#listens(state, BEFORE[action]) && !this.#announced.get(state)?.has(action),
    );
    if (due.length === 0) return undefined;
    this.#countRound(due[0][0]);
    return this.#recorded(async () => {
      for (const [state, action] of due) {
        if (!state.isTracked) continue;
        this.#announced.set(state, (this.#announced.get(state) ?? new Set<Action>()).add(action));
        await this.#run(BEFORE[action], changeSetOf(state, action));
      }
    });
  }

  /** The issues that plugins find. `undefined` when no plugin validates. */
  validate(changes: Changes): Promise<ValidationIssue[]> | undefined {
    const { runtime, manager, connection } = this.session;
    const plugins = runtime.plugins.filter((plugin) => plugin.validate);
    if (plugins.length === 0) return undefined;
    const event = {
      em: manager,
      changes: [...actionsOf(changes)].map(([state, action]) => changeSetOf(state, action)),
    };
    if (event.changes.length === 0) return undefined;
    return connection.inside(this.frame, async () => {
      const issues: (readonly ValidationIssue[])[] = [];
      for (const plugin of plugins) issues.push((await plugin.validate!(event)) ?? []);
      return issues.flat();
    });
  }

  /** Notes what is about to be written, and gives the function to call afterwards. That says if hooks made changes. */
  prepareAfter(changes: Changes): () => Promise<boolean> {
    const noted = [...actionsOf(changes)]
      .filter(([state, action]) => this.#listens(state, AFTER[action]) || this.#listens(state, 'afterCommit'))
      .map(([state, action]) => ({ state, before: state.row, planned: changeSetOf(state, action) }));

    return async () => {
      this.#announced.clear();
      // Generated keys and versions are known by now.
      const written = noted.map(({ state, before, planned }) => ({
        state,
        change: state.row ? { ...planned, changes: propertyChanges(state, before) } : planned,
      }));
      for (const { state, change } of written) {
        if (this.#listens(state, 'afterCommit')) this.frame.afterCommit.push(() => this.#run('afterCommit', change));
      }
      const due = written.filter(({ state, change }) => this.#listens(state, AFTER[change.action]));
      if (due.length === 0) return false;
      this.#countRound(due[0].state);
      return this.#recorded(async () => {
        for (const { change } of due) await this.#run(AFTER[change.action], change);
      });
    };
  }

  #listens({ model }: EntityState, event: HookEvent): boolean {
    return hasHooks(this.session.runtime, model.meta, event);
  }

  #run(event: HookEvent, change: ChangeSet): Promise<void> {
    return runHooks(this.session.runtime, event, { ...change, em: this.session.manager });
  }

  #countRound({ model }: EntityState): void {
    if (++this.#rounds <= MAX_ROUNDS) return;
    throw new TransactionError(
      `Cannot flush: hooks are still making new changes after ${MAX_ROUNDS} rounds, most recently to ${model.meta.name}. Look for a hook that triggers itself.`,
    );
  }

  /** Runs hooks, and says whether they have changed anything. */
  async #recorded(run: () => Promise<void>): Promise<boolean> {
    const { session, frame } = this;
    // What the application goes on to do in this tick must not be taken for the hooks' work.
    await new Promise<void>(atEndOfTick);
    const checkpoint = (session.watcher = new Checkpoint(session));
    let isChanged: boolean;
    try {
      await session.connection.inside(frame, run);
    } finally {
      session.watcher = undefined;
      isChanged = checkpoint.logChangesTo(frame.undo);
    }
    return isChanged;
  }
}
