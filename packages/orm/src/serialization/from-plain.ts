import {
  type Class,
  declaredProperties,
  Handle,
  isPlainObject,
  isRelation,
  membersOf,
  type PropertyDeclaration,
  replaceMembers,
  type Ref,
  slots,
  checkTarget,
} from '@mortise/core';

const INSTANT = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/;

/** Reads back what serializing wrote as text. Anything else is left as it is, for the flush to judge. */
export function fieldFromPlain(type: unknown, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => fieldFromPlain(type, item));
  if (type === 'bigint' && (Number.isSafeInteger(value) || (typeof value === 'string' && /^-?\d{1,20}$/.test(value)))) {
    return BigInt(value as string);
  }
  if (typeof value !== 'string') return value;
  if (type === 'datetime' && INSTANT.test(value)) return new Date(value);
  const bytes = type === 'binary' ? Buffer.from(value, 'base64') : undefined;
  return bytes?.toString('base64') === value ? new Uint8Array(bytes) : value;
}

function isKeyPart(property: PropertyDeclaration): boolean {
  return isRelation(property)
    ? property.options.primary === true
    : property.kind === 'field' && property.role === 'key';
}

/** The key that plain data stands for: a scalar, or an object with the key's parts and nothing else. */
function keyIn(target: Class, plain: unknown): unknown {
  if (!isPlainObject(plain)) return plain instanceof target ? undefined : plain;
  const parts = [...declaredProperties(target).values()].filter(isKeyPart).map(({ name }) => name);
  if (Object.keys(plain).length !== parts.length || parts.some((name) => plain[name] == null)) return undefined;
  return parts.length === 1 ? plain[parts[0]] : plain;
}

/** Fills a relation from plain data: keys refer to stored entities, and other objects have been made into new ones. */
export function relationFromPlain(handle: Handle, plain: unknown, converted: unknown): void {
  if (plain === undefined || plain instanceof Handle) return;
  const { target, declaration } = slots.end(handle);
  const made = [converted].flat();
  const entities: object[] = [];
  const keys: unknown[] = [];
  [plain ?? []].flat().forEach((item, i) => {
    const key = keyIn(target, item);
    if (key !== undefined) return void keys.push(key);
    const entity = item instanceof target ? item : made[i];
    checkTarget(handle, entity);
    entities.push(entity as object);
  });
  if (!declaration.isSingle) replaceMembers(membersOf(handle), entities, keys);
  else if (keys.length > 0) (handle as Ref<object>).setId(keys[0] as string);
  else (handle as Ref<object>).set(entities[0] ?? null);
}
