// Compiled, not run, by types.test.ts.
import { createApp, Field, Router } from 'mortise-orm/http';
import { schemaOf } from 'mortise-orm/validation';
import { z } from 'zod';
import { Post, type Author } from './entities';

type Same<A, B> = 0 extends 1 & A ? false : [A, B, keyof A, keyof B] extends [B, A, keyof B, keyof A] ? true : false;
declare function is<Wanted>(): <Got>(value: Got, ...mismatch: Same<Got, Wanted> extends true ? [] : [never]) => void;

class Search {
  @Field('string') text!: string;
  words(): string[] {
    return this.text.split(' ');
  }
}

const api = new Router('api').inject('user', async () => ({}) as Author);

api
  .get('/:id/:slug/:rest?')
  .params({ id: 'integer' })
  .query({
    since: 'datetime?',
    ids: 'bigint[]',
    page: { type: 'integer', default: 1 },
    order: { type: 'string', enum: ['asc', 'desc'], nullable: true },
    place: { city: 'string' },
    note: z.string().optional(),
  })
  .headers(Search)
  .cookies(z.object({ theme: z.string() }))
  .handle(async ({ params, query, headers, cookies, inject }) => {
    is<{ id: number; slug: string; rest?: string }>()(params);
    is<{
      since?: Date;
      ids: bigint[];
      page: number;
      order: 'asc' | 'desc' | null;
      place: { city: string };
      note?: string;
    }>()(query);
    is<Search>()(headers);
    is<{ theme: string }>()(cookies);
    is<Author>()(await inject('user'));
    // @ts-expect-error Nothing is injected under this name.
    await inject('other');
  });

// @ts-expect-error The route declares no body.
api.post('/').handle(({ body }) => body);

api
  .post('/')
  .body(Post)
  .handle(({ body, em }) => {
    is<string>()(body.title);
    is<number | null>()(body.author);
    return em.create(Post, body);
  });
api
  .patch('/')
  .body(Post)
  .handle(({ body }) => is<string | undefined>()(body.title));
api
  .put('/')
  .body(schemaOf(Post, 'update'))
  .handle(({ body }) => is<string | undefined>()(body.title));
api
  .put('/')
  .body([Search])
  .handle(({ body }) => is<Search[]>()(body));
api
  .put('/')
  .body<{ a: 1 }>('named')
  .handle(({ body }) => is<{ a: 1 }>()(body));
api
  .put('/')
  .body({
    type: 'object',
    required: ['a'],
    properties: { a: { type: ['integer', 'null'] }, b: { type: 'array', items: { enum: ['x'] } } },
  })
  .handle(({ body }) => is<{ a: number | null; b?: 'x'[] }>()(body));

api.group('a').permission(async ({ inject }) => (await inject('user')).id === 1);
api.include(
  new Router<{ user: Author }>('b'),
  new Router('c').inject('own', () => 1),
);
// @ts-expect-error This router does not inject what the other expects.
new Router().include(new Router<{ user: Author }>());
// @ts-expect-error Nor does the app.
createApp({ router: new Router<{ user: Author }>() });

createApp({ router: api, can: (request, capability, id: number) => request.method === capability && id > 0 });
createApp({
  router: api,
  async can() {
    return (await this.inject('user')).id === 1;
  },
});
