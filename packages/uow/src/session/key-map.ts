import type { Identity } from './keys';

/**
 * A map from identities, in the order they were added. Keys mostly arrive as ascending numbers, and while they do, two
 * lists and a binary search serve. Filling a large `Map` costs more than making the entities that go into it.
 */
export class KeyMap<V> {
  #keys: number[] = [];
  #values: V[] = [];
  /** Takes over from the lists, for good, when they no longer serve. */
  #map: Map<Identity, V> | undefined;

  get(key: Identity): V | undefined {
    if (this.#map) return this.#map.get(key);
    const keys = this.#keys;
    if (typeof key !== 'number' || this.#isNext(key)) return undefined;
    let low = 0;
    for (let high = keys.length - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    return keys[low] === key ? this.#values[low] : undefined;
  }

  set(key: Identity, value: V): void {
    if (!this.#map && typeof key === 'number' && this.#isNext(key)) {
      this.#keys.push(key);
      this.#values.push(value);
    } else {
      this.#asMap().set(key, value);
    }
  }

  delete(key: Identity): void {
    this.#asMap().delete(key);
  }

  /** The values, for use before the next change. */
  values(): Iterable<V> {
    return this.#map?.values() ?? this.#values;
  }

  /** Quicker than `values`. The callback must not change the map. */
  forEach(visit: (value: V) => void): void {
    if (this.#map) this.#map.forEach(visit);
    else this.#values.forEach(visit);
  }

  #isNext(key: number): boolean {
    const keys = this.#keys;
    return key > (keys.length > 0 ? keys[keys.length - 1] : -Infinity);
  }

  #asMap(): Map<Identity, V> {
    if (this.#map) return this.#map;
    const map = (this.#map = new Map<Identity, V>());
    for (let i = 0; i < this.#keys.length; i++) map.set(this.#keys[i], this.#values[i]);
    this.#keys = [];
    this.#values = [];
    return map;
  }
}
