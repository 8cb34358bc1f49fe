import { types } from 'node:util';
import { Handle, isEntity, isPlainObject, keyOf, type Ref, type RelationEnd, slots } from '@mortise/core';
import { type ClassTransformOptions, instanceToPlain } from 'class-transformer';

type Plain = Record<string, unknown>;

/** Which relations to expand: those named, or (`undefined`) all that are loaded. */
type Wanted = Readonly<Record<string, unknown>> | undefined;

/** One appearance of an entity in the output. */
interface Place {
  readonly entity: object;
  readonly parent: Place | undefined;
  /** The relation that led here. */
  readonly via: RelationEnd | undefined;
  readonly depth: number;
  readonly wanted: Wanted;
  readonly output: Plain;
}

/** Below this depth an entity is expanded in only one place, which keeps the output of any graph polynomial. */
const REPEATS_UNTIL_DEPTH = 3;

/** What the writer that is running has set aside, so that class-transformer does not walk into it. */
let setAside: Map<symbol, unknown> | undefined;

/** Gives a stand-in for a value while a writer runs class-transformer, and otherwise `undefined`. */
export function standIn(value: unknown): symbol | undefined {
  if (!setAside) return undefined;
  const token = Symbol();
  setAside.set(token, value);
  return token;
}

function isMirror(end: RelationEnd, via: RelationEnd | undefined): boolean {
  if (!via) return false;
  if (via.kind === 'has') return end.declaration === via.reference.declaration;
  return via.mirrorsOn(end.owner).includes(end);
}

/** Turns entities into JSON-safe data. It goes breadth first, so that each is expanded where it is nearest the root. */
export class GraphWriter {
  readonly #queue: Place[] = [];
  readonly #depths = new Map<object, number>();
  readonly #options: ClassTransformOptions;

  constructor(options: ClassTransformOptions) {
    this.#options = { ...options, exposeUnsetFields: false };
  }

  /** Writes one entity. */
  entity(entity: object, wanted: Wanted): unknown {
    return this.#finish(this.#enter(entity, undefined, undefined, wanted));
  }

  /** Writes the value of one property of an object. */
  property(holder: object, value: unknown): unknown {
    this.#depths.set(holder, 0);
    return this.#finish(
      this.#value(value, {
        entity: holder,
        parent: undefined,
        via: undefined,
        depth: 0,
        wanted: undefined,
        output: {},
      }),
    );
  }

  #finish(result: unknown): unknown {
    for (const place of this.#queue) Object.assign(place.output, this.#instance(place.entity, place));
    return result;
  }

  #enter(entity: object, parent: Place | undefined, via: RelationEnd | undefined, wanted: Wanted): unknown {
    const depth = parent ? parent.depth + 1 : 0;
    const first = this.#depths.get(entity);
    if (first === undefined) {
      this.#depths.set(entity, depth);
    } else if (wanted === undefined || !via) {
      for (let above = parent; above; above = above.parent) {
        if (above.entity === entity) return this.#value(keyOf(entity) ?? null, parent!);
      }
      if (depth > first || depth > REPEATS_UNTIL_DEPTH) wanted = {};
    }
    const place = { entity, parent, via, depth, wanted, output: {} };
    this.#queue.push(place);
    return place.output;
  }

  /** Lets class-transformer choose, rename and transform the properties of one object. */
  #instance(instance: object, place: Place): unknown {
    const outer = setAside;
    const own = (setAside = new Map());
    let plain: Plain;
    try {
      plain = instanceToPlain(instance, this.#options);
    } finally {
      setAside = outer;
    }
    return this.#value(plain, place, own);
  }

  #value(value: unknown, place: Place, aside?: Map<symbol, unknown>): unknown {
    if (typeof value === 'symbol') return this.#value(aside?.get(value), place);
    if (typeof value === 'bigint') return String(value);
    if (typeof value !== 'object' || value === null) return typeof value === 'function' ? undefined : value;
    if (value instanceof Handle) return this.#relation(value, place);
    if (Array.isArray(value)) return value.map((item) => this.#value(item, place, aside));
    if (types.isUint8Array(value)) return Buffer.from(value.buffer, value.byteOffset, value.length).toString('base64');
    if (isEntity(value)) return this.#enter(value, place, undefined, place.wanted && {});
    if (isPlainObject(value)) {
      const entries = Object.entries(value).map(([name, member]) => [name, this.#value(member, place, aside)]);
      return Object.fromEntries(entries.filter(([, member]) => member !== undefined));
    }
    const { toJSON } = value as { toJSON?: unknown };
    return typeof toJSON === 'function' && toJSON !== mappedToJSON
      ? this.#value(toJSON.call(value), place)
      : this.#instance(value, place);
  }

  #relation(handle: Handle, place: Place): unknown {
    const end = slots.end(handle);
    const relation = handle as Ref<object> & { value: object | null; items: readonly object[] };
    const asked = place.wanted?.[end.name];
    const isExpanded = place.wanted ? Boolean(asked) : relation.isLoaded && !isMirror(end, place.via);
    const wanted = place.wanted && (asked === true ? {} : (asked as Wanted));

    if (!end.declaration.isSingle)
      return isExpanded ? relation.items.map((item) => this.#enter(item, place, end, wanted)) : undefined;
    // A target that a filter hides is shown as its key, like one that is not loaded.
    if (isExpanded && relation.value) return this.#enter(relation.value, place, end, wanted);
    return this.#value(relation.id, place);
  }
}

/** The `toJSON` of entities and embedded values. */
export function mappedToJSON(this: object): unknown {
  return isEntity(this) ? new GraphWriter({}).entity(this, undefined) : new GraphWriter({}).property({}, this);
}
