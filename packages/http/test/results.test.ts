import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeEachDialect } from '@mortise/dev';
import type { EntityManager } from 'mortise-orm';
import { HttpError, view, type Route } from 'mortise-orm/http';
import { ViewRenderer } from 'mortise-orm/views';
import { Author, Post, Tag } from './entities';
import { appWith, call } from './support';

describeEachDialect('a result that is not data', (target) => {
  let t: Awaited<ReturnType<typeof target.open>>;
  beforeAll(async () => {
    t = await target.open([Author, Post, Tag]);
  });
  beforeEach(() => t.reset());

  /** Serves one request that has already written a row, and checks that the row is not kept. */
  async function failing(declare: (route: Route) => unknown) {
    const app = appWith(
      (router) =>
        declare(router.post('/').permission(async ({ em }) => (await em.save(em.create(Tag, { name: 'new' })), true))),
      { orm: t.orm },
    );
    const { status, body } = await call(app, '/', { method: 'POST' });
    expect(await t.query('select * from tags')).toEqual([]);
    return { status, body, errors: app.errors };
  }

  const refuse = () => new HttpError(401);
  it.each<[string, (route: Route) => unknown]>([
    ['a permission', (route) => route.permission(refuse).handle(() => 1)],
    ['onRequest', (route) => route.onRequest(refuse).handle(() => 1)],
    ['the handler', (route) => route.handle(refuse)],
    ['onResponse', (route) => route.onResponse(refuse).handle(() => 1)],
  ])('counts an error that %s returns as thrown', async (_, declare) => {
    expect((await failing(declare)).status).toBe(401);
  });

  it('shows nothing of any other returned error', async () => {
    const error = Object.assign(new Error('internal'), { sql: 'internal' });
    const { status, body, errors } = await failing((route) => route.handle(() => error));
    expect([status, errors]).toEqual([500, [error]]);
    expect(JSON.stringify(body)).not.toContain('internal');
  });

  it.each<[string, (em: EntityManager) => unknown]>([
    ['a promise', () => Promise.resolve([])],
    ['a query', (em) => em.query(Tag)],
    ['a stream', () => new Blob(['a']).stream()],
    ['a view()', () => view('page', { secret: 1 })],
  ])('refuses %s inside the response, with or without a shape', async (name, make) => {
    for (const shaped of [(route: Route) => route, (route: Route) => route.returns({ item: { id: 'integer?' } })]) {
      const { status, errors } = await failing((route) => shaped(route).handle(({ em }) => ({ item: make(em) })));
      expect([status, errors[0].message]).toEqual([500, expect.stringContaining(`holds ${name}`)]);
    }
  });

  it('refuses a collection that is not loaded', async () => {
    await t.query(`insert into authors (id, email, password_hash) values (1, 'a@example.com', 'x')`);
    const { status, errors } = await failing((route) =>
      route.handle(async ({ em }) => (await em.getOrFail(Author, 1)).posts),
    );
    expect([status, errors[0].message]).toEqual([500, expect.stringContaining('not loaded')]);
  });
});

describe('a result that is not JSON', () => {
  it.each([
    ['text/csv', 'a,"b"\n1,2', 'a,"b"\n1,2'],
    ['image/png', Buffer.from('bytes'), 'bytes'],
    ['application/vnd.api+json; charset=utf-8', 'text', '"text"'],
  ])('is sent as the Content-Type %s says', async (type, result, sent) => {
    const app = appWith((router) =>
      router.get('/').handle(({ response }) => (response.headers.set('content-type', type), result)),
    );
    const response = await app.request('/');
    expect([response.headers.get('content-type'), await response.text()]).toEqual([type, sent]);
  });

  it('may be a Blob, which has its own type', async () => {
    const app = appWith((router) => router.get('/').handle(() => new Blob(['a,b'], { type: 'text/csv' })));
    const { headers, body } = await call(app, '/');
    expect([headers.get('content-type'), body]).toEqual(['text/csv', 'a,b']);
  });

  it('may be a view with which a middleware ends the request', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'mortise-http-'));
    writeFileSync(join(folder, 'sign-in.eta'), 'Sign in');
    let ran = false;
    const app = appWith(
      (router) =>
        router
          .get('/')
          .onRequest(({ response }) => ((response.status = 401), view('sign-in')))
          .handle(() => (ran = true)),
      { views: new ViewRenderer({ folders: folder }) },
    );
    const { status, body } = await call(app, '/');
    rmSync(folder, { recursive: true });
    expect([status, body, ran]).toEqual([401, 'Sign in', false]);
  });
});
