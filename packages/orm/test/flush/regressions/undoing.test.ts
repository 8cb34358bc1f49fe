import { describeEachDialect } from '@mortise/dev';
import { HookError, Post, Tag } from '../../model/entities';
import { member, post, tag, team, useModelDatabase } from './fixtures';

describeEachDialect('what a failure takes back', (target) => {
  let onWrite: (() => void) | undefined;
  let onCommit: (() => void) | undefined;
  const db = useModelDatabase(target, {
    onQuery: ({ sql }) => (/^(insert|update|delete)/i.test(sql) ? onWrite?.() : /^commit/i.test(sql) && onCommit?.()),
  });
  afterEach(() => (onWrite = onCommit = undefined));

  async function rollBack(em, work) {
    const failing = em.transaction(async () => {
      await work();
      throw new HookError();
    });
    await expect(failing).rejects.toThrow(HookError);
  }

  test('a new entity is no orphan for having been let go of in a rolled-back transaction', async () => {
    const em = db.orm.manager();
    const [owner, draft] = [team(em, 1), em.create(Post, { uid: 2, title: '', team: null })];
    await rollBack(em, () => {
      owner.posts.add(draft);
      owner.posts.remove(draft);
    });
    await em.flush();
    expect(await db.column('select uid from posts')).toEqual([2]);
  });

  test('a reachable entity is still inserted after a rolled-back transaction removed it', async () => {
    const em = db.orm.manager();
    const draft = Object.assign(new Post(), { uid: 2, title: '' });
    team(em, 1).posts.add(draft);
    await rollBack(em, () => {
      em.persist(draft);
      em.remove(draft);
    });
    await em.flush();
    expect(await db.column('select uid from posts')).toEqual([2]);
  });

  test('a deleted entity stays deleted when the transaction that persisted it again is rolled back', async () => {
    const em = db.orm.manager();
    const gone = post(em, 1);
    await em.flush();
    em.remove(gone, { force: true });
    await em.flush();
    await rollBack(em, () => em.save(gone));
    expect(em.stateOf(gone)).toBe('deleted');
  });

  test('what the application does right after calling flush() is not undone as the work of a hook', async () => {
    const em = db.orm.manager();
    const bad = Object.assign(team(em, 1), { name: 'throws before' });
    const failing = em.flush();
    post(em, 2);
    bad.settings.n = 5;
    await expect(failing).rejects.toThrow(HookError);
    bad.name = 'good';
    await em.flush();
    expect(await db.column('select uid from posts')).toEqual([2]);
    expect(bad.settings.n).toBe(5);
  });

  test('an entity that is persisted again while it is being soft-deleted is restored by the next flush', async () => {
    const em = db.orm.manager();
    const kept = post(em, 1);
    await em.flush();
    em.remove(kept);
    onWrite = () => em.persist(kept);
    await em.flush();
    await em.flush();
    expect(await db.column('select deleted_at from posts')).toEqual([null]);
  });

  test('an entity that is persisted again while it is being deleted loses the children that SET NULL took', async () => {
    const em = db.orm.manager();
    const of = team(em, 1);
    const mentor = member(em, 2, of);
    mentor.pupils.add(member(em, 3, of));
    await em.flush();
    em.remove(mentor);
    onWrite = () => em.persist(mentor);
    await em.flush();
    expect(em.stateOf(mentor)).toBe('new');
    expect(mentor.pupils.items).toEqual([]);
  });

  test('an entity that is persisted again while its soft deletion commits is restored by the next flush', async () => {
    const em = db.orm.manager();
    const kept = post(em, 1);
    await em.flush();
    em.remove(kept);
    onCommit = () => em.persist(kept);
    await em.flush();
    await em.flush();
    expect(await db.column('select deleted_at from posts')).toEqual([null]);
  });

  test('an entity that is persisted again while it is being deleted keeps the links that the other side shows', async () => {
    const seed = db.orm.manager();
    post(seed, 1).tags.add(tag(seed, 'a'));
    await seed.flush();

    const em = db.orm.manager();
    const [kept] = (await em.getOrFail(Tag, 'a', { with: { posts: true } })).posts.items;
    em.remove(kept, { force: true });
    onWrite = () => em.persist(kept);
    await em.flush();
    await em.flush();
    expect(await db.column('select tag_code from posts_tags')).toEqual(['a']);
  });

  test('an edit made during a flush stays pending although an after-hook has run', async () => {
    const em = db.orm.manager();
    const edited = team(em, 1);
    onWrite = () => (edited.name = 'later');
    await em.flush();
    expect(await db.column('select name from teams')).toEqual(['team 1']);
    expect(em.changesOf(edited).name.to).toBe('later');
  });

  test('taking out an entity while a failing flush inserts it leaves no link to delete', async () => {
    const seed = db.orm.manager();
    await seed.save(tag(seed, 'a'));
    const em = db.orm.manager();
    const stored = await em.getOrFail(Tag, 'a');
    const [fresh, twin] = [post(em, 1), tag(em, 'a')];
    onWrite = () => stored.posts.remove(fresh);
    await expect(em.flush()).rejects.toThrow('must be unique');
    onWrite = undefined;
    em.remove(twin);
    expect(em.plan()).toEqual([{ action: 'insert', table: 'posts', rows: 1 }]);
  });
});
