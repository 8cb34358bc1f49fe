import { atEndOfTick } from '../end-of-tick';
import type { Scope } from '../session/scope';
import type { Connection } from '../transaction/connection';

interface Batch {
  readonly subject: object;
  readonly scope: Scope;
  readonly variant: string;
  readonly context: unknown;
  readonly items: unknown[];
  readonly result: Promise<unknown>;
}

/** Gathers the calls of one tick, however many promises they went through, into one piece of work each. */
export class Batcher {
  #open: Batch[] = [];

  constructor(private readonly connection: Connection) {}

  /** Joins the batch for this subject, scope and variant. The `run` of the first caller serves all. */
  add<Item, Result>(
    subject: object,
    scope: Scope,
    variant: string,
    item: Item,
    run: (items: Item[]) => Promise<Result>,
  ): Promise<Result> {
    // A hook's read must not join one from outside, which waits for the flush that runs the hook.
    const context = this.connection.callerFrame;
    let batch = this.#open.find(
      (open) =>
        open.subject === subject && open.variant === variant && open.context === context && open.scope.equals(scope),
    );
    if (!batch) {
      const items: Item[] = [];
      const result = new Promise<Result>((resolve) => {
        atEndOfTick(() => {
          this.#open = this.#open.filter((open) => open.items !== items);
          resolve(run(items));
        });
      });
      this.#open.push((batch = { subject, scope, variant, context, items, result }));
    }
    batch.items.push(item);
    return batch.result as Promise<Result>;
  }
}
