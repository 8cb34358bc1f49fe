import { validate } from '@readme/openapi-parser';
import { Field, shapeOf } from 'mortise-orm/http';
import { memoryLoader } from 'mortise-orm/validation';
import { z } from 'zod';
import { Post } from './entities';
import { appWith, call } from './support';

class Upload {
  @Field('file') photo!: File;
}
const tree = { type: 'object', properties: { children: { type: 'array', items: { $ref: '#' } } } };
const ok = () => undefined;
const app = appWith(
  (router) => {
    const posts = router.group('blog', 'v1').group('posts');
    posts
      .get('/')
      .query({ pageSize: { type: 'integer', default: 20, maximum: 100, description: 'How many.' }, tags: 'string[]' })
      .headers({ requestId: 'uuid?' })
      .cookies({ theme: 'string?' })
      .returns({ items: [Post], next: { type: 'string', nullable: true } })
      .describe({ summary: 'List posts', operationId: 'listPosts', tags: ['posts'] })
      .handle(ok);
    posts.post('/').hasCap('publish').body(Post).returns(Post).status(201).handle(ok);
    posts
      .get('/:id{[0-9]+}')
      .params({ id: 'integer' })
      .returns(shapeOf(Post, { with: { author: true } }))
      .handle(ok);
    posts.patch('/:post_id').params({ postId: 'integer' }).body(Post).status(204).handle(ok);
    router.post('/uploads').body(Upload).handle(ok);
    router
      .put('/trees/:name?')
      .body('tree')
      .returns(z.object({ size: z.number() }))
      .describe({ operationId: 'plant' })
      .handle(ok);
    router.get('/page').describe({ produces: 'text/html' }).handle(ok);
    router.get('/files/*').handle(ok);
    router.get('/internal').describe({ hidden: true }).handle(ok);
  },
  {
    can: () => true,
    validation: { loaders: [memoryLoader({ tree })] },
    openapi: { title: 'Blog', path: '/openapi.json', securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
  },
);
const check = (document: object) => validate(document as never, { resolve: { external: false } });
const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });

describe('the OpenAPI document', () => {
  it('is valid OpenAPI 3.1 to an outside validator', async () => {
    expect(await check((await call(app, '/openapi.json')).body)).toMatchObject({ valid: true, warnings: [] });

    const broken = app.openapi();
    broken.paths['/blog/v1/posts/{id}'].get.parameters = [];
    expect(await check(broken)).toMatchObject({ valid: false });
  });

  it('lists every route once', () => {
    const operations = Object.entries(app.openapi().paths).map(([path, item]) => `${Object.keys(item)} ${path}`);
    expect(operations).toEqual([
      'get,post /blog/v1/posts',
      'get,patch /blog/v1/posts/{id}',
      'post /uploads',
      'put /trees',
      'put /trees/{name}',
      'get /page',
    ]);
  });

  it('describes parameters, bodies, responses and permissions', () => {
    const { paths, components } = app.openapi();
    const { get, post } = paths['/blog/v1/posts'];
    expect(get).toMatchObject({
      summary: 'List posts',
      parameters: [
        {
          name: 'pageSize',
          in: 'query',
          required: false,
          description: 'How many.',
          schema: { default: 20, maximum: 100 },
        },
        { name: 'tags', in: 'query', required: true, schema: { type: 'array' } },
        { name: 'request-id', in: 'header', required: false },
        { name: 'theme', in: 'cookie' },
      ],
    });
    expect(get.security).toBeUndefined();
    expect(post).toMatchObject({
      security: [{ token: [] }],
      requestBody: { required: true, content: { 'application/json': { schema: ref('PostCreate') } } },
      responses: {
        201: { content: { 'application/json': { schema: ref('Post') } } },
        403: { content: { 'application/problem+json': { schema: ref('Problem') } } },
      },
    });
    expect(paths['/blog/v1/posts/{id}'].patch.parameters).toMatchObject([{ name: 'id', schema: { type: 'integer' } }]);
    expect(Object.keys((paths['/uploads'].post.requestBody as { content: object }).content)).toEqual([
      'multipart/form-data',
    ]);
    expect(Object.keys(components.schemas).sort()).toEqual(['Post', 'PostCreate', 'PostUpdate', 'Problem', 'tree']);
    expect(components.schemas.tree).toMatchObject({ properties: { children: { items: ref('tree') } } });
    expect(JSON.stringify(components)).not.toContain('passwordHash');
  });
});
