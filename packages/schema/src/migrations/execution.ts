import { CommitUnknownError, ConnectionError, MigrationError } from '@mortise/core';
import type { Executor, Transactor } from '@mortise/drivers';
import { messageOf } from '../message-of';
import { type Batch, batchesOf, changeAtomically, commitsItself, dropsTables } from '../run/batches';
import { withoutForeignKeys } from '../run/sqlite-guard';
import { runSteps } from '../run/run-steps';
import { contextOn } from './context';
import type { History, HistoryEntry } from './history';
import type { MigrationLock } from './lock';
import type { MigrationRunOptions } from './options';
import type { Script } from './script';

/** What running migrations on one connection needs. */
export interface Session {
  readonly connection: Transactor;
  readonly history: History;
  readonly lock: MigrationLock;
}

/** How to get out of a migration that is neither done nor undone. */
function waysOut({ file, direction }: Pick<Script, 'direction'> & { file: { name: string } }): string {
  return (
    `Fix the cause, or the step in its file, and go on with: mortise migration ${direction} --resume\n` +
    `Or put the database right by hand, and say how it stands with: mortise migration resolve ${file.name} --as applied|pending`
  );
}

/** One run of one migration in one direction. Each commit records, in the history, how far it has come. */
export class Execution {
  /** Its row as it was before, if it had one. */
  #found: HistoryEntry | undefined;
  #position = 0;
  /** How many steps are committed, and which is running, from 0. */
  #completed: number;
  #current: number | undefined;
  /** The statement that is running, and whether code has committed anything by itself. */
  #statement: string | undefined;
  #leaked = false;

  constructor(
    private readonly session: Session,
    private readonly script: Script,
    /** The state that the migration was in when the run was planned, and the step to begin with, from 0. */
    private readonly from: { readonly state: HistoryEntry['state'] | undefined; readonly step: number },
    private readonly onStep: MigrationRunOptions['onStep'],
  ) {
    this.#completed = from.step;
  }

