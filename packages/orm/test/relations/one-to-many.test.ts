import { describeEachDatabase } from '@mortise/dev';
import { Article, blog, Profile, seedBlog, User } from '../support/blog';
import { useDatabase } from '../support/database';

describeEachDatabase('one-to-many', (target) => {
  const db = useDatabase(target, blog);
  beforeEach(() => seedBlog(db));
  const authors = () => db.column('select user_id from articles order by id');

  test('adding to an unloaded collection leaves its other members alone', async () => {
    const em = db.orm.manager();
    const ada = await em.getOrFail(User, 1);
    ada.articles.add(Object.assign(new Article(), { title: 'four' }));
    await em.flush();
    expect([await authors(), ada.articles.isLoaded]).toEqual([[1, 1, 2, 1], false]);
  });

  test('set on an unloaded collection replaces the members of this owner only', async () => {
    const em = db.orm.manager();
    (await em.getOrFail(User, 1)).articles.set([await em.getOrFail(Article, 2)]);
    await em.flush();
    expect(await authors()).toEqual([null, 1, 2]);
  });

  test("refuses a new owner that was given another manager's child", async () => {
    const user = Object.assign(new User(), { email: 'cy@example.com' });
    user.articles.add(await db.orm.manager().getOrFail(Article, 1));
    await expect(db.orm.manager().save(user)).rejects.toThrow('which this manager does not hold');
    expect(await db.column('select id from users order by id')).toEqual([1, 2]);
  });

  test('takes members by key, and names one that does not exist', async () => {
    const em = db.orm.manager();
    const user = em.create(User, { email: 'cy@example.com', articles: [1, 99] });
    expect(user.articles.isLoaded).toBe(false);
    await expect(em.flush()).rejects.toThrow('User.articles was given Article 99, which does not exist');
    em.remove(user);
    em.create(User, { email: 'di@example.com', articles: ['1', 3] });
    await em.flush();
    expect(await authors()).toEqual([3, 1, 3]);
  });

  test('a deleted child leaves its collection and never comes back', async () => {
    const em = db.orm.manager();
    const ada = await em.getOrFail(User, 1, { with: { articles: { tags: { articles: true } } } });
    const [one, two] = ada.articles.items;
    await em.transaction(() => em.remove(one));
    expect(ada.articles.items).toEqual([two]);
    expect(two.tags.items[0].articles.items).toEqual([two]);
    ada.articles.add(Object.assign(new Article(), { title: 'four' }));
    await em.flush();
    expect(await db.column('select title from articles order by id')).toEqual(['two', 'three', 'four']);
    expect(await db.column('select article_id from articles_tags')).toEqual([2]);
  });

  test('moves a one-to-one onto an owner whose old one was never loaded', async () => {
    await db.query(`insert into profiles (bio, user_id) values ('a', 1), ('b', 2)`);
    const em = db.orm.manager();
    (await em.getOrFail(User, 1)).profile.set(await em.getOrFail(Profile, 2));
    await em.flush();
    expect(await db.column('select user_id from profiles order by id')).toEqual([null, 1]);
  });
});
