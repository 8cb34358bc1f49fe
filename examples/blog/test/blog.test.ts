import { describeEachDatabase, type TestOrm } from '@mortise/dev';
import { validate } from '@readme/openapi-parser';
import type { Listener } from 'mortise-orm/http';
import { createBlog } from '../app';
import { Author, entities, hashToken } from '../entities';

describeEachDatabase('the blog, over a socket', (target) => {
  let t: TestOrm;
  let listener: Listener;

  beforeAll(async () => {
    t = await target.open(entities);
    listener = await createBlog(t.orm).listen();
    target.onCleanup(listener.close);
  });
  beforeEach(async () => {
    await t.reset();
    const em = t.orm.manager();
    for (const name of ['one', 'two']) em.create(Author, { name, tokenHash: hashToken(name) });
    await em.flush();
  });

  async function ask(method: string, path: string, token?: string, body?: object) {
    const response = await fetch(listener.url + (path.startsWith('/blog') ? path : `/blog/v1/posts${path}`), {
      method,
      headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: text && JSON.parse(text) };
  }
  const publish = (slug: string, title = slug) => ask('POST', '', 'one', { slug, title });
  const titles = async () => (await t.query('SELECT title FROM posts ORDER BY id')).map((row) => row.title);

  it('creates, reads, updates and deletes a post', async () => {
    const created = await publish('first', 'Grüße 🎉');
    const path = created.headers.get('location')!;
    expect(created).toMatchObject({
      status: 201,
      body: { slug: 'first', body: '', version: 1, author: expect.any(Number) },
    });
    expect(await titles()).toEqual(['Grüße 🎉']);

    expect((await ask('GET', path)).body).toEqual({
      ...created.body,
      author: { id: created.body.author, name: 'one' },
    });

    expect((await ask('PATCH', path, 'one', { title: 'Second' })).body).toEqual({
      ...created.body,
      title: 'Second',
      version: 2,
    });
    expect(await titles()).toEqual(['Second']);

    expect(await ask('DELETE', path, 'one')).toMatchObject({ status: 204, body: '' });
    expect([await titles(), (await ask('GET', path)).status]).toEqual([[], 404]);
  });

  it('lists posts page by page', async () => {
    for (const slug of 'abcde') await publish(slug);
    const pages = [];
    for (let after: string | null = ''; after !== null;) {
      const { body } = await ask('GET', `?page_size=2${after && `&after=${encodeURIComponent(after)}`}`);
      pages.push(body.items.map((post: { slug: string }) => post.slug).join(''));
      after = body.next;
    }
    expect(pages).toEqual(['ed', 'cb', 'a']);
  });

  it('refuses what it should, and writes none of it', async () => {
    const path = (await publish('taken')).headers.get('location')!;
    const answers = [
      await ask('GET', '?after=damaged'),
      await ask('POST', '', undefined, { slug: 'a', title: 'a' }),
      await ask('DELETE', path, 'unknown'),
      await ask('PATCH', path, 'two', { title: 'Mine now' }),
      await ask('DELETE', '/999999', 'one'),
      await ask('PUT', path, 'one', {}),
      await publish('taken', 'Again'),
      await publish('large', 'x'.repeat(1024 * 1024)),
      await ask('PATCH', path, 'one', { title: '', author: 2 }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([400, 401, 401, 403, 404, 405, 409, 413, 422]);
    expect(
      answers
        .at(-1)!
        .body.errors.map(({ pointer }: { pointer: string }) => pointer)
        .sort(),
    ).toEqual(['/author', '/title']);
    expect(await titles()).toEqual(['taken']);
  });

  it('shows markup in a title as text', async () => {
    await publish('markup', '<b>"bold"</b> & more');
    const response = await fetch(listener.url);
    expect(response.headers.get('content-type')).toBe('text/html; charset=utf-8');
    expect(await response.text()).toContain('<h2>&lt;b&gt;&quot;bold&quot;&lt;/b&gt; &amp; more</h2>');
  });

  it('serves a valid OpenAPI document', async () => {
    const document = await (await fetch(`${listener.url}/openapi.json`)).json();
    expect(await validate(document as never)).toMatchObject({ valid: true });
  });
});
