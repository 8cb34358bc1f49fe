import { types } from 'node:util';
import type { ViewRenderer } from '@mortise/views';
import { RouteError } from '../errors';
import { JSON_TYPE } from '../request/parse-body';
import type { ResponseDraft } from '../routing/context';
import { toJsonText } from './to-json';
import { View } from './view';

export const WITHOUT_BODY = [204, 205, 304];

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 400;
}

/** What is sent for a result, and its media type unless the handler declared one. */
async function contentOf(
  body: unknown,
  declared: string | null,
  views: ViewRenderer,
): Promise<[content: string | Uint8Array | Blob, type: string]> {
  if (body instanceof View) return [await views.render(body.name, body.vars), 'text/html; charset=utf-8'];
  if (body instanceof Blob) return [body, body.type || 'application/octet-stream'];
  const isOtherType = declared !== null && !/^[^;]*[/+]json\s*(;|$)/i.test(declared);
  if (isOtherType && (typeof body === 'string' || types.isUint8Array(body))) return [body, declared];
  const text = toJsonText(body);
  if (text !== undefined) return [text, JSON_TYPE];
  throw new RouteError('The response has no JSON form. Is it a function, or a collection that is not loaded?', {
    code: 'RESPONSE_SHAPE',
  });
}

/** The whole body is made here, before the commit, so that a failure to make it rolls the request back. */
export async function toResponse({ status, headers, body }: ResponseDraft, views: ViewRenderer): Promise<Response> {
  if (body instanceof Response) return body;
  if (body === undefined || WITHOUT_BODY.includes(status)) return new Response(null, { status, headers });
  const declared = headers.get('content-type');
  const [content, type] = await contentOf(body, declared, views);
  const response = new Response(content, { status, headers });
  if (declared === null) response.headers.set('content-type', type);
  return response;
}

/** Adds the drafted headers that a response lacks. It is copied, since those of a redirect cannot be changed. */
export function mergeHeaders(response: Response, drafted: Headers): Response {
  const cookies = response.headers.getSetCookie();
  const missing = [...drafted].filter(([name, value]) =>
    name === 'set-cookie' ? !cookies.includes(value) : !response.headers.has(name),
  );
  if (missing.length === 0) return response;
  const { status, statusText } = response;
  return new Response(response.body, { status, statusText, headers: [...missing, ...response.headers] });
}
