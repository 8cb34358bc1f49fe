import { describeEachDialect } from '@mortise/dev';
import { ForeignKeyViolationError } from 'mortise-orm';
import { Doc, Folder, Post, Stop, Tag, Team } from '../../model/entities';
import { post, tag, team, useModelDatabase } from './fixtures';

describeEachDialect('relations given by key', (target) => {
  const db = useModelDatabase(target);

  test('a key that was set before persist() shows on the other side', async () => {
    const em = db.orm.manager();
    const owner = team(em, 1);
    await em.flush();
    const draft = Object.assign(new Post(), { uid: 2, title: '' });
    draft.team.setId(owner.id);
    em.persist(draft);
    expect(owner.posts.items).toEqual([draft]);
  });

  test('a member given by key can be moved on once it is loaded', async () => {
    const seed = db.orm.manager();
    const [a, b, moved] = [team(seed, 1), team(seed, 2), post(seed, 3)];
    await seed.flush();

    const em = db.orm.manager();
    em.assign(await em.getOrFail(Team, a.id), { posts: [moved.id] });
    (await em.getOrFail(Post, moved.id)).team.setId(b.id);
    await em.flush();
    expect(await db.column('select team_id from posts')).toEqual([b.id]);
  });

  test('a link given by key can be taken away once its target is loaded', async () => {
    const seed = db.orm.manager();

    tag(seed, 'a');
    await seed.flush();

    const em = db.orm.manager();
    const draft = em.create(Post, { uid: 2, title: '', tags: ['a'] });
    draft.tags.remove(await em.getOrFail(Tag, 'a'));
    await em.flush();
    expect(await db.rows('select * from posts_tags')).toEqual([]);
  });

  test('set() lets go of a child that was pointed at the owner before that was loaded', async () => {
    const seed = db.orm.manager();
    seed.create(Folder, { uid: 1, tenant: 1, code: 'a' });
    await seed.flush();

    const em = db.orm.manager();
    em.create(Doc, { uid: 2, tenant: 1, serial: 1, place: 1, folder: { tenant: 1, code: 'a' } });
    (await em.getOrFail(Folder, { tenant: 1, code: 'a' })).docs.set([]);
    await em.flush();
    expect(await db.column('select folder_code from docs')).toEqual([null]);
  });

  test('a reference to a removed entity does not slip over to the new one that takes its key', async () => {
    const em = db.orm.manager();
    const stop = (code: string, place: number) => em.create(Stop, { uid: place, code, line: 1, place });
    const [first, removed, moved] = [stop('a', 1), stop('b', 2), stop('c', 3)];
    first.previous.set([first, removed, moved]);
    await em.flush();
    em.remove(removed);
    moved.next.set(removed);
    stop('b', 4).next.set(first);
    await expect(em.flush()).rejects.toThrow(ForeignKeyViolationError);
  });

  test('a stored key stands for the removed row, not for the new entity that takes it', async () => {
    const seed = db.orm.manager();
    const folder = seed.create(Folder, { uid: 1, tenant: 1, code: 'a' });
    for (const n of [1, 2]) seed.create(Doc, { uid: n, tenant: 1, serial: n, place: n, folder });
    await seed.flush();

    const em = db.orm.manager();
    const kept = await em.getOrFail(Doc, { tenant: 1, serial: 1 });
    em.remove(await em.getOrFail(Folder, { tenant: 1, code: 'a' }));
    kept.folder.set(em.create(Folder, { uid: 2, tenant: 1, code: 'a' }));
    await em.flush();
    expect(await db.rows('select serial, folder_code from docs')).toEqual([[1, 'a']]);
    expect(await db.column('select uid from folders')).toEqual([2]);
  });

  test('a reference to an entity that was never stored is refused, even when it has the stored key', async () => {
    await db.query(`insert into stops (code, uid, line, place, next_code) values ('a', 1, 1, 1, 'a')`);
    const em = db.orm.manager();
    const stored = await em.getOrFail(Stop, 'a');
    em.remove(em.create(Stop, { uid: 2, code: 'a', line: 1, place: 2, next: stored, previous: [stored] }));
    await expect(em.flush()).rejects.toThrow('Stop.next holds a Stop that has been removed');
  });

  test("a child that moved to a new owner with its old owner's key is not let go by the old owner's set", async () => {
    await db.query(`insert into stops (code, uid, line, place, next_code) values ('a', 1, 1, 1, 'a')`);
    await db.query(`insert into stops (code, uid, line, place, next_code) values ('b', 2, 1, 2, 'a')`);
    const em = db.orm.manager();
    const [old, child] = await em.find(Stop, {}, { orderBy: { code: 'asc' } });
    old.previous.set([old]);
    const namesake = em.create(Stop, { uid: 3, code: 'a', line: 1, place: 3, next: old, previous: [child] });
    await expect(em.flush()).rejects.toThrow('must be unique');
    expect(child.next.value).toBe(namesake);
  });
});
