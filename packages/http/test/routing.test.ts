import { createApp, Router } from 'mortise-orm/http';
import { appWith, call } from './support';

describe('routers', () => {
  it('join namespaces, versions and paths', async () => {
    const comments = new Router(':postId/comments');
    comments
      .get('/:id')
      .params({ id: 'integer' })
      .handle(({ params }) => params);
    const api = new Router('/blog/', 'v1').include(new Router('posts').include(comments));
    api
      .group('tags')
      .get('/')
      .handle(() => ['tags']);
    const app = createApp({ router: api });

    expect((await call(app, '/blog/v1/posts/a%20b/comments/2')).body).toEqual({ postId: 'a b', id: 2 });
    expect((await call(app, '/blog/v1/tags')).body).toEqual(['tags']);
    expect((await call(app, '/blog/v1/tags/')).body).toEqual(['tags']);
    expect((await call(app, '/blog/tags')).status).toBe(404);
  });

  it('serve five methods, and HEAD with GET', async () => {
    const methods = ['get', 'post', 'put', 'patch', 'delete'] as const;
    const { fetch } = appWith((router) => methods.map((method) => router[method]('/').handle(() => method)));
    for (const method of methods) {
      const response = await fetch(new Request('http://localhost/', { method: method.toUpperCase() }));
      expect(await response.json()).toBe(method);
    }
    const head = await fetch(new Request('http://localhost/', { method: 'HEAD' }));
    expect([head.status, head.headers.get('content-type'), await head.text()]).toEqual([200, 'application/json', '']);
  });

  it('prefer the more specific path, in whatever order they were declared', async () => {
    const paths = ['/a/*', '/a/:name', '/a/:id{[0-9]+}', '/a/new'];
    const app = appWith((router) => paths.map((path) => router.get(path).handle(() => path)));
    const answers = await Promise.all(['/a/x/y', '/a/x', '/a/1', '/a/new'].map((path) => call(app, path)));
    expect(answers.map(({ body }) => body)).toEqual(paths);
  });

  it('answer 405 and OPTIONS with the methods of every route that matches', async () => {
    const app = appWith((router) => {
      router.get('/a/new').handle(() => 1);
      router.delete('/a/:id').handle(() => 1);
    });
    const wrong = await call(app, '/a/new', { method: 'PUT' });
    expect([wrong.status, wrong.headers.get('allow')]).toEqual([405, 'GET, HEAD, DELETE, OPTIONS']);
    const options = await call(app, '/a/1', { method: 'OPTIONS' });
    expect([options.status, options.headers.get('allow')]).toEqual([204, 'DELETE, OPTIONS']);
  });

  it('can be included under two versions', async () => {
    const posts = new Router('posts');
    posts.get('/').handle(() => 'posts');
    const app = appWith((router) => [1, 2].map((version) => router.group('api', `v${version}`).include(posts)));
    expect([(await call(app, '/api/v1/posts')).body, (await call(app, '/api/v2/posts')).body]).toEqual([
      'posts',
      'posts',
    ]);
  });
});

describe('start-up refuses', () => {
  const ok = () => 1;
  it.each<[string, (router: Router) => unknown]>([
    ['GET /a cannot be served. It has no handler', (r) => r.get('/a')],
    ['Give createApp() a "can"', (r) => r.get('/').hasCap('read').handle(ok)],
    ['Give createApp() a "can"', (r) => r.hasCap('read').group('a').get('/').handle(ok)],
    ['GET /:b is declared twice', (r) => [r.get('/:a').handle(ok), r.get('/:b').handle(ok)]],
    ['the path has no :id', (r) => r.get('/:key').params({ id: 'integer' }).handle(ok)],
    ['The field "id": "interger" is not a type', (r) => r.get('/').query({ id: 'interger' }).handle(ok)],
    [
      '"max" is not an option',
      (r) =>
        r
          .get('/')
          .query({ n: { type: 'integer', max: 1 } })
          .handle(ok),
    ],
    [
      '"maximum" does not apply',
      (r) =>
        r
          .get('/')
          .query({ n: { type: 'decimal', maximum: 1 } })
          .handle(ok),
    ],
    [
      'default is not valid',
      (r) =>
        r
          .get('/')
          .query({ n: { type: 'integer', default: 'x' } })
          .handle(ok),
    ],
    [
      'undefined is not a shape',
      (r) =>
        r
          .post('/')
          .body(undefined as never)
          .handle(ok),
    ],
    [
      'Plain is not an entity',
      (r) =>
        r
          .post('/')
          .body(class Plain {})
          .handle(ok),
    ],
    ['absent', (r) => r.post('/').body('absent').handle(ok)],
    ['has no body', (r) => r.get('/').body({ a: 'string' })],
    ['calls query() twice', (r) => r.get('/').query({}).query({})],
    ['permission() takes a function', (r) => r.get('/').permission(undefined as never)],
    ['cannot include itself', (r) => r.group('a').include(r)],
    ['"user" is injected twice', (r) => r.inject('user', ok).group().inject('user', ok).get('/').handle(ok)],
    ['bodyLimit must be', (r) => r.post('/').bodyLimit('1mb' as never)],
  ])('%s', (message, declare) => {
    expect(() => appWith(declare)).toThrow(
      expect.objectContaining({ code: 'ROUTE', message: expect.stringContaining(message) }),
    );
  });
});

describe('a declaration that would be misread', () => {
  it.each([
    ['/posts/:id', ':id twice'],
    ['/posts/{post}', 'as :post'],
    ['/posts/:post{[}', 'not a regular expression'],
  ])('fails at start-up: /users/:id%s', (path, message) => {
    expect(() =>
      appWith((router) =>
        router
          .group('users/:id')
          .get(path)
          .handle(() => 1),
      ),
    ).toThrow(message);
  });

  it('names an option that does not exist', () => {
    expect(() => createApp({ router: new Router(), bodylimit: 1 } as never)).toThrow('no option "bodylimit"');
    expect(() => createApp(undefined as never)).toThrow('needs a "router"');
    expect(() => new Router({ namespace: 'a' } as never)).toThrow('takes a namespace');
  });
});
