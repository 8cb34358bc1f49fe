import { HttpError, RouteError } from '../errors';

export const DEFAULT_BODY_LIMIT = 1024 * 1024;

export function checkedLimit(bytes: number): number {
  if (Number.isSafeInteger(bytes) && bytes >= 0) return bytes;
  throw new RouteError(`bodyLimit must be a whole number of bytes, not ${bytes}.`);
}

export function malformed(detail: string, cause?: unknown): HttpError {
  return new HttpError(400, detail, { code: 'MALFORMED_REQUEST', cause });
}

export function tooLarge(limit: number): HttpError {
  return new HttpError(413, `The body is larger than the limit of ${limit} bytes.`, {
    code: 'BODY_TOO_LARGE',
    extensions: { limit },
  });
}

/** The body's bytes, or the refusal to raise once the permissions have had their say. */
export async function readBody(request: Request, limit: number): Promise<Buffer | HttpError> {
  if (Number(request.headers.get('content-length')) > limit) return tooLarge(limit);
  if (!request.body) return Buffer.alloc(0);

  const reader = request.body.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      size += chunk.value.length;
      // The stream is not cancelled: that would close the socket before the client has its answer.
      if (size > limit) return tooLarge(limit);
      chunks.push(chunk.value);
    }
    return Buffer.concat(chunks);
  } catch (cause) {
    return malformed('The body ended before it was complete.', cause);
  } finally {
    reader.releaseLock();
  }
}
