import { TransactionError } from '@mortise/core';
import type { Database, IsolationLevel, Transaction } from '@mortise/drivers';
import type { EntityState } from '../session/entity-state';
import type { Checkpoint } from './checkpoint';
import { Queue } from './queue';
import { undoAll, type UndoLog } from './undo-log';

/**
 * One level of a manager's stack of open work: a transaction, a savepoint in one, or a flush. Its database transaction
 * is begun on first use.
 */
export class Frame {
  /** The flushes and transactions that were started inside this one, which take turns. */
  readonly queue = new Queue();
  /** What puts memory back on a rollback, in the order it was added. */
  readonly undo: UndoLog = [];
  readonly afterCommit: (() => unknown)[] = [];
  checkpoint: Checkpoint | undefined;
  /** The entities that this flush has deleted or soft-deleted so far. */
  removed: Set<EntityState> | undefined;
  outcome: 'open' | 'committed' | 'rolled back' = 'open';
  #opening: Promise<Transaction> | undefined;
  #waiting: (() => void)[] | undefined;

  constructor(
    private readonly database: Database,
    readonly kind: 'transaction' | 'flush',
    readonly parent: Frame | undefined,
    readonly isolation: IsolationLevel | undefined = parent?.isolation,
    /** It needs no savepoint, because its failure ends its parent too. */
    private readonly sharesParent = false,
  ) {}

  /** The innermost database transaction that has been begun here or further out. */
  get begun(): Promise<Transaction> | undefined {
    return this.#opening ?? this.parent?.begun;
  }

  /** The innermost transaction or savepoint, from here outwards. */
  get transaction(): Frame | undefined {
    return this.kind === 'transaction' ? this : this.parent?.transaction;
  }

  get hasBegun(): boolean {
    return this.#opening !== undefined;
  }

  /** Settles once the frame has left the stack. */
  get ended(): Promise<void> {
    return new Promise((resolve) => this.onEnd(resolve));
  }

  onEnd(callback: () => void): void {
    (this.#waiting ??= []).push(callback);
  }

  end(): void {
    for (const callback of this.#waiting?.splice(0) ?? []) callback();
  }

  begin(): Promise<Transaction> {
    const { parent } = this;
    if (this.outcome !== 'open')
      return Promise.reject(new TransactionError(`This ${this.kind} has been ${this.outcome}.`));
    return (this.#opening ??= parent
      ? parent.begin().then((outer) => (this.sharesParent ? outer : outer.savepoint()))
      : this.database.begin({ isolation: this.isolation }));
  }

  /** Commits, or hands the work on to the frame around it. After a failure the caller rolls back. */
  async commit(): Promise<void> {
    if (this.#opening && !this.sharesParent) await (await this.#opening).commit();
    this.outcome = 'committed';
    const { parent } = this;
    const [undo, callbacks] = [this.undo.splice(0), parent ? this.afterCommit.splice(0) : []];
    for (const step of undo) parent?.undo.push(step);
    for (const callback of callbacks) parent?.afterCommit.push(callback);
    this.checkpoint = undefined;
  }

  /** Rolls back the database and then memory. */
  async rollback(): Promise<void> {
    this.outcome = 'rolled back';
    await this.queue.drain(); // A nested transaction that is still running has to end first.
    if (this.#opening && !this.sharesParent) await (await this.#opening.catch(() => undefined))?.rollback();
    undoAll(this.undo);
    this.checkpoint?.restore();
    this.checkpoint = undefined;
    this.afterCommit.length = 0;
  }

  /** A detached entity is being taken in. A rollback lets it go again as it is now, pending changes and all. */
  noteAttached(state: EntityState): void {
    this.checkpoint?.captureOutsider(state);
    this.parent?.noteAttached(state);
  }
}
