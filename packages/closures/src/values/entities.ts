import { isDeepStrictEqual } from 'node:util';
import { type EntityManager, isEntity, keyOf, metadataOf } from '@mortise/orm';
import { ClosureError, refusal } from '../errors';
import type { AnyFunction } from '../functions/record';
import type { Decoder } from './decoder';
import type { EntityName, SpecialNode } from './nodes';
import type { AnyClass } from './registry';

/** An entity, and the key by which it was written. */
export interface EntityReference {
  readonly entity: object;
  readonly key: unknown;
}

export function isEntityClass(fn: AnyFunction): boolean {
  return typeof fn.prototype === 'object' && isEntity(Object.create(fn.prototype));
}

/** Names a class by its table too, since two entities may share a name. */
export function entityName(type: object): EntityName {
  const { name, table } = metadataOf(type as AnyClass);
  return { entity: name, table: table.name, schema: table.schema };
}

export function referenceTo(entity: object, path: string): EntityReference {
  const key = keyOf(entity);
  if (key !== undefined) return { entity, key };
  throw refusal(
    path,
    `is a new ${entityName(entity.constructor).entity} that has no key yet, and an entity travels as its key. ` +
      "Give the entity a key that exists before it is inserted, such as @PrimaryKey('uuid'), " +
      'or flush it first, inside the same em.transaction().',
    'CLOSURE_UNSAVED_ENTITY',
  );
}

/** Whether the entity still has the key by which it was written. */
export function isCurrent({ entity, key }: EntityReference): boolean {
  return isDeepStrictEqual(keyOf(entity), key);
}

/** Gives the decoder every entity and entity class of a graph. Asking for all at once makes one query of each class. */
export async function loadEntities(
  nodes: readonly SpecialNode[],
  decoder: Decoder,
  em: EntityManager | undefined,
): Promise<void> {
  const wanted: { node: SpecialNode; load: () => Promise<object> }[] = [];
  for (const node of nodes) {
    if (node.type !== 'entity' && node.type !== 'entityClass') continue;
    if (typeof em?.getOrFail !== 'function') {
      const message = `Cannot deserialize: the text refers to the entity ${node.entity}. Pass a manager: deserialize(text, em) or open(em).`;
      throw new ClosureError(message, 'CLOSURE_UNRESOLVED');
    }
    const type = findClass(node, em);
    if (node.type === 'entityClass') {
      decoder.provide(node, type);
    } else {
      const key = decoder.restore(node.key);
      wanted.push({ node, load: async () => em.getOrFail(type, key as never) });
    }
  }
  // Every read ends before a failure is reported, so none outlives the caller's transaction.
  const results = await Promise.allSettled(wanted.map(({ load }) => load()));
  results.forEach((result, i) => {
    if (result.status === 'rejected') throw result.reason;
    decoder.provide(wanted[i].node, result.value);
  });
}

function findClass({ entity, table, schema }: EntityName, em: EntityManager): AnyClass {
  const matches = em.metadata.entities.filter(({ name, type }) => {
    if (name !== entity) return false;
    // The writer had no connection, so it knew the table by the default naming rules.
    const declared = metadataOf(type).table;
    return declared.schema === schema && (declared.name === table || declared.renamedFrom === table);
  });
  if (matches.length === 1) return matches[0].type;
  throw new ClosureError(
    `Cannot deserialize: the text refers to the entity ${entity} of the table "${table}", which this manager does not map. ` +
      'Add it to connect({ entities }); if it was renamed, give it its former `name` or `renamedFrom`.',
    'CLOSURE_UNRESOLVED',
  );
}
