type Helper = (...args: unknown[]) => unknown;

/** Helpers of tsc and esbuild that do what one of swc's does. */
const SAME_AS_SWC = new Map([
  ['__addDisposableResource', '_ts_add_disposable_resource'],
  ['__disposeResources', '_ts_dispose_resources'],
  ['__generator', '_ts_generator'],
  ['__objRest', '_object_without_properties'],
  ['__publicField', '_define_property'],
  ['__rest', '_object_without_properties'],
  ['__spreadProps', '_object_spread_props'],
  ['__spreadValues', '_object_spread'],
]);

// One-word names such as `_get` and `_set` are left out: applications use them for functions of their own.
const SWC_NAME = /^_(?:[a-z]+(?:_[a-z]+)+|extends|inherits|instanceof)$/;

function setName(fn: unknown, name: unknown): unknown {
  return Object.defineProperty(fn, 'name', { value: name, configurable: true });
}

function runAsync(self: unknown, args: unknown, ...rest: unknown[]): unknown {
  const asAsync = swcHelper('_async_to_generator') as (generator: unknown) => Helper;
  return asAsync(rest.at(-1)).apply(self, (args ?? []) as unknown[]);
}

function swcHelper(name: string): Helper | undefined {
  // Loaded on demand: code compiled for a current target needs none of its hundred files.
  return (require('@swc/helpers') as Record<string, Helper | undefined>)[name];
}

/** Whether a helper's first argument is only the `this` of the generator that is its last. */
export function forwardsThis(name: string): boolean {
  return name === '__awaiter' || name === '__async';
}

/** The function that a compiler declares under this name at the top of a file, if it is one we know. */
export function compilerHelper(name: string): Helper | undefined {
  if (name === '__name' || name === '__setFunctionName') return setName;
  if (forwardsThis(name)) return runAsync;
  if (name === '__pow') return Math.pow as Helper;
  // esbuild wraps the operand of every `yield*`, though only async generators need it.
  if (name === '__yieldStar') return (iterable) => iterable;
  const swcName = SAME_AS_SWC.get(name) ?? name;
  return SWC_NAME.test(swcName) ? swcHelper(swcName) : undefined;
}
