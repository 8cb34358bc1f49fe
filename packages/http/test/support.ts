import { createApp, Router, type App, type AppOptions } from 'mortise-orm/http';

/** An app around one router, and the errors that it kept from its clients. */
export function appWith(declare: (router: Router) => unknown, options: Partial<AppOptions> = {}) {
  const router = new Router();
  declare(router);
  const errors: Error[] = [];
  const app = createApp({ router, onError: (error) => errors.push(error as Error), ...options });
  return Object.assign(app, { errors });
}

export function json(body: unknown, method = 'POST', headers: Record<string, string> = {}): RequestInit {
  return { method, body: JSON.stringify(body), headers: { 'content-type': 'application/json', ...headers } };
}

export function raw(body: string | Uint8Array, type: string, headers: Record<string, string> = {}): RequestInit {
  return { method: 'POST', body, headers: { 'content-type': type, ...headers } };
}

export const form = (body: string) => raw(body, 'application/x-www-form-urlencoded');

export async function call(app: App, path: string, init?: RequestInit) {
  const response = await app.request(path, init);
  const text = await response.text();
  const isJson = text !== '' && /json/.test(response.headers.get('content-type') ?? '');
  return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
}

/** The refused values of a 422, as `source/pointer keyword`. */
export async function refusals(app: App, path: string, init?: RequestInit) {
  const { status, body } = await call(app, path, init);
  expect(status).toBe(422);
  return body.errors.map((error: Record<string, string>) => `${error.in}${error.pointer} ${error.keyword}`).sort();
}
