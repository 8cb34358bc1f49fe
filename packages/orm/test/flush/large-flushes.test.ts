import { describeEachDialect } from '@mortise/dev';
import { Article, blog, Tag, User } from '../support/blog';
import { useDatabase } from '../support/database';

describeEachDialect('large flushes', (target) => {
  const db = useDatabase(target, blog);

  test('inserts, links, loads, updates and deletes past every parameter limit', async () => {
    const size = 66_000;
    const em = db.orm.manager();
    const tags = Array.from({ length: size }, (_, i) => em.create(Tag, { name: `t${i}` }));
    em.create(Article, { title: 'all', tags });
    await em.flush();
    expect(await db.rows('select id, name from tags order by id')).toEqual(tags.map(({ id, name }) => [id, name]));

    const loaded = await db.orm.manager().find(Tag, {}, { with: { articles: true } });
    expect(loaded.filter((tag) => tag.articles.items.length === 1)).toHaveLength(size);

    for (const tag of tags) tag.name = `u${tag.id}`;
    await em.flush();
    expect(await db.column(`select count(distinct name) from tags where name like 'u%'`)).toEqual([size]);
    em.remove(tags);
    await em.flush();
    expect(await db.rows('select (select count(*) from tags) as a, (select count(*) from articles_tags) as b')).toEqual(
      [[0, 0]],
    );
  });

  test('a graph takes a few statements for each table, however many rows it has', async () => {
    const em = db.orm.manager();
    const tags = ['a', 'b'].map((name) => em.create(Tag, { name }));
    for (let i = 0; i < 20; i++) {
      const author = em.create(User, { email: `u${i}` });
      for (let k = 0; k < 2; k++) em.create(Article, { title: `u${i}`, author, tags });
    }
    await em.flush();
    expect(db.writes().length).toBeLessThanOrEqual(8);
    expect(
      await db.column('select count(*) from articles a join users u on u.id = a.user_id and u.email = a.title'),
    ).toEqual([40]);
  });

  test('keeps given and generated keys apart', async () => {
    const em = db.orm.manager();
    const tags = [{ name: 'a' }, { name: 'b', id: 100 }, { name: 'c' }, { name: 'd', id: 2 }].map((data) =>
      em.create(Tag, data),
    );
    await em.flush();
    const stored = await db.rows('select id, name from tags order by name');
    expect(stored).toEqual(tags.map(({ id, name }) => [id, name]));
  });

  if (target.dialect === 'mysql') {
    test('matches generated keys without RETURNING', async () => {
      const { orm, query, statements } = await target.open(blog, { returning: false });
      const em = orm.manager();
      for (let i = 0; i < 500; i++) em.create(Article, { title: `u${i}`, author: em.create(User, { email: `u${i}` }) });
      await em.flush();
      expect(statements.join()).not.toMatch(/returning/i);
      expect(
        await query('select count(*) as n from articles a join users u on u.id = a.user_id and u.email = a.title'),
      ).toEqual([{ n: 500 }]);
    });
  }
});
