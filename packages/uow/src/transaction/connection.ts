import { AsyncLocalStorage } from 'node:async_hooks';
import { TransactionError } from '@mortise/core';
import {
  allOrNothing,
  type Database,
  type Executor,
  type QueryResult,
  type StatementOptions,
  type Transaction,
} from '@mortise/drivers';
import type { CompiledQuery } from '@mortise/sql';
import type { Frame } from './frame';
import { Queue } from './queue';
import { DEADLOCK_RETRIES, withRetries } from './retry';

type Intent = 'read' | 'write';

interface Context {
  readonly connection: Connection;
  readonly frame: Frame;
  readonly outer: Context | undefined;
}

// Only callbacks and hooks run in it, so a program that has neither never pays for async context tracking.
const contexts = new AsyncLocalStorage<Context>();

/** Where one manager's statements go: into its open transaction, to the primary, or to a replica. */
export class Connection {
  /** The innermost open transaction or flush. */
  frame: Frame | undefined;
  /** Callbacks given outside any transaction, while changes were waiting for a flush. */
  readonly afterNextCommit: (() => unknown)[] = [];
  #queue: Queue | undefined;
  #isOnPrimary = false;
  #hasContexts = false;
  #running = 0;
  #onIdle: (() => void) | undefined;

  constructor(readonly database: Database) {}

  /** The transaction or flush whose callback or hook the caller is running in. It may have ended. */
  get callerFrame(): Frame | undefined {
    let context = this.#hasContexts ? contexts.getStore() : undefined;
    while (context && context.connection !== this) context = context.outer;
    let frame = context?.frame;
    while (frame?.outcome === 'committed') frame = frame.parent;
    return frame;
  }

  get inTransaction(): boolean {
    return this.callerFrame?.outcome === 'open';
  }

  /** The transactions whose callbacks have started, and that the caller is not inside. */
  get foreignTransactions(): Frame[] {
    const frames: Frame[] = [];
    const caller = this.callerFrame;
    for (let { frame } = this; frame && frame !== caller; frame = frame.parent)
      if (frame.checkpoint) frames.push(frame);
    return frames;
  }

  /** Runs a callback or hook so that what it starts is known to be inside the frame. */
  inside<T>(frame: Frame, run: () => T): T {
    this.#hasContexts = true;
    let outer = contexts.getStore();
    // A chain of transactions that each start from the last one's context must not keep them all alive.
    while (outer && outer.frame.outcome !== 'open') outer = outer.outer;
    return contexts.run({ connection: this, frame, outer }, run);
  }

  /** Waits for the caller's turn to flush or to open a transaction, which is given the frame to nest in. */
  async inTurn<T>(call: string, work: (parent: Frame | undefined) => Promise<T>): Promise<T> {
    const parent = this.#liveCallerFrame();
    if (parent?.kind === 'flush') {
      throw new TransactionError(
        `${call} cannot be called from a hook. What a hook changes is written by the flush that runs it.`,
      );
    }
    return this.#queueIn(parent).run(() => work(parent));
  }

  /** Opens a frame for the work, commits it when that succeeds, and otherwise rolls it back. */
  async within<T>(frame: Frame, work: () => Promise<T>): Promise<T> {
    this.frame = frame;
    try {
      const result = await work();
      if (frame.queue.isBusy) await frame.queue.drain();
      await frame.commit();
      return result;
    } catch (error) {
      await frame.rollback();
      throw error;
    } finally {
      this.frame = frame.parent;
      frame.end();
    }
  }

  /** From now on, reads no longer go to a replica. */
  stayOnPrimary(): void {
    this.#isOnPrimary = true;
  }

  /** Settles when the statements that are under way have returned; `undefined` when there are none. */
  get idle(): Promise<void> | undefined {
    return this.#running === 0 ? undefined : new Promise((resolve) => (this.#onIdle = resolve));
  }

  rows(query: CompiledQuery, intent: Intent, options?: StatementOptions): Promise<unknown[][]> {
    return this.#run(intent, (executor) => executor.rows(query, options));
  }

  execute(query: CompiledQuery, intent: Intent, options?: StatementOptions): Promise<QueryResult> {
    return this.#run(intent, (executor) => executor.execute(query, options));
  }

  async *streamRows(query: CompiledQuery, options?: StatementOptions): AsyncIterableIterator<unknown[][]> {
    yield* (await this.#executor('read')).streamRows(query, options);
  }

  async *streamObjects(
    query: CompiledQuery,
    options?: StatementOptions,
  ): AsyncIterableIterator<Record<string, unknown>[]> {
    yield* (await this.#executor('read')).streamObjects(query, options);
  }

  /** Runs several writes so that all of them happen or none. Outside a transaction, a deadlock runs them again. */
  async atomically<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    const caller = this.#liveCallerFrame();
    this.stayOnPrimary();
    // Savepoints are a stack, so this takes its turn among flushes and nested transactions.
    return this.#queueIn(caller).run(() =>
      withRetries(caller ? 0 : DEADLOCK_RETRIES, async () =>
        allOrNothing(await (caller ? (await caller.begin()).savepoint() : this.database.begin()), work),
      ),
    );
  }

  #queueIn(frame: Frame | undefined): Queue {
    return frame?.queue ?? (this.#queue ??= new Queue());
  }

  async #run<T>(intent: Intent, send: (executor: Executor) => Promise<T>): Promise<T> {
    const chosen = this.#executor(intent);
    const executor = 'then' in chosen ? await chosen : chosen;
    this.#running++;
    try {
      return await send(executor);
    } finally {
      if (--this.#running === 0) this.#onIdle?.();
    }
  }

  /** Work that a rolled-back callback left running must not go on to write outside its transaction. */
  #liveCallerFrame(): Frame | undefined {
    const caller = this.callerFrame;
    if (caller?.outcome !== 'rolled back') return caller;
    throw new TransactionError(
      `This was started inside a ${caller.kind} that has been rolled back, so it cannot write. Await everything that the callback starts.`,
    );
  }

  #executor(intent: Intent): Executor | Promise<Executor> {
    const { frame } = this;
    if (intent === 'write') {
      this.#isOnPrimary = true;
      const caller = this.#liveCallerFrame();
      // A write from outside waits, rather than share the fate of a transaction or flush that is not its own.
      if (frame !== caller)
        return this.#queueIn(caller)
          .drain()
          .then(() => this.#executor(intent));
      return frame ? frame.begin() : this.database;
    }
    // A read from outside a flush would see it half written.
    if (frame?.kind === 'flush' && frame.hasBegun && this.callerFrame !== frame) {
      return frame.ended.then(() => this.#executor(intent));
    }
    return frame?.begun ?? (this.#isOnPrimary ? this.database : this.database.replica);
  }
}
