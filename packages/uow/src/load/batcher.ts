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
  readonly #open: Batch[] = [];

  constructor(private readonly connection: Connection) {}

  /** Joins the batch for this subject, scope and variant. The `run` of the first caller serves all. It must be async. */
  add<Item, Result>(
    subject: object,
    scope: Scope,
    variant: string,
    item: Item,
    run: (items: Item[]) => Promise<Result>,
  ): Promise<Result> {
    // A hook's read must not join one from outside, which waits for the flush that runs the hook.
    const context = this.connection.callerFrame;
    for (const open of this.#open) {
      if (open.subject !== subject || open.variant !== variant || open.context !== context || !open.scope.equals(scope))
        continue;
      open.items.push(item);
      return open.result as Promise<Result>;
    }
    const items = [item];
    const result = new Promise<Result>((resolve, reject) => {
      atEndOfTick(() => {
        this.#open.splice(this.#open.indexOf(batch), 1);
        run(items).then(resolve, reject);
      });
    });
    const batch: Batch = { subject, scope, variant, context, items, result };
    this.#open.push(batch);
    return result;
  }
}
