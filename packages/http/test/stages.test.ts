import { createApp, HttpError, Router, type Can } from 'mortise-orm/http';
import { z } from 'zod';
import { appWith, call, json, raw } from './support';

describe('the order of stages', () => {
  const ALL = [
    'outer may',
    'can',
    'may',
    'validate',
    'outer in',
    'in 1',
    'in 2',
    'handler',
    'outer out',
    'out 1',
    'out 2',
  ];

  async function run(stopAt?: string, stop?: () => unknown) {
    const seen: string[] = [];
    const step = (name: string) => () => (seen.push(name), name === stopAt ? stop!() : true) as boolean;
    const app = appWith(
      (router) => {
        router
          .post('/')
          .onResponse(step('out 1'))
          .onRequest(step('in 1'))
          .handle(step('handler'))
          .body(z.object({}).refine(step('validate')))
          .onRequest(step('in 2'))
          .hasCap('write')
          .onResponse(step('out 2'))
          .permission(step('may'));
        router.onResponse(step('outer out')).onRequest(step('outer in')).permission(step('outer may'));
      },
      { can: step('can') },
    );
    return { status: (await call(app, '/', json({}))).status, seen };
  }

  it('is fixed, and within a stage it is the order attached', async () => {
    expect(await run()).toEqual({ status: 200, seen: ALL });
  });

  it.each(ALL.filter((name) => name !== 'validate'))('ends at an error or a response from "%s"', async (name) => {
    const seen = ALL.slice(0, ALL.indexOf(name) + 1);
    expect(await run(name, () => Promise.reject(new HttpError(402)))).toEqual({ status: 402, seen });
    if (name !== 'can') expect(await run(name, () => new Response('', { status: 202 }))).toEqual({ status: 202, seen });
  });

  it('shapes the response where returns() was attached', async () => {
    const seen: unknown[] = [];
    const app = appWith((router) =>
      router
        .get('/')
        .onResponse(({ response }) => seen.push(response.body))
        .returns({ a: 'integer' })
        .onResponse(({ response }) => (response.body = { data: response.body }))
        .handle(() => ({ a: 1, b: 2 })),
    );
    expect((await call(app, '/')).body).toEqual({ data: { a: 1 } });
    expect(seen).toEqual([{ a: 1, b: 2 }]);
  });

  it('denies before it looks at the input', async () => {
    const app = appWith(
      (router) =>
        router
          .post('/')
          .hasCap('write', '<a>')
          .body({ a: 'integer' })
          .handle(() => 1),
      {
        can: () => false,
        bodyLimit: 20,
      },
    );
    for (const init of [json({ a: 'x' }), raw('{', 'application/json'), json('x'.repeat(30))]) {
      expect((await call(app, '/', init)).status).toBe(403);
    }
  });
});

describe('permissions', () => {
  function asking(declare: (router: Router) => unknown) {
    const asked: unknown[][] = [];
    const can: Can = (_request, ...question) => asked.push(question) > 0;
    return { asked, app: appWith(declare, { can }) };
  }

  it('ask for every capability, with the values that the handler gets', async () => {
    const { app, asked } = asking((router) =>
      router
        .put('/:id/:slug')
        .params({ id: 'integer' })
        .query({ siteId: 'integer' })
        .body({ author: 'integer', note: 'string?' })
        .hasCap('edit', '<id>', '<slug>', 'fixed', 7)
        .hasCap('move', '<siteId>', '<author>', '<note>')
        .handle(() => 1),
    );
    await call(app, '/007/intro?site_id=2&id=8&author=9', json({ author: 3 }, 'PUT'));
    expect(asked).toEqual([
      ['edit', 7, 'intro', 'fixed', 7],
      ['move', 2, 3, undefined],
    ]);
  });

  it('see an invalid parameter as it was sent, and the request then fails validation', async () => {
    const { app, asked } = asking((router) =>
      router
        .get('/:id')
        .params({ id: 'integer' })
        .hasCap('read', '<id>')
        .handle(() => 1),
    );
    expect((await call(app, '/1x')).status).toBe(422);
    expect(asked).toEqual([['read', '1x']]);
  });

  it('must know at start-up where a parameter comes from', () => {
    expect(() =>
      asking((router) =>
        router
          .get('/:id')
          .hasCap('read', '<key>')
          .handle(() => 1),
      ),
    ).toThrow("'<key>', which is not in");
    expect(() =>
      asking((router) =>
        router
          .post('/')
          .query({ id: 'integer' })
          .body({ id: 'integer' })
          .hasCap('a', '<id>')
          .handle(() => 1),
      ),
    ).toThrow('both query() and body()');
  });

  it.each([[false], [undefined], [null], ['yes'], [1], [{}]])('deny on %p', async (answer) => {
    const app = appWith(
      (router) => {
        router
          .get('/can')
          .hasCap('a')
          .handle(() => 1);
        router
          .get('/own')
          .permission(async () => answer as boolean)
          .handle(() => 1);
      },
      { can: async () => answer as boolean },
    );
    expect([(await call(app, '/can')).status, (await call(app, '/own')).status]).toEqual([403, 403]);
  });

  it('do not reach the routes beside their router', async () => {
    const app = appWith((router) => {
      router
        .group('closed')
        .permission(() => false)
        .get('/')
        .handle(() => 1);
      router
        .group('open')
        .get('/')
        .handle(() => 1);
    });
    expect([(await call(app, '/closed')).status, (await call(app, '/open')).status]).toEqual([403, 200]);
  });
});

