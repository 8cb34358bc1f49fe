import { describeEachDatabase, type TestOrm } from '@mortise/dev';
import { HttpError, view, type Router } from 'mortise-orm/http';
import { Author, Post, Tag } from './entities';
import { appWith, call, json } from './support';

const POST = { method: 'POST' };

describeEachDatabase("a request's unit of work", (target) => {
  let t: TestOrm;
  beforeAll(async () => {
    t = await target.open([Author, Post, Tag]);
  });
  beforeEach(() => t.reset());

  const serve = (declare: (router: Router) => unknown) => appWith(declare, { orm: t.orm });
  const tags = async () => (await t.query('SELECT name FROM tags ORDER BY id')).map((row) => row.name);

  it('flushes after the handler, and commits the writes of every stage together', async () => {
    const app = serve((router) =>
      router
        .post('/')
        .permission(({ em }) => Boolean(em.create(Tag, { name: 'permission' })))
        .onRequest(({ em }) => em.flush())
        .handle(({ em }) => (expect(t.orm.em).toBe(em), em.create(Tag, { name: 'handler' })))
        .onResponse(({ em, response }) => em.create(Tag, { name: `after ${typeof (response.body as Tag).id}` })),
    );
    expect((await call(app, '/', POST)).body).toEqual({ id: expect.any(Number), name: 'handler' });
    expect(await tags()).toEqual(['permission', 'handler', 'after number']);
    expect(t.statements.filter((sql) => /^commit/i.test(sql))).toHaveLength(1);
  });

  it('opens no transaction to read', async () => {
    const app = serve((router) => router.post('/').handle(({ em }) => em.find(Tag)));
    expect((await call(app, '/', POST)).body).toEqual([]);
    expect(t.statements).toEqual([expect.stringMatching(/^select/i)]);
  });

  type Declare = (route: ReturnType<Router['post']>) => unknown;
  const cycle: Record<string, unknown> = {};
  cycle.self = cycle;
  it.each<[string, number, Declare]>([
    ['a permission denies', 403, (route) => route.permission(() => false).handle(() => 1)],
    [
      'a permission redirects',
      302,
      (route) => route.permission(() => Response.redirect('http://localhost/', 302)).handle(() => 1),
    ],
    ['the input is invalid', 422, (route) => route.query({ a: 'string' }).handle(() => 1)],
    ['the handler throws', 500, (route) => route.handle(() => Promise.reject(new Error('no')))],
    ['the handler returns an error response', 400, (route) => route.handle(() => new Response(null, { status: 400 }))],
    ['the handler sets an error status', 404, (route) => route.handle(({ response }) => (response.status = 404))],
    ['the flush fails', 422, (route) => route.handle(({ em }) => em.create(Post, { title: 'x'.repeat(21) }))],
    ['a middleware throws', 402, (route) => route.handle(() => 1).onResponse(() => Promise.reject(new HttpError(402)))],
    [
      'a middleware sets an error status',
      502,
      (route) => route.handle(() => 1).onResponse(({ response }) => (response.status = 502)),
    ],
    ['the result does not fit its shape', 500, (route) => route.returns(Tag).handle(() => 1)],
    ['the result is not JSON', 500, (route) => route.handle(() => cycle)],
    ['the view is missing', 500, (route) => route.handle(() => view('absent.eta'))],
    ['the status is impossible', 500, (route) => route.handle(({ response }) => (response.status = 20))],
    [
      'the last flush fails',
      422,
      (route) => route.handle(({ em }) => (em.create(Post, {} as never), new Response('sent'))),
    ],
  ])('takes back even an explicit flush when %s', async (_, status, declare) => {
    const app = serve((router) => {
      router.permission(async ({ em }) => (await em.save(em.create(Tag, { name: 'flushed' })), true));
      declare(router.post('/'));
    });
    expect((await call(app, '/', POST)).status).toBe(status);
    expect(t.statements.some((sql) => /^insert/i.test(sql))).toBe(true);
    expect(await tags()).toEqual([]);
  });

  it('commits before a redirect, and takes back table-level writes too', async () => {
    const app = serve((router) =>
      router.post('/:status').handle(async ({ em, params }) => {
        await em.db.from('tags').insert({ name: params.status });
        return new Response(null, { status: Number(params.status) });
      }),
    );
    expect([(await call(app, '/303', POST)).status, (await call(app, '/409', POST)).status]).toEqual([303, 409]);
    expect(await tags()).toEqual(['303']);
  });

  it('answers with the success when an afterCommit callback fails, and reports the failure', async () => {
    const app = serve((router) =>
      router.post('/').handle(({ em }) => {
        em.create(Tag, { name: 'kept' });
        em.afterCommit(() => Promise.reject(new Error('no mail')));
      }),
    );
    expect((await call(app, '/', POST)).status).toBe(204);
    expect([await tags(), app.errors]).toMatchObject([['kept'], [{ code: 'AFTER_COMMIT' }]]);
  });

  it("turns the ORM's errors into problems that name no tables", async () => {
    const app = serve((router) => {
      router
        .post('/authors')
        .body(Author)
        .handle(({ em, body }) => em.create(Author, body));
      router
        .post('/posts')
        .body(Post)
        .handle(({ em, body }) => em.create(Post, body));
      router.get('/posts/:id').handle(({ em, params }) => em.getOrFail(Post, params.id));
      router.get('/bug').handle(({ em }) => em.find(Post, { titel: 'a' } as never));
      router.post('/hidden').handle(({ em }) => em.create(Author, { email: 'b', passwordHash: 'secret'.repeat(5) }));
      router.patch('/posts/:id').handle(async ({ em, params }) => {
        const post = await em.getOrFail(Post, params.id);
        await t.query('UPDATE posts SET version = version + 1');
        post.title = 'stale';
      });
    });
    await call(app, '/authors', json({ email: 'a' }));
    const { id } = (await call(app, '/posts', json({ title: 'a' }))).body;
    const problems = [
      await call(app, '/authors', json({ email: 'a' })),
      await call(app, '/posts', json({ title: 'a', author: 999999 })),
      await call(app, '/posts', json({ title: 'a', views: -1 })),
      await call(app, `/posts/${id}`, { method: 'PATCH' }),
      await call(app, '/posts/999999'),
      await call(app, '/posts/1x'),
      await call(app, '/posts/99999999999999999999'),
      await call(app, '/hidden', POST),
      await call(app, '/bug'),
    ].map(({ body }) => body);

    expect(problems.map(({ status, code }) => `${status} ${code}`)).toEqual([
      '409 UNIQUE_VIOLATION',
      '409 FOREIGN_KEY_VIOLATION',
      '422 CHECK_VIOLATION',
      '409 OPTIMISTIC_LOCK',
      '404 NOT_FOUND',
      '400 BAD_VALUE',
      '400 BAD_VALUE',
      '422 VALIDATION',
      '500 INTERNAL_SERVER_ERROR',
    ]);
    expect(problems[0].errors).toMatchObject([{ in: 'body', pointer: '/email', keyword: 'unique' }]);
    expect(JSON.stringify(problems)).not.toMatch(/posts|authors|secret|titel/);
    expect(app.errors).toMatchObject([{ code: 'QUERY' }]);
  });
});
