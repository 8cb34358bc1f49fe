import { parse as parseCookies } from 'hono/utils/cookie';
import { HttpError, type FieldError, type InputSource } from '../errors';
import type { SchemaSet } from '../schemas/schema-set';
import { resolveAliases, respell, type Spellings } from '../shapes/aliases';
import type { CompiledShape } from '../shapes/shapes';
import { parseUrlEncoded } from './decode-text';
import { parseBody } from './parse-body';
import { malformed } from './read-body';
import { TextFields } from './text-fields';
import { TextToData } from './text-to-data';

export const INPUT_SOURCES: readonly InputSource[] = ['params', 'query', 'headers', 'cookies', 'body'];

/** A request as it arrived. */
export interface Arrival {
  readonly request: Request;
  readonly params: Record<string, string>;
  readonly body: Buffer | HttpError;
}

/** One part of a request, read by its shape. */
export interface Input {
  /** What was sent, before validation. */
  readonly data: unknown;
  readonly value: unknown;
  readonly errors: readonly FieldError[];
}

async function sentIn(
  source: InputSource,
  { request, params, body }: Arrival,
  shape: CompiledShape,
  schemas: SchemaSet,
): Promise<unknown> {
  switch (source) {
    case 'params':
      return TextFields.of(params);
    case 'query':
      return parseUrlEncoded(new URL(request.url).search.slice(1), 'The query string');
    case 'headers':
      return TextFields.of(Object.fromEntries(request.headers));
    case 'cookies':
      return TextFields.of(parseCookies(request.headers.get('cookie') ?? ''));
    case 'body': {
      if (body instanceof HttpError) throw body;
      const sent = await parseBody(body, request.headers);
      if (sent !== undefined) return sent;
      // No body is as good as an empty one, so that a shape whose fields are all optional accepts it.
      if (schemas.typesOf(shape.schema).has('object') && !request.headers.has('content-type')) return {};
      throw malformed('The body is empty.');
    }
  }
}

function keepsUnknown(source: InputSource, shape: CompiledShape): (name: string) => boolean {
  // A misspelt form field is refused rather than lost. Names such as `_csrf` are meant for something else.
  if (source === 'body') return (name) => !name.startsWith('_');
  // Browsers and proxies add headers and cookies of their own, so a schema that names some gets only those.
  const keeps = shape.isForeign === true && (source === 'query' || shape.names === undefined);
  return () => keeps;
}

export async function readInput(
  source: InputSource,
  shape: CompiledShape,
  arrival: Arrival,
  schemas: SchemaSet,
): Promise<Input> {
  const sent = await sentIn(source, arrival, shape, schemas);
  const spellings: Spellings = new Map();
  const data =
    sent instanceof TextFields
      ? new TextToData(sent, source, schemas, spellings).read(shape.schema, keepsUnknown(source, shape))
      : resolveAliases(sent, shape.schema, schemas, spellings);

  const { value, violations } = await shape.read(data, arrival.request.headers.get('accept-language'));
  const errors = violations.map(({ pointer, keyword, message }) => ({
    in: source,
    pointer: respell(pointer, spellings),
    keyword,
    message,
  }));
  return { data, value, errors };
}
