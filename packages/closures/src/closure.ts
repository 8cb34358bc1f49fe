import { ClosureError } from './errors';
import { callSite } from './functions/origin';
import { type AnyFunction, bind, recordOf, remember, sourceOf } from './functions/record';

/**
 * Pairs a function with the outer variables it uses, listed by name, so that it can be serialized.
 * The result is called like `fn` itself.
 *
 * @param captured An object such as `{ factor }`, or a function that returns one, which is called at each
 * `serialize`. The name `this` binds `this`.
 */
export function closure<F extends AnyFunction>(
  fn: F,
  captured: { this: ThisParameterType<F> } & Record<string, unknown>,
): OmitThisParameter<F>;
export function closure<F extends AnyFunction>(fn: F, captured?: object): F;
export function closure(fn: AnyFunction, captured: object = {}): AnyFunction {
  if (typeof fn !== 'function') {
    throw new ClosureError('closure() takes a function as its first argument.', 'CLOSURE_ARGUMENT');
  }
  if (typeof captured !== 'function') checked(captured);

  const inner = recordOf(fn);
  const source = inner?.source ?? sourceOf(fn);
  const variables = (): Record<string, unknown> => ({
    ...inner?.variables(),
    ...checked(typeof captured === 'function' ? captured() : captured),
  });
  // A list given as a function may name variables that do not exist yet, so a call reads it only when it must.
  const mayBind = typeof captured === 'function' ? /\bthis\b/.test(source) : Object.hasOwn(captured, 'this');
  const receiver = (given: unknown): unknown => {
    const listed = variables();
    return Object.hasOwn(listed, 'this') ? listed.this : given;
  };
  const plain = inner?.fn ?? fn;
  // One function may be paired with several lists, so each pair needs an identity of its own.
  const result = mayBind ? bind(plain, () => plain, receiver) : new Proxy(fn, {});
  const origin = inner?.origin ?? callSite(closure);
  return remember(result, { fn: plain, source, origin, globals: inner?.globals ?? [], variables });
}

function checked(captured: unknown): object {
  if (Object.prototype.toString.call(captured) === '[object Object]') return captured as object;
  throw new ClosureError(
    'closure() takes its captured variables as an object such as { factor }, or a function that returns one: () => ({ factor }).',
    'CLOSURE_ARGUMENT',
  );
}
