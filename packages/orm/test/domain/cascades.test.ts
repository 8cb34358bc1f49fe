import { describeEachDatabase } from '@mortise/dev';
import { BelongsTo, Collection, DeletedAt, Entity, HasMany, PrimaryKey, Ref } from 'mortise-orm';
import { useDatabase } from '../support/database';

@Entity()
class Blog {
  @PrimaryKey() id!: number;
  @HasMany(() => Post, { orphanRemoval: true }) readonly posts = new Collection<Post>(this);
}

@Entity()
class Post {
  @PrimaryKey() id!: number;
  @BelongsTo(() => Blog) readonly blog = new Ref<Blog>(this);
  @HasMany(() => Comment, { cascadeRemove: true }) readonly comments = new Collection<Comment>(this);
}

@Entity()
class Comment {
  @PrimaryKey() id!: number;
  @DeletedAt() deletedAt: Date | null = null;
  @BelongsTo(() => Post, { nullable: true }) readonly post = new Ref<Post | null>(this);
  @BelongsTo(() => Comment, { nullable: true }) readonly parent = new Ref<Comment | null>(this);
  @HasMany(() => Comment, { cascadeRemove: true }) readonly replies = new Collection<Comment>(this);
}

@Entity()
class Bookmark {
  @PrimaryKey() id!: number;
  @BelongsTo(() => Post, { nullable: true, onDelete: 'set null' }) readonly post = new Ref<Post | null>(this);
  @BelongsTo(() => Blog, { onDelete: 'cascade', eager: true }) readonly blog = new Ref<Blog>(this);
}

describeEachDatabase('cascades', (target) => {
  const db = useDatabase(target, [Blog, Post, Comment, Bookmark]);
  const posts = () => db.rows('select id, blog_id from posts order by id');
  let em, first, second;

  // Blog 1 has posts 1 and 2. Post 1 has comments 1 and (soft-deleted) 2, and comment 3 replies to comment 1.
  beforeEach(async () => {
    await db.query('insert into blogs (id) values (1), (2)');
    await db.query('insert into posts (blog_id) values (1), (1)');
    await db.query(`insert into comments (post_id, deleted_at) values (1, null), (1, '2020-01-01 00:00:00')`);
    await db.query('insert into comments (comment_id) values (1)');
    em = db.orm.manager();
    [first, second] = await em.find(Blog, {}, { orderBy: { id: 'asc' } });
  });

  test('removal goes through unloaded relations to any depth, hidden rows included', async () => {
    em.remove(first);
    await em.flush();
    expect([await posts(), await db.rows('select * from comments')]).toEqual([[], []]);
  });

  test('a soft removal cascades softly', async () => {
    em.remove(await em.getOrFail(Comment, 1));
    await em.flush();
    expect(await db.column('select id from comments where deleted_at is not null order by id')).toEqual([1, 2, 3]);
  });

  test.each([true, false])('an orphan is removed (collection loaded: %s)', async (isLoaded) => {
    if (isLoaded) await first.posts.load();
    first.posts.set([await em.getOrFail(Post, 2)]);
    await em.flush();
    expect([await posts(), await db.rows('select * from comments')]).toEqual([[[2, 1]], []]);
  });

  test.each([
    ['taken out and then put in', (post) => [first.posts.remove(post), second.posts.add(post)]],
    ['put in and then taken out', (post) => [second.posts.add(post), first.posts.remove(post)]],
    ['moved by key after its owner was removed', (post) => [em.remove(first), post.blog.setId(2)]],
    ['left out of a set and then put in', (post) => [first.posts.set([]), second.posts.add(post)]],
  ])('a child that is %s is moved, not removed', async (_, move) => {
    move(await em.getOrFail(Post, 1));
    await em.flush();
    expect(await posts()).toContainEqual([1, 2]);
    expect(await db.column('select count(*) from comments')).toEqual([3]);
  });

  test('a new child of a removed owner, or one that is orphaned, is never inserted', async () => {
    em.create(Post, { blog: second });
    first.posts.remove(em.create(Post, { blog: first }));
    em.remove(second);
    await em.flush();
    expect(await posts()).toEqual([
      [1, 1],
      [2, 1],
    ]);
  });

  test('taking back a removal after a failed flush takes back its cascade', async () => {
    em.remove(first);
    const bad = em.create(Post, { blog: 99 });
    await expect(em.flush()).rejects.toThrow('foreign key');
    em.remove(bad);
    em.persist(first);
    await em.flush();
    expect(await posts()).toHaveLength(2);
  });

  test('memory follows what ON DELETE does in the database', async () => {
    const [kept, gone] = [em.create(Bookmark, { blog: second, post: 2 }), em.create(Bookmark, { blog: first })];
    await em.flush();
    em.remove(first);
    await em.flush();
    expect([kept.post.id, em.stateOf(gone), em.plan()]).toEqual([null, 'deleted', []]);
    expect(await db.rows('select id, post_id from bookmarks')).toEqual([[kept.id, null]]);
  });

  test('an eager relation is loaded unless the hint holds it back', async () => {
    await db.query('insert into bookmarks (blog_id) values (2)');
    expect((await db.orm.manager().getOrFail(Bookmark, 1)).blog.value.id).toBe(2);
    expect((await db.orm.manager().find(Bookmark))[0].blog.isLoaded).toBe(true);
    expect((await db.orm.manager().find(Bookmark, {}, { with: { blog: false } }))[0].blog.isLoaded).toBe(false);
  });
});
