/** Any function that can be called. */
export type AnyFunction = (...args: never[]) => unknown;

/** What is known of a function that came from `closure()` or `deserialize()`. */
export interface ClosureRecord {
  /** The function itself, without a bound `this`. */
  readonly fn: AnyFunction;
  readonly source: string;
  /** The file and line where it was first made. */
  readonly origin: string;
  /** The names that were `globals` when it was written, and must stay so. */
  readonly globals: readonly string[];
  /** The captured variables as they are now. */
  variables(): Record<string, unknown>;
}

const records = new WeakMap<object, ClosureRecord>();

export function recordOf(fn: object): ClosureRecord | undefined {
  return records.get(fn);
}

export function remember(fn: AnyFunction, record: ClosureRecord): AnyFunction {
  records.set(fn, record);
  return fn;
}

export function sourceOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

/** Whether a function has no source: it is built in, or came from `bind`. */
export function isNative(fn: object): boolean {
  return /^function[^{]*\{\s*\[native code\]\s*\}$/.test(sourceOf(fn));
}

/** Like `Function.prototype.bind`, but looks like `shape`, and finds the function and its `this` at each call. */
export function bind(
  shape: AnyFunction,
  target: () => AnyFunction,
  receiver: (given: unknown) => unknown,
): AnyFunction {
  return new Proxy(shape, { apply: (_, given, args) => Reflect.apply(target(), receiver(given), args) });
}