  /** Gives `false` when another process has run it in the meantime. */
  async run(): Promise<boolean> {
    const { connection, lock } = this.session;
    const { steps, code } = this.script;
    const batches = code
      ? [{ start: 0, steps, atomic: !steps[0].outsideTransaction }].slice(this.from.step)
      : batchesOf(steps.slice(this.from.step), connection.dialect).map((batch) => ({
          ...batch,
          start: batch.start + this.from.step,
        }));
    // Code may rebuild a table too, and SQLite must know that before the transaction begins.
    const mayDrop = code !== undefined || dropsTables(steps);
    const isAtomic = connection.dialect.capabilities.transactionalDdl && batches.every((batch) => batch.atomic);
    if (!isAtomic) return lock.inSession(() => this.#runInParts(batches, mayDrop));
    try {
      return await lock.inTransaction(mayDrop, async (transaction) => {
        if (!(await this.#isDue(transaction))) return false;
        for (const batch of batches) await this.#runBatch(transaction, batch);
        await this.#record(transaction, this.#finalEntry(), this.#found !== undefined);
        return true;
      });
    } catch (error) {
      throw this.#failure(error, 'It was rolled back, so nothing of it remains.');
    }
  }

  async #runInParts(batches: readonly Batch[], mayDrop: boolean): Promise<boolean> {
    const { connection, lock } = this.session;
    const isDue = await lock.inTransaction(false, async (executor) => {
      const due = await this.#isDue(executor);
      if (due) await this.#record(executor, this.#progressEntry(this.#completed), this.#found !== undefined);
      return due;
    });
    if (!isDue) return false;
    try {
      for (const batch of batches) {
        const completed = batch.start + batch.steps.length;
        const work = async (executor: Executor): Promise<void> => {
          await this.#runBatch(executor, batch);
          await this.#record(executor, this.#progressEntry(completed), true);
        };
        if (batch.atomic) await changeAtomically(connection, mayDrop, work);
        else if (mayDrop && connection.dialect.name === 'sqlite')
          await withoutForeignKeys(connection, () => work(connection));
        else await work(connection);
        this.#completed = completed;
      }
      await this.#record(connection, this.#finalEntry(), true);
      return true;
    } catch (error) {
      throw this.#failure(error, await this.#settle(error));
    }
  }

  /** Forgets an attempt that left no trace, and says how things stand. */
  async #settle(error: unknown): Promise<string> {
    const { connection } = this.session;
    if (error instanceof ConnectionError) {
      return `${this.#completed} of its steps are known to be done; check whether the next one took effect.\n${waysOut(this.script)}`;
    }
    if (this.#leaked || (this.script.code && this.#found && this.#found.state !== 'applied'))
      return `What it did before that was committed, and cannot be rolled back. To resume is to run it again from its start.\n${waysOut(this.script)}`;
    if (this.#completed > 0) {
      const done = this.#completed === 1 ? 'Step 1 is' : `Steps 1 to ${this.#completed} are`;
      return `${done} committed and cannot be rolled back; from step ${this.#completed + 1} on, nothing is done.\n${waysOut(this.script)}`;
    }
    await this.#record(connection, this.#found, true);
    return 'Nothing of it remains.';
  }

  async #isDue(executor: Executor): Promise<boolean> {
    const entries = await this.session.history.read(executor);
    this.#found = entries.find(({ name }) => name === this.script.file.name);
    this.#position = this.#found?.position ?? (entries.at(-1)?.position ?? 0) + 1;
    const unfinished = entries.find((entry) => entry.state !== 'applied');
    // Another process may have begun a migration since this run was planned, and failed.
    if (unfinished && (unfinished !== this.#found || unfinished.state !== this.from.state))
      throw incomplete(unfinished);
    return this.#found?.state === this.from.state;
  }

  async #runBatch(executor: Executor, { start, steps, atomic }: Batch): Promise<void> {
    const { file, code } = this.script;
    const begin = (i: number): void => {
      [this.#current, this.#statement] = [start + i, code ? undefined : steps[i].sql];
      this.onStep?.({ name: file.name, step: start + i + 1, steps: this.script.steps.length });
    };
    if (code) {
      begin(0);
      await code(contextOn(executor, (sql) => (this.#leaked ||= !atomic || commitsItself(sql, executor.dialect))));
    } else await runSteps(executor, steps, begin);
    this.#current = this.#statement = undefined;
  }

  #progressEntry(completedSteps: number): HistoryEntry {
    const { file, direction } = this.script;
    if (direction === 'down') return { ...this.#found!, state: 'reverting', completedSteps };
    return {
      name: file.name,
      checksum: file.checksum,
      position: this.#position,
      state: 'applying',
      completedSteps,
      appliedAt: Date.now(),
    };
  }

  #finalEntry(): HistoryEntry | undefined {
    return this.script.direction === 'up' ? { ...this.#progressEntry(0), state: 'applied' } : undefined;
  }

  #record(executor: Executor, entry: HistoryEntry | undefined, exists: boolean): Promise<void> {
    return this.session.history.write(executor, this.script.file.name, entry, exists);
  }

  #failure(cause: unknown, outcome: string): unknown {
    if (cause instanceof MigrationError) return cause;
    const { file, direction, steps, code } = this.script;
    const step = code || this.#current === undefined ? undefined : this.#current + 1;
    const statement = this.#statement ?? (cause as { sql?: string } | undefined)?.sql;
    const lines = [
      `${direction === 'up' ? 'Applying' : 'Reverting'} ${file.name} failed${step ? ` at step ${step} of ${steps.length}` : ''}: ${messageOf(cause)}`,
      ...(statement
        ? [`The statement was: ${statement.length > 500 ? `${statement.slice(0, 500)}…` : statement}`]
        : []),
      cause instanceof CommitUnknownError ? 'To see whether it took effect, run: mortise migration status' : outcome,
    ];
    return new MigrationError(lines.join('\n'), 'MIGRATION_FAILED', { cause, migration: file.name, step });
  }
}

/** The error for going on while a migration is neither done nor undone. */
export function incomplete({ name, state, completedSteps }: HistoryEntry): MigrationError {
  const direction = state === 'applying' ? 'up' : 'down';
  return new MigrationError(
    `${name} stopped while ${state}, with ${completedSteps} step(s) done. If its process was killed, the next step may ` +
      `have taken effect too; if so, use --resume ${completedSteps + 2}.\n${waysOut({ file: { name }, direction })}`,
    'MIGRATION_INCOMPLETE',
    { migration: name, step: completedSteps + 1 },
  );
}
