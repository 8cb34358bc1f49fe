import {
  describeValue,
  didYouMean,
  type EntityMetadata,
  isPlainObject,
  QueryError,
  type RelationMetadata,
} from '@mortise/core';

/** The relations to load, each with those to load below it; `false` holds back an eager one. */
export type ParsedHint = ReadonlyMap<RelationMetadata, ParsedHint | false>;

export const NO_HINT: ParsedHint = new Map();

const MAX_DEPTH = 100;

/** Checks a `with` hint against the mapping. */
export function parseHint(entity: EntityMetadata, hint: unknown, depth = 0): ParsedHint {
  if (hint === undefined) return NO_HINT;
  if (!isPlainObject(hint)) {
    throw new QueryError(
      `The relations to load are an object, such as { articles: true }, but got ${describeValue(hint)}.`,
    );
  }
  if (depth >= MAX_DEPTH) throw new QueryError(`The relations to load are nested more than ${MAX_DEPTH} levels deep.`);
  const parsed = new Map<RelationMetadata, ParsedHint | false>();
  for (const [name, below] of Object.entries(hint)) {
    const relation = entity.properties.get(name);
    if (!relation || relation.kind === 'field' || relation.kind === 'embedded') {
      const names = entity.relations.map((known) => known.name);
      throw new QueryError(`${entity.name} has no relation "${name}" to load.${didYouMean(name, names)}`);
    }
    if (below === undefined) continue;
    parsed.set(relation, below === true ? NO_HINT : below !== false && parseHint(relation.target, below, depth + 1));
  }
  return parsed;
}
