import { type CustomType, defineType, type EntityManager } from '@mortise/orm';
import { ClosureError } from './errors';
import type { ClosureSerializer } from './serializer';
import { type EntityReference, isCurrent } from './values/entities';

interface Written {
  readonly text: string;
  readonly references: readonly EntityReference[];
}

/** What a {@link closureType} column holds: signed text that stays text until it is opened. */
export class StoredClosure<T = unknown> {
  readonly #serializer: ClosureSerializer;
  readonly #write: () => Written;
  #written: Written | undefined;

  /** @internal */
  constructor(serializer: ClosureSerializer, write: () => Written) {
    this.#serializer = serializer;
    this.#write = write;
  }

  /** The serialized text. A new value is serialized the first time that this is needed. */
  get text(): string {
    // A rollback takes generated keys back, and the old key may by now belong to another row.
    if (!this.#written?.references.every(isCurrent)) this.#written = this.#write();
    return this.#written.text;
  }

  /** Checks the signature and restores a fresh copy of the closure, loading its entities through `em`. */
  async open(em?: EntityManager): Promise<T> {
    return this.#serializer.deserialize<T>(this.text, em);
  }

  /** @internal */
  static isFrom(serializer: ClosureSerializer, value: unknown): value is StoredClosure {
    return typeof value === 'object' && value !== null && #serializer in value && value.#serializer === serializer;
  }
}

/** A text column for the values of `serializer.store()`. Loading a row checks, compiles and runs nothing. */
export function closureType<T = unknown>(serializer: ClosureSerializer): CustomType<StoredClosure<T>, 'text'> {
  if (typeof serializer?.store !== 'function') {
    throw new ClosureError('closureType() takes a ClosureSerializer.', 'CLOSURE_ARGUMENT');
  }
  return defineType({
    base: 'text',
    toDatabase(value: StoredClosure<T>): string {
      if (StoredClosure.isFrom(serializer, value)) return value.text;
      throw new ClosureError(
        'A closure column takes serializer.store(closure(…)), from the serializer that was given to closureType().',
        'CLOSURE_ARGUMENT',
      );
    },
    fromDatabase: (text) => new StoredClosure<T>(serializer, () => ({ text, references: [] })),
  });
}