describe('injectables', () => {
  it('are resolved once per request, when first needed, for every stage and sub-router', async () => {
    const made: string[] = [];
    const seen: unknown[] = [];
    const api = new Router()
      .inject('unused', () => made.push('unused'))
      .inject('user', async ({ request }) => (made.push('user'), { name: request.headers.get('x-user') }))
      .inject('greeting', async ({ inject }) => `Hello, ${(await inject('user')).name}`);
    api
      .group('a')
      .group('b')
      .get('/')
      .hasCap('read')
      .permission(async ({ inject }) => seen.push(await inject('user')) > 0)
      .onRequest(async ({ inject }) => seen.push(...(await Promise.all([inject('user'), inject('user')]))))
      .onResponse(async ({ inject }) => seen.push(await inject('user')))
      .handle(({ inject }) => inject('greeting'));
    const app = createApp({
      router: api,
      async can() {
        return seen.push(await this.inject('user')) > 0;
      },
    });

    const answers = await Promise.all(['a', 'b'].map((name) => call(app, '/a/b', { headers: { 'x-user': name } })));
    expect(answers.map(({ body }) => body)).toEqual(['Hello, a', 'Hello, b']);
    expect([made, seen.length, new Set(seen).size]).toEqual([['user', 'user'], 10, 2]);
  });

  it('fail, rather than hang, when one asks for itself', async () => {
    const app = appWith((router) =>
      router
        .inject('a', ({ inject }) => inject('a' as never))
        .get('/')
        .handle(({ inject }) => inject('a')),
    );
    expect((await call(app, '/')).status).toBe(500);
    expect(app.errors[0].message).toContain('"a" is not injected');
  });
});

describe('problems', () => {
  it('follow RFC 9457', async () => {
    const options = { headers: { 'www-authenticate': 'Bearer' }, extensions: { realm: 'blog', status: 200 } };
    const app = appWith((router) =>
      router.get('/').handle(() => Promise.reject(new HttpError(401, 'Sign in.', options))),
    );
    const { status, headers, body } = await call(app, '/');
    expect([status, headers.get('content-type'), headers.get('www-authenticate')]).toEqual([
      401,
      'application/problem+json',
      'Bearer',
    ]);
    expect(body).toEqual({
      type: 'about:blank',
      title: 'Unauthorized',
      status: 401,
      detail: 'Sign in.',
      code: 'UNAUTHORIZED',
      realm: 'blog',
    });
    expect((await call(app, '/absent')).body).toMatchObject({ title: 'Not Found', status: 404 });
    expect(app.errors).toEqual([]);
  });

  it.each([[new Error('secret')], ['secret'], [undefined]])('tell the client nothing about %p', async (thrown) => {
    const app = appWith((router) => router.get('/').handle(() => Promise.reject(thrown)));
    const title = 'Internal Server Error';
    expect((await call(app, '/')).body).toEqual({
      type: 'about:blank',
      title,
      status: 500,
      detail: title,
      code: 'INTERNAL_SERVER_ERROR',
    });
    expect(app.errors).toEqual([thrown]);
  });

  it('keep drafted headers, except those that describe a success', async () => {
    const app = appWith((router) =>
      router.get('/').handle(({ response }) => {
        for (const name of ['x-request-id', 'set-cookie', 'location', 'cache-control']) response.headers.set(name, 'a');
        throw new HttpError(409);
      }),
    );
    expect([...(await call(app, '/')).headers.keys()]).toEqual(['content-type', 'x-request-id']);
  });

  it('are sent even when onError fails', async () => {
    const log = jest.spyOn(console, 'error').mockImplementation(() => undefined);
    const fail = () => Promise.reject(new Error('broken'));
    expect(
      (
        await call(
          appWith((router) => router.get('/').handle(fail), { onError: fail }),
          '/',
        )
      ).status,
    ).toBe(500);
    expect(log).toHaveBeenCalledTimes(1);
    log.mockRestore();
  });
});
