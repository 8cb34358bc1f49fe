import { randomUUID } from 'node:crypto';
import { connect, MortiseError } from 'mortise-orm';
import { createBlog } from './app';
import { Author, entities, hashToken, Post } from './entities';

async function main(): Promise<void> {
  const { BLOG_DATABASE = 'sqlite::memory:', BLOG_TOKEN = randomUUID(), PORT = '3000' } = process.env;
  const orm = await connect({ url: BLOG_DATABASE, entities });
  await orm.schema.update();

  await orm.manager().transaction(async (em) => {
    const author = (await em.findOne(Author, { name: 'Editor' })) ?? em.create(Author, { name: 'Editor' });
    author.tokenHash = hashToken(BLOG_TOKEN);
    if ((await em.count(Post)) > 0) return;
    em.create(Post, { author, slug: 'hello', title: 'Hello', body: 'This page and the API share two entities.' });
    em.create(Post, { author, slug: 'markup', title: '<em>Markup</em> stays text', body: 'Views escape by default.' });
  });

  const listener = await createBlog(orm).listen(Number(PORT));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => listener.close().then(() => orm.close()));

  console.log(`The blog is at ${listener.url}/ and its API is described at ${listener.url}/openapi.json

  curl ${listener.url}/blog/v1/posts
  curl ${listener.url}/blog/v1/posts -H "Authorization: Bearer ${BLOG_TOKEN}" -d slug=first -d title=First
`);
}

main().catch((error: unknown) => {
  console.error(error instanceof MortiseError ? error.message : error);
  process.exit(1);
});
