import { join } from 'node:path';
import type { EntityManager, Orm } from 'mortise-orm';
import { createApp, HttpError, Router, shapeOf, view, type App } from 'mortise-orm/http';
import { ViewRenderer } from 'mortise-orm/views';
import { Author, hashToken, Post } from './entities';

const paging = {
  pageSize: { type: 'integer', default: 10, minimum: 1, maximum: 100 },
  after: { type: 'string?', description: 'The `next` of the previous page.' },
} as const;
const postWithAuthor = shapeOf(Post, { with: { author: true } });

function newestPosts(em: EntityManager, { pageSize, after }: { pageSize: number; after?: string }) {
  return em.query(Post).with({ author: true }).orderBy('id', 'desc').page({ size: pageSize, after });
}

// Only routes that ask for the author need a token, and they look it up once.
const site = new Router().inject('author', async ({ request, em }) => {
  const token = /^Bearer (.+)$/i.exec(request.headers.get('authorization') ?? '')?.[1];
  const author = token && (await em.findOne(Author, { tokenHash: hashToken(token) }));
  if (!author) throw new HttpError(401, "Send an author's token.", { headers: { 'www-authenticate': 'Bearer' } });
  return author;
});

site
  .get('/')
  .describe({ summary: 'The front page', produces: 'text/html' })
  .query(paging)
  .handle(async ({ query, em }) => view('index.eta', { ...(await newestPosts(em, query)), pageSize: query.pageSize }));

const posts = site.group('blog', 'v1').group('posts');

posts
  .get('/')
  .describe({ summary: 'List posts, newest first' })
  .query(paging)
  .returns({ items: [postWithAuthor], next: { type: 'string', nullable: true } })
  .handle(({ query, em }) => newestPosts(em, query));

posts
  .post('/')
  .describe({ summary: 'Publish a post' })
  .hasCap('publish_posts')
  .body(Post)
  .returns(Post)
  .status(201)
  .handle(async ({ body, em, inject }) => em.create(Post, { ...body, author: await inject('author') }))
  .onResponse(({ response }) => response.headers.set('location', `/blog/v1/posts/${(response.body as Post).id}`));

posts
  .get('/:id')
  .describe({ summary: 'Read a post' })
  .params({ id: 'integer' })
  .returns(postWithAuthor)
  .handle(({ params, em }) => em.getOrFail(Post, params.id, { with: { author: true } }));

posts
  .patch('/:id')
  .describe({ summary: 'Change a post of your own' })
  .params({ id: 'integer' })
  .hasCap('edit_post', '<id>')
  .body(Post)
  .returns(Post)
  .handle(async ({ params, body, em }) => em.assign(await em.getOrFail(Post, params.id), body));

posts
  .delete('/:id')
  .describe({ summary: 'Delete a post of your own' })
  .params({ id: 'integer' })
  .hasCap('edit_post', '<id>')
  .status(204)
  .handle(async ({ params, em }) => em.remove(await em.getOrFail(Post, params.id)));

export function createBlog(orm: Orm): App {
  return createApp({
    orm,
    router: site,
    views: new ViewRenderer({ folders: join(__dirname, 'views') }),
    openapi: { title: 'Blog', path: '/openapi.json', securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    async can(_request, capability, id) {
      const author = await this.inject('author');
      if (capability === 'edit_post') return (await this.em.getOrFail(Post, id as number)).author.id === author.id;
      return capability === 'publish_posts';
    },
  });
}
