import { describeEachDialect } from '@mortise/dev';
import { BelongsTo, Column, Entity, PrimaryKey, Ref } from 'mortise-orm';
import { useDatabase } from '../support/database';

@Entity()
class Writer {
  @PrimaryKey('string') tenant!: string;
  @PrimaryKey('string') name!: string;
}

@Entity()
class Topic {
  @PrimaryKey() id!: number;
}

@Entity()
class Post {
  @PrimaryKey('string') tenant!: string;
  @PrimaryKey() id!: number;
  @BelongsTo(() => Writer, { column: ['tenant', 'author_name'], nullable: true }) readonly author =
    new Ref<Writer | null>(this);
  @BelongsTo(() => Writer, { column: ['tenant', 'editor_name'], nullable: true }) readonly editor =
    new Ref<Writer | null>(this);
  @Column('integer', { nullable: true }) topicId!: number | null;
  @BelongsTo(() => Topic, { nullable: true }) readonly topic = new Ref<Topic | null>(this);
}

describeEachDialect('columns that properties share', (target) => {
  const db = useDatabase(target, [Writer, Topic, Post]);
  const posts = () => db.rows('select tenant, author_name, editor_name from posts');
  let em, ada, eve;
  beforeEach(() => {
    em = db.orm.manager();
    ada = em.create(Writer, { tenant: 'acme', name: 'ada' });
    eve = em.create(Writer, { tenant: 'evil', name: 'eve' });
  });

  test('clearing a reference keeps the column it shares', async () => {
    const post = em.create(Post, { id: 1, author: ada, editor: ada });
    await em.flush();
    expect(post.tenant).toBe('acme');
    post.author.set(null);
    await em.flush();
    expect(await posts()).toEqual([['acme', null, 'ada']]);
    expect((await db.orm.manager().getOrFail(Post, { tenant: 'acme', id: 1 })).author.id).toBeNull();
  });

  test('refuses references that disagree on a column', async () => {
    const post = em.create(Post, { id: 1, author: ada, editor: eve });
    await expect(em.flush()).rejects.toThrow('Post.editor and Post.author disagree on the column "tenant"');
    post.editor.set(null);
    await em.flush();
    post.author.set(eve);
    await expect(em.flush()).rejects.toThrow('Post.author and Post.tenant disagree on the column "tenant"');
    expect(await posts()).toEqual([['acme', 'ada', null]]);
  });

  test('a field and a reference on one column follow each other', async () => {
    const [first, second] = [em.create(Topic), em.create(Topic)];
    const post = em.create(Post, { tenant: 'acme', id: 1, topic: first });
    await em.flush();
    expect(post.topicId).toBe(first.id);

    post.topicId = second.id;
    await em.flush();
    expect([post.topic.value, await db.column('select topic_id from posts')]).toEqual([second, [second.id]]);

    post.topic.set(null);
    await em.flush();
    expect([post.topicId, await db.column('select topic_id from posts'), em.plan()]).toEqual([null, [null], []]);

    post.topic.set(first);
    post.topicId = second.id;
    await expect(em.flush()).rejects.toThrow('disagree');
  });
});
