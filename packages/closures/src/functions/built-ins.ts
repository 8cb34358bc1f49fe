/** The typed array classes. */
export const TYPED_ARRAYS: readonly string[] = `Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array
  Uint32Array BigInt64Array BigUint64Array Float16Array Float32Array Float64Array`.split(/\s+/);

/** The error classes. */
export const ERRORS: readonly string[] =
  'Error AggregateError EvalError RangeError ReferenceError SuppressedError SyntaxError TypeError URIError'.split(' ');

/**
 * The globals that ECMAScript defines, and `Intl`. `eval` is left out because it hides the names it uses;
 * `escape` and `unescape` because code that says them nearly always means a function of its own.
 */
export const BUILT_INS: ReadonlySet<string> = new Set([
  ...TYPED_ARRAYS,
  ...ERRORS,
  ...`globalThis Infinity NaN undefined isFinite isNaN parseFloat parseInt decodeURI decodeURIComponent encodeURI
    encodeURIComponent Array ArrayBuffer AsyncDisposableStack Atomics BigInt Boolean DataView Date DisposableStack
    FinalizationRegistry Function Intl Iterator JSON Map Math Number Object Promise Proxy Reflect RegExp Set
    SharedArrayBuffer String Symbol WeakMap WeakRef WeakSet`.split(/\s+/),
]);
