import { isRelation, type PropertyDeclaration } from '../mapping/declarations';
import type { Class } from '../mapping/options';
import { cachedPerClass, declaredProperties } from '../mapping/registry';
import { type Handle, slots } from './handle';

const keyParts = cachedPerClass((type): PropertyDeclaration[] =>
  [...declaredProperties(type).values()].filter((property) =>
    isRelation(property) ? property.options.primary : property.kind === 'field' && property.role === 'key',
  ),
);

/** The key that a `@BelongsTo` points at: `null` for none, `undefined` while its target has no key. */
export function referencedKey(reference: Handle): unknown {
  const target = slots.value(reference);
  return slots.key(reference) ?? (target ? keyOf(target) : null);
}

/** An entity's key as `em.get` takes it, an object when it is composite. `undefined` while it has none. */
export function keyOf(entity: object): unknown {
  const entries = keyParts(entity.constructor as Class).map((part): [string, unknown] => {
    const value = (entity as Record<string, unknown>)[part.name];
    return [part.name, isRelation(part) ? referencedKey(value as Handle) : value];
  });
  if (entries.length === 0 || entries.some(([, value]) => value == null)) return undefined;
  return entries.length === 1 ? entries[0][1] : Object.fromEntries(entries);
}
