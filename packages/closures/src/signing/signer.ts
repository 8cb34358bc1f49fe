import { createHmac, createSecretKey, type KeyObject, timingSafeEqual } from 'node:crypto';
import { types } from 'node:util';
import { ClosureError } from '../errors';

/** A key for HMAC-SHA-256. Text is taken as UTF-8. */
export type Secret = string | Uint8Array;

/** Signs and verifies in a way of your own, such as with a public key. */
export interface Signer {
  /** Synchronous, because a flush converts its values without waiting. */
  sign(message: Uint8Array): Uint8Array;
  /** Anything but `true` refuses the text. */
  verify(message: Uint8Array, signature: Uint8Array): boolean | Promise<boolean>;
}

/** The signer that the options ask for; `undefined` only when they say `unsigned: true`. */
export function chooseSigner(options: { secret?: unknown; signer?: Signer; unsigned?: unknown }): Signer | undefined {
  const { secret, signer, unsigned } = options;
  if ([secret !== undefined, signer !== undefined, unsigned === true].filter(Boolean).length !== 1) {
    throw new ClosureError(
      'A ClosureSerializer needs exactly one of `secret`, `signer` and `unsigned: true`. ' +
        'If the secret comes from an environment variable, check that it is set.',
      'CLOSURE_ARGUMENT',
    );
  }
  if (unsigned === true) return undefined;
  if (signer === undefined) return hmacSigner(Array.isArray(secret) ? secret : [secret]);
  if (typeof signer?.sign === 'function' && typeof signer.verify === 'function') return signer;
  throw new ClosureError(
    '`signer` needs the methods sign(message) and verify(message, signature).',
    'CLOSURE_ARGUMENT',
  );
}

function hmacSigner(secrets: readonly unknown[]): Signer {
  if (secrets.length === 0 || !secrets.every(isSecret)) {
    throw new ClosureError(
      '`secret` must be text or bytes, not empty, or a list of such keys with the newest first. Use 32 random bytes.',
      'CLOSURE_ARGUMENT',
    );
  }
  const keys = secrets.map((secret) => createSecretKey(Buffer.from(secret)));
  const mac = (key: KeyObject, message: Uint8Array): Buffer => createHmac('sha256', key).update(message).digest();
  return {
    sign: (message) => mac(keys[0], message),
    verify: (message, signature) =>
      signature.length === 32 && keys.some((key) => timingSafeEqual(mac(key, message), signature)),
  };
}

function isSecret(value: unknown): value is Secret {
  return (typeof value === 'string' || types.isUint8Array(value)) && value.length > 0;
}
