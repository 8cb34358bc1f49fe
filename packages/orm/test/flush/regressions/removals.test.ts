import { describeEachDialect } from '@mortise/dev';
import { ValidationError } from 'mortise-orm';
import { Comment, Locker, Member, Post, Team } from '../../model/entities';
import { comment, member, post, tag, team, useModelDatabase } from './fixtures';

describeEachDialect('removals', (target) => {
  let onStatement;
  const db = useModelDatabase(target, { onQuery: ({ sql }) => onStatement?.(sql) });

  test('an entity that was removed before it had a row leaves collections at the flush', async () => {
    const em = db.orm.manager();
    const owner = post(em, 1);
    em.remove(comment(em, 2, owner));
    await em.flush();
    expect(owner.comments.items).toEqual([]);
  });

  test('a removal made during a flush that cascades to the same entity stays pending', async () => {
    const em = db.orm.manager();
    const owner = post(em, 1);
    const child = comment(em, 2, owner);
    await em.flush();
    em.remove(owner);
    onStatement = (sql) => /^update/i.test(sql) && em.remove(child);
    await em.flush();
    onStatement = undefined;
    expect(em.stateOf(child)).toBe('removed');
  });

  test('a reference that is cleared while its entity is being soft-deleted stays cleared', async () => {
    const em = db.orm.manager();
    const child = comment(em, 2, post(em, 1));
    await em.flush();
    em.remove(child);
    onStatement = (sql) => /^update/i.test(sql) && child.post.set(null);
    await em.flush();
    onStatement = undefined;
    expect(child.post.id).toBeNull();
  });

  test('an entity created during a flush keeps its link to one that the flush soft-deletes', async () => {
    const em = db.orm.manager();
    const owner = post(em, 1);
    await em.flush();
    em.remove(owner);
    onStatement = (sql) => /^update/i.test(sql) && tag(em, 'a').posts.add(owner);
    await em.flush();
    onStatement = undefined;
    await em.flush();
    expect(await db.column('select tag_code from posts_tags')).toEqual(['a']);
  });

  test('children that set() let go of stay when their owner is removed', async () => {
    const seed = db.orm.manager();
    const seeded = team(seed, 1);
    seeded.lockers.add(seed.create(Locker, { uid: 2 }));
    await seed.flush();

    const em = db.orm.manager();
    const owner = await em.getOrFail(Team, seeded.id);
    owner.lockers.set([]);
    em.remove(owner);
    await em.flush();
    expect(await db.rows('select uid, team_id from lockers')).toEqual([[2, null]]);
  });

  test('an orphan that would keep its owner goes with that owner', async () => {
    const em = db.orm.manager();
    const [owner, orphan] = [team(em, 1), post(em, 2)];
    owner.posts.add(orphan);
    await em.flush();
    owner.posts.remove(orphan);
    em.remove(owner);
    await em.flush();
    expect(await db.rows('select * from posts')).toEqual([]);
  });

  test('a soft-removed entity whose owner is removed for good goes with its children', async () => {
    const seed = db.orm.manager();
    const [owner, child] = [team(seed, 1), post(seed, 2)];
    owner.posts.add(child);
    comment(seed, 3, child);
    await seed.flush();

    const em = db.orm.manager();
    em.remove(await em.getOrFail(Post, child.id), await em.getOrFail(Team, owner.id));
    await em.flush();
    expect(await db.column('select uid from posts union select uid from comments')).toEqual([]);
  });

  test('no stored row is destroyed because it was moved to a new entity that is dropped', async () => {
    const em = db.orm.manager();
    const [owner, moved] = [team(em, 1), comment(em, 3, post(em, 2))];
    await em.flush();
    const draft = post(em, 4);
    moved.post.set(draft);
    owner.posts.add(draft);
    owner.posts.remove(draft);
    await expect(em.flush()).rejects.toThrow(ValidationError);
    expect(await db.column('select uid from comments')).toEqual([3]);
  });

  test('a database cascade is followed through rows that are not in memory', async () => {
    const seed = db.orm.manager();
    const on = post(seed, 1);
    comment(seed, 4, on, comment(seed, 3, on, comment(seed, 2, on)));
    await seed.flush();

    const em = db.orm.manager();
    const [top, bottom] = [await em.findOneOrFail(Comment, { uid: 2 }), await em.findOneOrFail(Comment, { uid: 4 })];
    em.remove(top, { force: true });
    await em.flush();
    expect(em.stateOf(bottom)).toBe('deleted');
  });

  test('a new row may point at one that SET NULL clears and whose unique value it takes', async () => {
    const em = db.orm.manager();
    const of = team(em, 1);
    const mentor = Object.assign(member(em, 2, of), { nick: 'x' });
    await em.flush();
    const pupil = em.create(Member, { uid: 3, nick: 'x', team: of, mentor });
    em.remove(mentor);
    await em.flush();
    expect(await db.rows('select uid, mentor_id from members')).toEqual([[3, null]]);
    expect(pupil.mentor.value).toBeNull();
  });

  test('a deleted entity that is persisted again shows on the other sides, and can be loaded', async () => {
    const seed = db.orm.manager();
    const seeded = post(seed, 1);
    seeded.tags.add(tag(seed, 'a'));
    await seed.flush();

    const em = db.orm.manager();
    const again = await em.getOrFail(Post, seeded.id, { with: { tags: { posts: true } } });
    em.remove(again, { force: true });
    await em.flush();
    em.persist(again);
    expect(again.tags.items[0].posts.items).toEqual([again]);
    expect(await again.comments.load()).toEqual([]);
    await em.flush();
    expect(await db.column('select tag_code from posts_tags')).toEqual(['a']);
  });
});
