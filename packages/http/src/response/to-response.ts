import type { ViewRenderer } from '@mortise/views';
import { JSON_TYPE } from '../request/parse-body';
import type { ResponseDraft } from '../routing/context';
import { toJsonText } from './to-json';
import { View } from './view';

export const WITHOUT_BODY = [204, 205, 304];

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 400;
}

/** The whole body is made here, before the commit, so that a failure to make it rolls the request back. */
export async function toResponse({ status, headers, body }: ResponseDraft, views: ViewRenderer): Promise<Response> {
  if (body instanceof Response) return body;
  if (body === undefined || WITHOUT_BODY.includes(status)) return new Response(null, { status, headers });
  const isView = body instanceof View;
  const text = isView ? await views.render(body.name, body.vars) : toJsonText(body);
  const response = new Response(text, { status, headers });
  if (!headers.has('content-type'))
    response.headers.set('content-type', isView ? 'text/html; charset=utf-8' : JSON_TYPE);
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
