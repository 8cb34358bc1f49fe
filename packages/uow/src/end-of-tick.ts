// Taken at load, so that a test's fake timers cannot stall a query.
const { nextTick } = process;
const resolved = Promise.resolve();

/** Calls back once everything that is not waiting for I/O or a timer has run. */
export function atEndOfTick(callback: () => void): void {
  void resolved.then(() => nextTick(callback));
}
