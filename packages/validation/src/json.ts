/** An object with named members. */
export type Members = Record<string, unknown>;

/** Whether JSON Schema should see a value as an object: not an array, and not a Date, Map, File or the like. */
export function isObject(value: unknown): value is Members {
  return typeof value === 'object' && Object.prototype.toString.call(value) === '[object Object]';
}

/** An own member of an object or array. Nothing inherited, such as `constructor`, and not an array's `length`. */
export function member(container: unknown, key: string | number): unknown {
  const has =
    typeof container === 'object' && container !== null && Object.prototype.propertyIsEnumerable.call(container, key);
  return has ? (container as Members)[key] : undefined;
}

/** Sets an own member, even one named `__proto__`. */
export function setMember(container: object, key: string | number, value: unknown): void {
  if (key !== '__proto__') (container as Members)[key] = value;
  else Object.defineProperty(container, key, { value, writable: true, enumerable: true, configurable: true });
}

/** The pointer to a member of the value at `pointer`. */
export function childPointer(pointer: string, key: string | number): string {
  return `${pointer}/${String(key).replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

/** The keys that a JSON pointer is made of. */
export function pointerKeys(pointer: string): string[] {
  return pointer
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** The value at a JSON pointer, or `undefined`. */
export function valueAt(root: unknown, pointer: string): unknown {
  return pointerKeys(pointer).reduce(member, root);
}

/** The bytes that base64 text stands for, or `undefined` when it is anything else. */
export function decodeBase64(text: string): Buffer | undefined {
  // Buffer skips what it does not understand, so the text is compared with what the bytes spell.
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : undefined;
}
