import { describeEachDialect } from '@mortise/dev';
import { Post, Tag } from '../../model/entities';
import { post, tag, useModelDatabase } from './fixtures';

describeEachDialect('links to hidden entities', (target) => {
  let onStatement;
  const db = useModelDatabase(target, { onQuery: ({ sql }) => onStatement?.(sql) });
  const links = () => db.column('select tag_code from posts_tags order by 1');

  async function postWith(listed: number) {
    const em = db.orm.manager();
    const seeded = post(em, 1);
    seeded.tags.add(tag(em, 'a', listed));
    await em.flush();
    return seeded.id;
  }

  test('a link that an update reveals survives the next rewrite of the set', async () => {
    const id = await postWith(0);
    const em = db.orm.manager();
    const owner = await em.getOrFail(Post, id, { with: { tags: true } });
    (await em.getOrFail(Tag, 'a', { filters: { listed: false } })).listed = 1;
    await em.flush();
    owner.tags.add(tag(em, 'b'));
    await em.flush();
    expect(await links()).toEqual(['a', 'b']);
  });

  test('a hidden link that was written while its collection was edited again survives the next set', async () => {
    const id = await postWith(1);
    const em = db.orm.manager();
    const [owner, visible] = [await em.getOrFail(Post, id), await em.getOrFail(Tag, 'a')];
    owner.tags.add(tag(em, 'b', 0));
    onStatement = (sql) => /^insert/i.test(sql) && owner.tags.add(visible);
    await em.flush();
    onStatement = undefined;
    owner.tags.set([]);
    await em.flush();
    expect(await links()).toEqual(['b']);
  });

  test('get() does not serve an entity that an update has hidden', async () => {
    await postWith(1);
    const em = db.orm.manager();
    (await em.getOrFail(Tag, 'a')).listed = 0;
    await em.flush();
    expect(await em.get(Tag, 'a')).toBeNull();
  });

  test('set() on an unloaded collection spares a hidden entity whose own side is loaded', async () => {
    const id = await postWith(0);
    const em = db.orm.manager();
    const hidden = await em.getOrFail(Tag, 'a', { filters: { listed: false } });
    await hidden.posts.load();
    const owner = await em.getOrFail(Post, id);
    owner.tags.set([]);
    await em.flush();
    expect(await links()).toEqual(['a']);
    expect(await hidden.posts.load()).toEqual([owner]);
  });

  test('removing a link is written even after it was added to a collection that could not show it', async () => {
    const id = await postWith(0);
    const em = db.orm.manager();
    const owner = await em.getOrFail(Post, id, { with: { tags: true } });
    const hidden = await em.getOrFail(Tag, 'a', { filters: { listed: false } });
    owner.tags.add(hidden);
    hidden.posts.remove(owner);
    await em.flush();
    expect(await links()).toEqual([]);
  });

  test('a link that a whole set deletes leaves the other side too', async () => {
    const seed = db.orm.manager();
    const seeded = post(seed, 1);
    tag(seed, 'a');
    await seed.flush();

    const em = db.orm.manager();
    const owner = await em.getOrFail(Post, seeded.id, { with: { tags: true } });
    await db.query(`insert into posts_tags (post_id, tag_code) values (${seeded.id}, 'a')`);
    const other = await em.getOrFail(Tag, 'a', { with: { posts: true } });
    owner.tags.add(tag(em, 'b'));
    await em.flush();
    expect(await links()).toEqual(['b']);
    expect(other.posts.items).toEqual([]);
  });
});
