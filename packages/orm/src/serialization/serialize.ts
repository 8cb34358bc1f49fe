import {
  Collection,
  describeValue,
  didYouMean,
  endsOf,
  type Class,
  type Hint,
  isEntity,
  isPlainObject,
  onMapped,
  QueryError,
  Ref,
  slots,
} from '@mortise/core';
import { bridge } from './class-transformer-bridge';
import { GraphWriter, mappedToJSON } from './graph-writer';

/** The options of `serialize`. */
export interface SerializeOptions<T> {
  /** The only relations to expand, which must be loaded. By default, all that are loaded are. */
  readonly with?: Hint<T>;
  /** class-transformer's groups. */
  readonly groups?: readonly string[];
}

function checkHint(type: Class, hint: unknown): void {
  if (!isPlainObject(hint))
    throw new QueryError(`The relations to serialize are an object, but got ${describeValue(hint)}.`);
  const ends = endsOf(type);
  for (const [name, below] of Object.entries(hint)) {
    const end = ends.get(name);
    if (!end)
      throw new QueryError(`${type.name} has no relation "${name}" to serialize.${didYouMean(name, ends.keys())}`);
    if (below !== undefined && typeof below !== 'boolean') checkHint(end.target, below);
  }
}

/**
 * An entity as JSON-safe data, without its hidden columns. Bigints are decimal text, dates ISO text and bytes base64.
 * A reference that is not expanded is its key, and such a collection is left out.
 */
export function serialize<T extends object>(
  entities: readonly T[],
  options?: SerializeOptions<NoInfer<T>>,
): Record<string, unknown>[];
export function serialize<T extends object>(entity: T, options?: SerializeOptions<NoInfer<T>>): Record<string, unknown>;
export function serialize(given: object, options: SerializeOptions<object> = {}): unknown {
  if (Array.isArray(given)) return given.map((entity) => serialize(entity, options));
  if (!isEntity(given as unknown)) throw new QueryError(`serialize() takes entities, but got ${describeValue(given)}.`);
  const unknown = Object.keys(options).find((name) => name !== 'with' && name !== 'groups');
  if (unknown) throw new QueryError(`serialize() has no option "${unknown}". It takes with and groups.`);
  if (options.with !== undefined) checkHint(given.constructor as Class, options.with);
  return new GraphWriter({ groups: options.groups && [...options.groups] }).entity(given, options.with);
}

function defineToJSON<T>(prototype: object, toJSON: (this: T) => unknown): void {
  if (!('toJSON' in prototype))
    Object.defineProperty(prototype, 'toJSON', { value: toJSON, writable: true, configurable: true });
}

for (const { prototype } of [Ref, Collection]) {
  defineToJSON<Ref<object>>(prototype, function () {
    return new GraphWriter({}).property(slots.owner(this), this);
  });
}

onMapped((type) => {
  bridge(type);
  defineToJSON(type.prototype, mappedToJSON);
});
