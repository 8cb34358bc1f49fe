import type { EntityManager } from '@mortise/orm';
import { ClosureError, messageOf, tooLong } from './errors';
import { callSite } from './functions/origin';
import type { AnyFunction } from './functions/record';
import { seal, unseal } from './signing/envelope';
import { chooseSigner, type Secret, type Signer } from './signing/signer';
import { StoredClosure } from './stored-closure';
import { Decoder } from './values/decoder';
import { Encoder } from './values/encoder';
import { type EntityReference, loadEntities } from './values/entities';
import type { Graph } from './values/nodes';
import { Registry, type RegistryOptions } from './values/registry';
import { flatten, unflatten } from './values/structured-clone';

const DEFAULT_MAX_LENGTH = 8 * 1024 * 1024;
const OPTIONS = ['secret', 'signer', 'unsigned', 'globals', 'classes', 'plugins', 'maxLength'];

/** Serialized text that remembers, for the compiler only, what it holds. */
export type Serialized<T> = string & { readonly __holds?: T };

/** The options of {@link ClosureSerializer}. It needs exactly one of `secret`, `signer` and `unsigned`. */
export interface ClosureSerializerOptions extends RegistryOptions {
  /** The key for HMAC-SHA-256. Of a list, the first signs and all verify. Whoever holds one can run code. */
  secret?: Secret | readonly Secret[];
  /** Signs and verifies in place of HMAC. */
  signer?: Signer;
  /** Neither sign nor verify. Whoever can change the text can then run code. */
  unsigned?: boolean;
  /** The most characters of serialized text, written or read. Default: 8,388,608. */
  maxLength?: number;
}

/** Turns closures, and any values that hold them, into signed text and back. It keeps nothing between calls. */
export class ClosureSerializer {
  readonly #signer: Signer | undefined;
  readonly #registry: Registry;
  readonly #maxLength: number;

  constructor(options: ClosureSerializerOptions) {
    this.#signer = chooseSigner(options ?? {});
    const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name));
    if (unknown !== undefined) {
      throw new ClosureError(`Unknown option "${unknown}". The options are ${OPTIONS.join(', ')}.`, 'CLOSURE_ARGUMENT');
    }
    this.#registry = new Registry(options);
    this.#maxLength = options.maxLength ?? DEFAULT_MAX_LENGTH;
    if (!Number.isInteger(this.#maxLength) || this.#maxLength < 1) {
      throw new ClosureError('`maxLength` must be a positive whole number.', 'CLOSURE_ARGUMENT');
    }
  }

  /** Writes a value as signed ASCII text. Throws a {@link ClosureError} for anything that would not come back the same. */
  serialize<T>(value: T): Serialized<T> {
    return this.#write(value, callSite(this.serialize)).text;
  }

  /**
   * Checks the signature, then restores the value. No function in it is called.
   *
   * @param em Loads the entities that the text refers to.
   */
  async deserialize<T = unknown>(text: Serialized<T>, em?: EntityManager): Promise<T> {
    if (typeof text !== 'string') throw new ClosureError('deserialize() takes text.', 'CLOSURE_ARGUMENT');
    if (text.length > this.#maxLength) throw tooLong('deserialize', this.#maxLength);
    const payload = await unseal(text, this.#signer);
    const [root, nodes] = reading(() => {
      const [value, special] = unflatten(JSON.parse(payload)) as Graph;
      return [value, [...special]] as Graph;
    });
    const decoder = new Decoder(this.#registry, nodes);
    await loadEntities(nodes, decoder, em);
    return reading(() => decoder.restore(root) as T);
  }

  /** Makes the value of a `closureType` column. It is serialized when it is first flushed. */
  store<T>(value: T): StoredClosure<T> {
    const origin = callSite(this.store as AnyFunction);
    return new StoredClosure(this, () => this.#write(value, origin));
  }

  #write(value: unknown, origin: string): { text: string; references: readonly EntityReference[] } {
    const encoder = new Encoder(this.#registry, origin, this.#maxLength);
    const text = seal(JSON.stringify(flatten(encoder.encode(value))), this.#signer);
    if (text.length > this.#maxLength) throw tooLong('serialize', this.#maxLength);
    return { text, references: encoder.references };
  }
}

function reading<T>(step: () => T): T {
  try {
    return step();
  } catch (cause) {
    if (cause instanceof ClosureError) throw cause;
    throw new ClosureError(`Cannot deserialize: the payload cannot be read (${messageOf(cause)}).`, 'CLOSURE_FORMAT', {
      cause,
    });
  }
}
