import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { describeValue, didYouMean, MigrationError } from '@mortise/core';
import type { Database } from '@mortise/drivers';
import { ddlFor } from '../ddl/ddl-for';
import { listLosses } from '../step';
import { Execution, incomplete, type Session } from './execution';
import { byName, type MigrationFile, readFolder } from './folder';
import { History, type HistoryEntry } from './history';
import { MigrationLock } from './lock';
import type { MigrationDownOptions, MigrationOptions, MigrationRunOptions, MigrationUpOptions } from './options';
import type { MigrationRun, MigrationStatus } from './results';
import { type Direction, loadScript, type Script } from './script';
import { keepingSettings } from './session-settings';

function misuse(message: string): MigrationError {
  return new MigrationError(message, 'MIGRATION_USAGE');
}

/** The migration with this name, or with this number alone. */
function named<T extends { name: string }>(items: readonly T[], name: string, kind: string): T {
  const found = items.filter((item) => item.name === name || item.name.startsWith(`${name}_`));
  const exact = found.find((item) => item.name === name) ?? (found.length === 1 ? found[0] : undefined);
  if (exact) return exact;
  throw misuse(
    `No one ${kind} is named "${name}".${didYouMean(
      String(name),
      items.map((item) => item.name),
    )}`,
  );
}

/** Decides which migrations are due, and runs them. */
export class Runner {
  constructor(
    private readonly database: Database,
    private readonly options: Required<MigrationOptions>,
  ) {}

