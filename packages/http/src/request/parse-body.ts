import { MIMEType } from 'node:util';
import { HttpError } from '../errors';
import { decodeText, parseUrlEncoded } from './decode-text';
import { malformed } from './read-body';
import { TextFields } from './text-fields';

export const MAX_JSON_DEPTH = 64;
export const JSON_TYPE = 'application/json';
export const FORM_TYPE = 'application/x-www-form-urlencoded';
export const MULTIPART_TYPE = 'multipart/form-data';

function unsupported(detail: string): HttpError {
  return new HttpError(415, `${detail} Send an uncompressed ${JSON_TYPE}, ${FORM_TYPE} or ${MULTIPART_TYPE} body.`);
}

function mediaTypeOf(header: string): MIMEType | undefined {
  try {
    return new MIMEType(header);
  } catch {
    return undefined;
  }
}

/** Level by level, since everything that reads the value afterwards recurses. */
function checkDepth(value: unknown): void {
  let level = [value];
  for (let depth = 0; level.length > 0; depth++) {
    const containers = level.filter((item): item is object => typeof item === 'object' && item !== null);
    if (containers.length > 0 && depth === MAX_JSON_DEPTH) {
      throw malformed(`The body is nested deeper than the limit of ${MAX_JSON_DEPTH} levels.`);
    }
    level = containers.flatMap((container) => Object.values(container));
  }
}

function parseJson(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw malformed(`The body is not valid JSON: ${(cause as Error).message}`, cause);
  }
  checkDepth(value);
  return value;
}

/** They are never part of the last value, where they would be %0A: they end the file that was posted. */
function withoutLastLineBreaks(text: string): string {
  const trimmed = text.trimEnd();
  return /[\r\n]/.test(text.slice(trimmed.length)) ? trimmed : text;
}

async function parseMultipart(bytes: Buffer, contentType: string): Promise<TextFields> {
  let form: FormData;
  try {
    form = await new Response(bytes, { headers: { 'content-type': contentType } }).formData();
  } catch (cause) {
    throw malformed(`The body is not valid ${MULTIPART_TYPE}.`, cause);
  }
  const fields = new TextFields();
  // The parser puts U+FFFD for bytes that are not UTF-8. One that the client did not send is lost text.
  const sentReplacement = bytes.includes('\uFFFD');
  form.forEach((value, name) => {
    if (typeof value === 'string' && !sentReplacement && value.includes('\uFFFD')) {
      throw malformed(`The form field ${JSON.stringify(name)} is not UTF-8 text.`);
    }
    // A browser sends a nameless, empty file for a file input that was left alone.
    if (typeof value === 'string' || value.name !== '' || value.size > 0) fields.add(name, value);
  });
  return fields;
}

/** The JSON value or the form fields of a body; `undefined` when it is empty. */
export async function parseBody(bytes: Buffer, headers: Headers): Promise<unknown> {
  const contentType = headers.get('content-type') ?? '';
  const type = mediaTypeOf(contentType);
  const charset = type?.params.get('charset') ?? undefined;
  const encoding = headers.get('content-encoding') ?? 'identity';

  if (bytes.length === 0) return type?.essence === FORM_TYPE ? new TextFields() : undefined;
  if (encoding.toLowerCase() !== 'identity') throw unsupported(`The Content-Encoding ${encoding} is not supported.`);
  if (!type) throw unsupported('The Content-Type is missing or not readable.');
  if (type.essence === JSON_TYPE || type.subtype.endsWith('+json')) {
    return parseJson(decodeText(bytes, 'The body', charset));
  }
  if (type.essence === FORM_TYPE) {
    const text = withoutLastLineBreaks(decodeText(bytes, 'The body', charset));
    if (/^\s*[{[]\s*["{]/.test(text)) throw unsupported(`The body looks like JSON but is labelled ${FORM_TYPE}.`);
    return parseUrlEncoded(text, 'The body', charset);
  }
  if (type.essence === MULTIPART_TYPE) return parseMultipart(bytes, contentType);
  throw unsupported(`The Content-Type ${type.essence} is not supported.`);
}
