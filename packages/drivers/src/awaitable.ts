/** A value, or a promise of it. Synchronous drivers and free connections cost no turn of the microtask queue. */
export type Awaitable<T> = T | Promise<T>;

/** Continues with a value: at once when it is already there. */
export function after<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Whether a promise settles within a time. */
export function settlesWithin(promise: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    const settled = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    promise.then(settled, settled);
  });
}

/** Runs steps one after another, whether or not the earlier ones failed. */
export class Sequence {
  private last: Promise<unknown> = Promise.resolve();

  add<T>(step: () => Awaitable<T>): Promise<T> {
    const result = this.last.then(step);
    this.last = result.catch(() => {});
    return result;
  }
}
