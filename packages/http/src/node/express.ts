import type { IncomingMessage, ServerResponse } from 'node:http';
import { FORM_TYPE } from '../request/parse-body';
import { isRecord } from '../schemas/json-schema';
import { nodeListener, type FetchHandler } from './listen';

/** A middleware for Express, Connect or anything else that calls with Node's request and response. */
export type NodeMiddleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

function formEntries(name: string, value: unknown): [string, string][] {
  if (Array.isArray(value)) return value.flatMap((item) => formEntries(`${name}[]`, item));
  if (!isRecord(value)) return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, item]) => formEntries(name ? `${name}[${key}]` : key, item));
}

/** A body parser that ran first has emptied the stream, so its result is written out again. */
function withParsedBody(request: Request, parsed: unknown): Request {
  const headers = new Headers(request.headers);
  headers.delete('content-encoding');
  headers.delete('content-length');
  let body: string | Buffer;
  if (Buffer.isBuffer(parsed)) body = parsed;
  else {
    const type = (headers.get('content-type') ?? '').split(';')[0].trim().toLowerCase();
    if (type.endsWith('json')) body = JSON.stringify(parsed);
    else body = type === FORM_TYPE ? new URLSearchParams(formEntries('', parsed)).toString() : String(parsed);
    headers.set('content-type', type);
  }
  return new Request(request.url, { method: request.method, headers, body, signal: request.signal });
}

export function expressMiddleware(fetch: FetchHandler, serves: (url: string) => boolean): NodeMiddleware {
  return (incoming: IncomingMessage & { body?: unknown; rawBody?: unknown }, outgoing, next) => {
    if (!serves(incoming.url ?? '/')) return next();
    const hasBody = incoming.method !== 'GET' && incoming.method !== 'HEAD';
    // The adapter reads `rawBody` by itself, which keeps signatures over the bytes valid.
    const isConsumed = incoming.readableDidRead && incoming.body !== undefined && !Buffer.isBuffer(incoming.rawBody);
    const listener = nodeListener(
      hasBody && isConsumed ? (request) => fetch(withParsedBody(request, incoming.body)) : fetch,
    );
    void listener(incoming, outgoing);
  };
}
