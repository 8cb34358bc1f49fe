import { describeEachDialect, type TestOrm } from '@mortise/dev';
import { BelongsTo, Column, Embedded, Entity, PrimaryKey, Ref } from 'mortise-orm';
import { createApp, Router, shapeOf, type Shape } from 'mortise-orm/http';
import { schemaOf } from 'mortise-orm/validation';
import { z } from 'zod';
import { Author, Post, Tag } from './entities';
import { appWith, call, form, json, refusals } from './support';

class Address {
  @Column('string') postCode!: string;
  @Column('string', { hidden: true }) doorCode = '1234';
}
@Entity()
class Shop {
  @PrimaryKey('string') region!: string;
  @PrimaryKey('integer') number!: number;
  @Column('string') name = 'shop';
}
@Entity()
class Parcel {
  @PrimaryKey() id!: number;
  @Embedded(() => Address) shipTo = new Address();
  @Column('binary', { nullable: true }) label: Uint8Array | null = null;
  @BelongsTo(() => Shop) readonly shop = new Ref<Shop>(this);
}

describeEachDialect('an entity as a shape', (target) => {
  let t: TestOrm;
  beforeAll(async () => {
    t = await target.open([Author, Post, Tag, Shop, Parcel]);
  });
  beforeEach(() => t.reset());

  function blog() {
    const posts = new Router('posts');
    posts
      .post('/')
      .hasCap('publish_posts')
      .body(Post)
      .returns(Post)
      .status(201)
      .handle(({ body, em }) => em.create(Post, body));
    posts
      .patch('/:id')
      .params({ id: 'integer' })
      .body(Post)
      .returns(Post)
      .handle(async ({ params, body, em }) => em.assign(await em.getOrFail(Post, params.id), body));
    return createApp({ orm: t.orm, router: posts, can: () => true });
  }

  it('converts JSON and forms to column values and back', async () => {
    const app = blog();
    const sent = { title: 'a', views: '9007199254740993', meta: { snake_case: [1] } };
    const { status, body } = await call(app, '/posts', json({ ...sent, published_at: '2024-02-29T13:05:00+01:00' }));
    expect([status, body]).toEqual([
      201,
      { ...sent, id: expect.any(Number), publishedAt: '2024-02-29T12:05:00.000Z', version: 1, author: null },
    ]);
    expect(await t.query('SELECT title FROM posts WHERE views = 9007199254740993')).toEqual([{ title: 'a' }]);

    const patched = await call(app, `/posts/${body.id}`, { ...form('views=5&published_at='), method: 'PATCH' });
    expect(patched.body).toEqual({ ...body, views: '5', publishedAt: null, version: 2 });
  });

  it('carries embedded values, bytes and composite keys', async () => {
    const em = t.orm.manager();
    const shop = { region: 'eu', number: 1 };
    await em.save(em.create(Shop, shop));
    const app = appWith(
      (router) =>
        router
          .post('/')
          .body(Parcel)
          .returns(Parcel)
          .handle(({ body, em }) => em.create(Parcel, body)),
      { orm: t.orm },
    );
    const parcel = { id: expect.any(Number), shipTo: { postCode: 'N1' }, shop };
    expect((await call(app, '/', json({ ship_to: { post_code: 'N1' }, label: 'aGk=', shop }))).body).toEqual({
      ...parcel,
      label: 'aGk=',
    });
    expect((await call(app, '/', form('ship_to[post_code]=N1&label=&shop[region]=eu&shop[number]=1'))).body).toEqual({
      ...parcel,
      label: null,
    });
  });

  it('accepts only assignable properties that fit their columns', async () => {
    const app = blog();
    expect(await refusals(app, '/posts', json({ id: 1, version: 9, author: { email: 'a' } }))).toEqual([
      'body/author type',
      'body/id additionalProperties',
      'body/title required',
      'body/version additionalProperties',
    ]);
    expect(await refusals(app, '/posts', json({ title: 'x'.repeat(21) }))).toEqual(['body/title maxLength']);
    expect(await refusals(app, '/posts', json({ title: 'a\0' }))).toEqual(['body/title column']);
  });

  it('decides what is nested, whatever happens to be loaded', async () => {
    const em = t.orm.manager();
    const author = em.create(Author, { email: 'a@example.com' });
    const tag = em.create(Tag, { name: 'news' });
    const post = em.create(Post, { title: 'Hello', author, tags: [tag] });
    await em.flush();

    async function shaped(shape: Shape | undefined, loaded = true) {
      const app = appWith(
        (router) => {
          const route = router
            .get('/')
            .handle(({ em }) => em.getOrFail(Post, post.id, { with: { author: loaded, tags: loaded } }));
          if (shape) route.returns(shape);
        },
        { orm: t.orm },
      );
      return (await call(app, '/')).body;
    }
    const flat = {
      id: post.id,
      title: 'Hello',
      views: '0',
      publishedAt: null,
      meta: null,
      version: 1,
      author: author.id,
    };
    const nested = { ...flat, author: { id: author.id, email: 'a@example.com' }, tags: [{ id: tag.id, name: 'news' }] };

    expect([await shaped(Post), await shaped(Post, false)]).toEqual([flat, flat]);
    expect(await shaped(shapeOf(Post, { with: { author: true, tags: true } }))).toEqual(nested);
    expect(await shaped(shapeOf(Post, { omit: ['meta', 'author'] }))).toEqual({
      ...flat,
      meta: undefined,
      author: undefined,
    });
    expect([await shaped(undefined), await shaped(schemaOf(Post, 'response'))]).toEqual([nested, nested]);
    expect(
      await shaped({ slug: 'string', author: { id: 'integer', passwordHash: 'string?' }, tags: 'integer[]' }),
    ).toEqual({
      slug: 'hello',
      author: { id: author.id },
      tags: [tag.id],
    });
    expect(await shaped(z.object({ views: z.bigint(), tags: z.array(z.object({ name: z.string() })) }))).toEqual({
      views: '0',
      tags: [{ name: 'news' }],
    });
    expect(await shaped(shapeOf(Post, { with: { author: true } }), false)).toMatchObject({ status: 500 });
  });
});
