import {
  checkTarget,
  describeValue,
  type Handle,
  membersOf,
  QueryError,
  type RelationMetadata,
  replaceMembers,
  setReference,
  setReferenceKey,
} from '@mortise/core';
import { parseKey } from '../session/keys';

/** Checks entities or keys for a relation, and gives the function that sets them. Throws a `QueryError`. */
export function prepareRelation(handle: Handle, relation: RelationMetadata, label: string, value: unknown): () => void {
  const { target, isSingle } = relation;
  if (!isSingle && !Array.isArray(value)) {
    throw new QueryError(`${label} takes an array of entities or keys, but got ${describeValue(value)}.`);
  }
  const entities: object[] = [];
  const keys: unknown[] = [];
  for (const item of !isSingle ? (value as unknown[]) : value === null ? [] : [value]) {
    if (item instanceof target.root.type) {
      checkTarget(handle, item);
      entities.push(item);
    } else {
      parseKey(target, item, label);
      keys.push(item);
    }
  }
  if (relation.kind !== 'belongsTo') return () => replaceMembers(membersOf(handle), entities, keys);
  return () => (keys.length > 0 ? setReferenceKey(handle, keys[0]) : setReference(handle, entities[0] ?? null));
}