  status(): Promise<MigrationStatus[]> {
    return this.#withSession(async ({ connection, history }) => {
      const [files, entries] = [readFolder(this.options.directory), await history.read(connection)];
      const recorded = entries.map(({ name, state, checksum, appliedAt, completedSteps }): MigrationStatus => {
        if (state !== 'applied') return { name, state, completedSteps };
        const file = files.find((candidate) => candidate.name === name);
        return {
          name,
          state: !file ? 'missing' : file.checksum === checksum ? 'applied' : 'changed',
          appliedAt: new Date(appliedAt),
        };
      });
      const pending = files.filter((file) => !entries.some(({ name }) => name === file.name));
      return [...recorded, ...pending.map(({ name }) => ({ name, state: 'pending' as const }))].sort(byName);
    });
  }

  up(options: MigrationUpOptions): Promise<MigrationRun[]> {
    return this.#run('up', options, (files, entries) => {
      const changed = files.find((file) =>
        entries.some(
          ({ name, state, checksum }) => name === file.name && state === 'applied' && checksum !== file.checksum,
        ),
      );
      if (changed) {
        throw new MigrationError(
          `${changed.up} has changed since it was applied. Restore it and put the change in a new migration, or, if the ` +
            `edit does nothing, accept it with: mortise migration resolve ${changed.name} --as applied`,
          'MIGRATION_CHANGED',
          { migration: changed.name },
        );
      }
      const within =
        options.to === undefined ? files : files.slice(0, files.indexOf(named(files, options.to, 'migration')) + 1);
      return within.map(({ name }) => name).filter((name) => !entries.some((entry) => entry.name === name));
    });
  }

  async down({ count, to, ...options }: MigrationDownOptions): Promise<MigrationRun[]> {
    if (count !== undefined && to !== undefined)
      throw misuse('Give either a count or a migration to go back to, not both.');
    if (count !== undefined && count !== Infinity && !(Number.isInteger(count) && count > 0)) {
      throw misuse(`The count must be a whole number of 1 or more, but got ${describeValue(count)}.`);
    }
    return this.#run('down', options, (_, entries) => {
      // To resume is to finish what was begun, and never to revert one more than was asked for.
      const usual = options.resume ? 0 : 1;
      const kept =
        to === undefined
          ? Math.max(0, entries.length - (count ?? usual))
          : entries.indexOf(named(entries, to, 'applied migration')) + 1;
      return entries
        .slice(kept)
        .reverse()
        .filter(({ state }) => state === 'applied')
        .map(({ name }) => name);
    });
  }

  /** Records a migration as applied or not, and runs nothing. */
  resolve(name: string, as: 'applied' | 'pending'): Promise<void> {
    return this.#withSession(({ history, lock }) =>
      lock.inTransaction(false, async (executor) => {
        if (as !== 'applied' && as !== 'pending')
          throw misuse(`A migration is resolved as applied or pending, but got ${describeValue(as)}.`);
        const entries = await history.read(executor);
        if (as === 'pending')
          return history.write(executor, named(entries, name, 'recorded migration').name, undefined, true);
        const file = named(readFolder(this.options.directory), name, 'migration');
        const found = entries.find((entry) => entry.name === file.name);
        const fresh = { position: (entries.at(-1)?.position ?? 0) + 1, appliedAt: Date.now() };
        await history.create(executor);
        const entry = { ...(found ?? fresh), name: file.name, checksum: file.checksum, state: as, completedSteps: 0 };
        return history.write(executor, file.name, entry, found !== undefined);
      }),
    );
  }

  /** Everything is read and checked before anything runs. */
  #run(
    direction: Direction,
    options: MigrationRunOptions,
    choose: (files: MigrationFile[], entries: HistoryEntry[]) => string[],
  ): Promise<MigrationRun[]> {
    return this.#withSession(async (session) => {
      const { connection, history, lock } = session;
      const { directory } = this.options;
      // A deployment that left the folder behind must not pass for one that is up to date.
      if (!existsSync(directory))
        throw misuse(`There is no folder ${resolve(directory)}. Write a migration first, or set migrations.directory.`);
      const files = readFolder(directory);
      const entries = await (options.dryRun
        ? history.read(connection)
        : lock.inTransaction(false, (executor) => history.read(executor)));
      const unfinished = entries.find(({ state }) => state !== 'applied');
      if (unfinished && (!options.resume || (unfinished.state === 'applying') !== (direction === 'up')))
        throw incomplete(unfinished);

      const due: { script: Script; step: number; state: HistoryEntry['state'] | undefined }[] = [];
      for (const name of [...(unfinished ? [unfinished.name] : []), ...choose(files, entries)]) {
        const file = files.find((candidate) => candidate.name === name);
        if (!file)
          throw new MigrationError(
            `${name} has no file in ${resolve(directory)}. Restore it first.`,
            'MIGRATION_FILE',
            { migration: name },
          );
        const script = await loadScript(file, direction, connection.dialect.name);
        const state = entries.find((entry) => entry.name === name)?.state;
        due.push({ script, state, step: name === unfinished?.name ? resumeAt(script, unfinished, options.resume) : 0 });
      }
      const resultOf = ({ script, step }: (typeof due)[number]): MigrationRun => ({
        name: script.file.name,
        steps: script.code ? undefined : script.steps.slice(step),
      });
      if (options.dryRun || due.length === 0) return due.map(resultOf);
      if (options.allowDestructive !== true) due.map(resultOf).forEach(refuseLosses);

      await lock.inTransaction(false, (executor) => history.create(executor));
      const done: MigrationRun[] = [];
      for (const item of due) {
        const execution = new Execution(session, item.script, item, options.onStep);
        if (await keepingSettings(connection, () => execution.run())) done.push(resultOf(item));
      }
      return done;
    });
  }

  async #withSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const { table, lockTimeoutMs } = this.options;
    const history = await History.find(this.database, await ddlFor(this.database), table);
    return this.database.withConnection((connection) =>
      work({ connection, history, lock: new MigrationLock(connection, table, lockTimeoutMs) }),
    );
  }
}

function resumeAt({ steps, file }: Script, entry: HistoryEntry, resume: MigrationRunOptions['resume']): number {
  if (typeof resume !== 'number') return entry.completedSteps;
  if (Number.isInteger(resume) && resume >= 1 && resume <= steps.length + 1) return resume - 1;
  throw misuse(`${file.name} has ${steps.length} step(s), so it cannot resume at step ${resume}.`);
}

function refuseLosses({ name, steps = [] }: MigrationRun): void {
  if (!steps.some((step) => step.destructive)) return;
  throw new MigrationError(
    `${name} can lose data, so no migration was run:${listLosses(steps)}\nConsent with --allow-destructive, or { allowDestructive: true } in code.`,
    'DESTRUCTIVE_CHANGE',
    { migration: name },
  );
}
