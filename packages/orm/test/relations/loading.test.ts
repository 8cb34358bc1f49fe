import { describeEachDatabase } from '@mortise/dev';
import { NotLoadedError } from 'mortise-orm';
import { Article, blog, seedBlog, Tag, User } from '../support/blog';
import { useDatabase } from '../support/database';

const ids = (entities) => [...entities].map(({ id }) => id);

describeEachDatabase('loading relations', (target) => {
  const db = useDatabase(target, blog);
  beforeEach(() => seedBlog(db));

  test('takes one query for each relation level, and limits count roots', async () => {
    const options = { with: { articles: { tags: true }, profile: true }, orderBy: { id: 'asc' }, limit: 2 } as const;
    const users = await db.orm.manager().find(User, {}, options);
    expect(db.statements).toHaveLength(4);
    expect(users.map((user) => user.articles.items.map((article) => ids(article.tags)))).toEqual([[[1, 2], [2]], [[]]]);
    expect([users[0].articles.items[0].author.value, users[0].profile.value]).toEqual([users[0], null]);
  });

  test('an unloaded relation says so instead of looking empty', async () => {
    const article = await db.orm.manager().getOrFail(Article, 1);
    expect([article.author.isLoaded, article.author.id, article.tags.isLoaded]).toEqual([false, 1, false]);
    expect(() => article.author.value).toThrow(NotLoadedError);
    expect(() => article.tags.items).toThrow('Article.tags is not loaded');
    expect(() => [...article.tags]).toThrow(NotLoadedError);
  });

  test('loads and gets in one tick become one query each', async () => {
    const em = db.orm.manager();
    const articles = await Promise.all([1, 2, 3, 3, 99].map(async (id) => em.get(Article, await id)));
    expect(articles.map((article) => article?.id)).toEqual([1, 2, 3, 3, undefined]);
    expect(db.statements).toHaveLength(1);

    const loaded = await Promise.all(
      articles.slice(0, 3).map(async (article) => [(await article.author.load()).id, ids(await article.tags.load())]),
    );
    expect(loaded).toEqual([
      [1, [1, 2]],
      [1, [2]],
      [2, []],
    ]);
    expect(db.statements).toHaveLength(3);
    await articles[0].tags.load();
    expect(db.statements).toHaveLength(3);
  });

  test('gets with the same hint share their queries', async () => {
    const em = db.orm.manager();
    const users = await Promise.all([1, 2].map((id) => em.getOrFail(User, id, { with: { articles: true } })));
    expect(users.map((user) => ids(user.articles))).toEqual([[1, 2], [3]]);
    expect(db.statements).toHaveLength(2);
  });

  test('load fills entities that are in memory, asking only for what is missing', async () => {
    const em = db.orm.manager();
    const articles = await em.find(Article);
    await em.find(User);
    db.statements.length = 0;
    expect(await em.load(articles, { author: true, tags: true })).toBe(articles);
    expect(db.statements).toHaveLength(1);
    expect(articles.map((article) => article.author.value.id).sort()).toEqual([1, 1, 2]);
    await expect(em.load(articles[0], { tgas: true })).rejects.toThrow('Did you mean "tags"?');
  });

  test('an owner that is given twice gets its members', async () => {
    const em = db.orm.manager();
    const [ada, bob] = await em.find(User, {}, { orderBy: { id: 'asc' } });
    const [first] = await em.load([ada, bob, ada], { articles: { tags: true } });
    expect(first.articles.items.map(({ id, tags }) => [id, tags.items.map((tag) => tag.id)])).toEqual([
      [1, [1, 2]],
      [2, [2]],
    ]);
  });

  test('count and query leave a collection unloaded', async () => {
    const em = db.orm.manager();
    const [ada, article] = [await em.getOrFail(User, 1), await em.getOrFail(Article, 1)];
    expect([await ada.articles.count(), await article.tags.count()]).toEqual([2, 2]);
    expect(ids(await article.tags.query().where('name').is('b').orWhere('name').is('c').all())).toEqual([2]);
    expect(ids(await ada.articles.query().orderBy('title', 'desc').limit(1).all())).toEqual([2]);
    expect([ada.articles.isLoaded, article.tags.isLoaded]).toEqual([false, false]);
    article.tags.add(await em.getOrFail(Tag, 3));
    expect(await article.tags.count()).toBe(3);
  });

  test('a load shows the changes that are pending', async () => {
    const em = db.orm.manager();
    const [one, two] = await Promise.all([1, 2].map((id) => em.getOrFail(Article, id)));
    one.author.setId(2);
    two.tags.remove(await em.getOrFail(Tag, 2));
    const fresh = em.create(Article, { title: 'four', author: 2, tags: [await em.getOrFail(Tag, 2)] });

    const [ada, bob] = await em.find(User, {}, { with: { articles: true }, orderBy: { id: 'asc' } });
    expect(ids(ada.articles)).toEqual([2]);
    expect(bob.articles.items.map(({ title }) => title)).toEqual(['three', 'one', 'four']);
    expect(await (await em.getOrFail(Tag, 2)).articles.load()).toEqual([one, fresh]);
  });

  test('a detached entity cannot load', async () => {
    const em = db.orm.manager();
    const ada = await em.getOrFail(User, 1);
    em.detach(ada);
    await expect(ada.articles.load()).rejects.toThrow('the entity is detached');
  });
});
