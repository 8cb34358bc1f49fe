import {
  checkReplaceable,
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

function checkItem(handle: Handle, { target }: RelationMetadata, label: string, item: unknown): void {
  if (item instanceof target.root.type) checkTarget(handle, item);
  else parseKey(target, item, label);
}

/** Throws a `QueryError` unless the value is entities or keys that the relation can take. */
export function checkRelation(handle: Handle, relation: RelationMetadata, label: string, value: unknown): void {
  if (relation.isSingle) {
    checkReplaceable(handle);
    if (value !== null) checkItem(handle, relation, label, value);
  } else if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) checkItem(handle, relation, label, value[i]);
  } else {
    throw new QueryError(`${label} takes an array of entities or keys, but got ${describeValue(value)}.`);
  }
}

/** Sets a relation to a value that has been checked. */
export function setRelation(handle: Handle, { kind, isSingle, target }: RelationMetadata, value: unknown): void {
  const isEntity = (item: unknown): item is object => item instanceof target.root.type;
  if (kind === 'belongsTo') {
    return value === null || isEntity(value) ? setReference(handle, value) : setReferenceKey(handle, value);
  }
  const items = !isSingle ? (value as unknown[]) : value === null ? [] : [value];
  if (items.every(isEntity)) replaceMembers(membersOf(handle), items);
  else
    replaceMembers(
      membersOf(handle),
      items.filter(isEntity),
      items.filter((item) => !isEntity(item)),
    );
}
