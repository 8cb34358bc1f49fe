import { types } from 'node:util';
import { closure } from '../closure';
import { TYPED_ARRAYS } from '../functions/built-ins';
import { builtIn } from './built-in-class';

/** A value that refers to no other, as the name of its kind and some text. */
export interface Leaf {
  name: string;
  text: string;
}

const VIEWS = [...TYPED_ARRAYS, 'DataView'];

/** Describes a number that JSON would change, a symbol that is the same in every process, or `closure` itself. */
export function primitiveLeaf(value: unknown): Leaf | undefined {
  if (value === closure) return { name: 'closure', text: '' };
  if (Object.is(value, -0)) return { name: 'Number', text: '-0' };
  if (typeof value === 'number' && !Number.isFinite(value)) return { name: 'Number', text: String(value) };
  if (typeof value !== 'symbol') return undefined;
  const key = Symbol.keyFor(value);
  if (key !== undefined) return { name: 'Symbol.for', text: key };
  const known = Object.getOwnPropertyNames(Symbol).find((name) => Reflect.get(Symbol, name) === value);
  return known === undefined ? undefined : { name: 'Symbol', text: known };
}

/** Describes bytes or a URL. A view takes only its own part of its buffer, which may hold anything else. */
export function objectLeaf(value: object, className: string | undefined): Leaf | undefined {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === URL.prototype) return { name: 'URL', text: (value as URL).href };
  if (prototype === URLSearchParams.prototype) return { name: 'URLSearchParams', text: String(value) };
  const name = prototype === Buffer.prototype ? 'Buffer' : (className ?? '');
  if (name === 'ArrayBuffer' && types.isArrayBuffer(value))
    return { name, text: Buffer.from(value).toString('base64') };
  if (!ArrayBuffer.isView(value) || (name !== 'Buffer' && !VIEWS.includes(name))) return undefined;
  return { name, text: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64') };
}

export function restoreLeaf({ name, text }: Leaf): unknown {
  if (name === 'closure') return closure;
  if (name === 'Number') return Number(text);
  if (name === 'Symbol.for') return Symbol.for(text);
  if (name === 'Symbol') return Reflect.get(Symbol, text);
  if (name === 'URL') return new URL(text);
  if (name === 'URLSearchParams') return new URLSearchParams(text);
  // The copy has a buffer of its own, where a small Buffer would share Node's pool.
  const { buffer } = new Uint8Array(Buffer.from(text, 'base64'));
  if (name === 'ArrayBuffer') return buffer;
  if (name === 'Buffer') return Buffer.from(buffer);
  if (VIEWS.includes(name)) return new (builtIn(name))(buffer);
  throw new TypeError(`Unknown kind of value "${name}"`);
}
