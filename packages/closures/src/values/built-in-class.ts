import { isNative } from '../functions/record';

/** The name of the built-in class that a prototype belongs to. Unlike `instanceof`, it works across realms. */
export function builtInClass(prototype: object): string | undefined {
  const owner: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof owner === 'function' && owner.prototype === prototype && isNative(owner) ? owner.name : undefined;
}

/** A built-in class of this realm, by a name that the caller has checked. */
export function builtIn(name: string): new (...args: unknown[]) => object {
  return (globalThis as never)[name];
}
