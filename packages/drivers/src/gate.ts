import type { Cancellation } from './cancellation';

interface Waiter {
  /** Cleared when the waiter gives up. */
  admit: (() => void) | undefined;
  next: Waiter | undefined;
}

/** How long to wait at a gate, and what to fail with after that. */
export interface Patience {
  readonly ms: number;
  error(): Error;
}

/** Lets a fixed number of holders in at a time, and the rest in the order that they came. */
export class Gate {
  /** How many are waiting. */
  waiting = 0;
  private inside = 0;
  private first: Waiter | undefined;
  private last: Waiter | undefined;
  private readonly yielders = new Set<() => void>();

  constructor(private readonly size: number) {}

  /** Returns nothing when there was room, and otherwise a promise of being let in. */
  enter(cancellation?: Cancellation, patience?: Patience): Promise<void> | undefined {
    if (this.inside < this.size) {
      this.inside++;
      return undefined;
    }
    return new Promise((resolve, reject) => {
      const finish = (error?: Error): void => {
        clearTimeout(timer);
        forget?.();
        waiter.admit = undefined;
        this.waiting--;
        if (error) reject(error);
        else resolve();
      };
      const timer = patience && setTimeout(() => finish(patience.error()), patience.ms);
      const forget = cancellation?.onStop(finish);
      const waiter: Waiter = { admit: finish, next: undefined };
      if (this.last) this.last.next = waiter;
      else this.first = waiter;
      this.last = waiter;
      this.waiting++;
      this.relieve();
    });
  }

  leave(): void {
    while (this.first) {
      const { admit, next } = this.first;
      this.first = next;
      if (!next) this.last = undefined;
      if (admit) return admit();
    }
    this.inside--;
  }

  /**
   * Marks a holder as one that can leave on request, as a stream can. It is asked only when all holders are of that
   * kind, because each of them may then be waiting for someone in the queue. Returns the function that unmarks it.
   */
  offerToYield(yieldPlace: () => void): () => void {
    this.yielders.add(yieldPlace);
    this.relieve();
    return () => this.yielders.delete(yieldPlace);
  }

  private relieve(): void {
    if (this.waiting === 0 || this.yielders.size < this.size) return;
    const [oldest] = this.yielders;
    this.yielders.delete(oldest);
    oldest();
  }
}
