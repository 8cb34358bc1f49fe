import { types } from 'node:util';
import { ClosureError, SecurityError } from '../errors';
import type { Signer } from './signer';

const MARK = 'mortise-closure';
const VERSION = '1';
const SHAPE = new RegExp(`^${MARK}\\.(\\d{1,9})\\.([\\w-]+)\\.([\\w-]*)$`);

/** Whether a value has the shape of serialized text, of any version. It checks no signature and never throws. */
export function isSerialized(text: unknown): boolean {
  return typeof text === 'string' && SHAPE.test(text);
}

/** Wraps a payload as `mark.version.payload.signature`. The signature covers all that comes before it. */
export function seal(payload: string, signer: Signer | undefined): string {
  const message = `${MARK}.${VERSION}.${Buffer.from(payload).toString('base64url')}`;
  if (!signer) return `${message}.`;
  const signature: unknown = signer.sign(Buffer.from(message));
  if (!types.isUint8Array(signature) || signature.length === 0) {
    throw new ClosureError("The signer's sign() must return bytes, and not a promise of them.", 'CLOSURE_ARGUMENT');
  }
  return `${message}.${Buffer.from(signature).toString('base64url')}`;
}

/** Gives the payload back once the signature is in order. */
export async function unseal(text: string, signer: Signer | undefined): Promise<string> {
  const [, version, payload, signature] = SHAPE.exec(text) ?? [];
  if (payload === undefined) {
    const message = 'Cannot deserialize: the text did not come from serialize(), or was changed since.';
    throw signer ? new SecurityError(message) : new ClosureError(message, 'CLOSURE_FORMAT');
  }
  if (signer) {
    await verify(text.slice(0, -signature.length - 1), signature, signer);
  } else if (signature !== '') {
    throw new SecurityError('Cannot deserialize: the text is signed, and this serializer has no key to check it with.');
  }
  if (version !== VERSION) {
    throw new ClosureError(
      `Cannot deserialize: the text is in format ${version}, and this release reads format ${VERSION}. Upgrade Mortise.`,
      'CLOSURE_FORMAT',
    );
  }
  return Buffer.from(payload, 'base64url').toString();
}

async function verify(message: string, signature: string, signer: Signer): Promise<void> {
  if (signature === '') {
    throw new SecurityError('Cannot deserialize: the text is unsigned, and this serializer accepts only signed text.');
  }
  const bytes = Buffer.from(signature, 'base64url');
  let verdict: unknown;
  try {
    // The last character has spare bits, so several spellings give the same bytes. Only one is ours.
    verdict = bytes.toString('base64url') === signature && (await signer.verify(Buffer.from(message), bytes));
  } catch (cause) {
    throw new SecurityError('Cannot deserialize: the signer failed while checking the signature.', { cause });
  }
  if (verdict !== true) {
    throw new SecurityError(
      'Cannot deserialize: the signature does not match. The text was changed, or signed with a key this serializer lacks.',
    );
  }
}
