import { ClosureError, ClosureSerializer, type ClosureSerializerOptions } from 'mortise-orm/closures';

export const secret = 'a key that only these tests use..';

export function serializer(options: ClosureSerializerOptions = {}) {
  return new ClosureSerializer({ secret, ...options });
}

/** Writes with one serializer and reads with another. */
export function roundTrip<T>(value: T, options?: ClosureSerializerOptions): Promise<T> {
  return serializer(options).deserialize(serializer(options).serialize(value));
}

export function refusalOf(value: unknown, options?: ClosureSerializerOptions): ClosureError {
  try {
    serializer(options).serialize(value);
  } catch (error) {
    if (error instanceof ClosureError) return error;
    throw error;
  }
  throw new Error('The value was serialized');
}

/** A function with exactly this source, which no compiler has touched. */
export function written(source: string) {
  return new Function(`return (${source}\n)`)();
}
