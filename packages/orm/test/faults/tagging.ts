import type { TestDatabase } from '@mortise/dev';
import { BelongsToMany, Collection, Entity, PrimaryKey, Version } from 'mortise-orm';
import type { EntityManager } from 'mortise-orm';

@Entity()
export class Post {
  @PrimaryKey('integer', { generate: false }) id!: number;
  @BelongsToMany(() => Tag) readonly tags = new Collection<Tag>(this);
}

@Entity()
export class Page {
  @PrimaryKey('integer', { generate: false }) id!: number;
  @Version() version!: number;
  @BelongsToMany(() => Tag) readonly tags = new Collection<Tag>(this);
}

@Entity()
export class Tag {
  @PrimaryKey('integer', { generate: false }) id!: number;
  @BelongsToMany(() => Post) readonly posts = new Collection<Post>(this);
}

export const tagging = [Post, Page, Tag];

/** Some overlap and some do not. No mixture of them is one of them. */
export const RIVAL_SETS = [[1, 2], [2, 3], [4, 5], [1, 5, 6], [3, 6, 7], [8]];

export async function seed(query: TestDatabase['query']) {
  const ids = [1, 2, 3, 4, 5, 6, 7, 8];
  for (const table of ['posts', 'tags']) await query(`INSERT INTO ${table} (id) VALUES (${ids.join('), (')})`);
  await query('INSERT INTO pages (id, version) VALUES (1, 1)');
}

/** The two ends from which the junction of posts and tags can be rewritten. */
export const sides = {
  post: {
    async set(em: EntityManager, id: number, tags: number[]) {
      (await em.getOrFail(Post, id)).tags.set(await Promise.all(tags.map((tag) => em.getOrFail(Tag, tag))));
    },
    sql: (id: number) => `SELECT tag_id AS id FROM posts_tags WHERE post_id = ${id} ORDER BY 1`,
  },
  tag: {
    async set(em: EntityManager, id: number, posts: number[]) {
      const tag = await em.getOrFail(Tag, id, { with: { posts: true } });
      const wanted = await Promise.all(posts.map((post) => em.getOrFail(Post, post)));
      tag.posts.set(wanted);
    },
    sql: (id: number) => `SELECT post_id AS id FROM posts_tags WHERE tag_id = ${id} ORDER BY 1`,
  },
};

export async function idsOf(query: TestDatabase['query'], sql: string) {
  return (await query(sql)).map((row) => row.id);
}
