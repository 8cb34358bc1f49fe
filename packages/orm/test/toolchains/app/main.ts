import { connect } from 'mortise-orm';
import { Post } from './post.js';
import { User } from './user.js';

async function main(): Promise<void> {
  const orm = await connect({ url: 'sqlite::memory:', entities: [User, Post] });
  await orm.schema.create();
  const em = orm.manager();
  const post = em.create(Post, { title: 'hello', author: em.create(User, { name: 'Ada' }) });
  await em.flush();
  post.author.value.age = 36;
  await em.flush();
  console.log(JSON.stringify(await orm.manager().find(User, {}, { with: { posts: true } })));
  await orm.close();
}

void main();
