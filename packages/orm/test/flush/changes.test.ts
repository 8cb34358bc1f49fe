import { describeEachDatabase } from '@mortise/dev';
import { NotFoundError, OptimisticLockError, QueryError } from 'mortise-orm';
import { Article, blog, seedBlog, Tag, User } from '../support/blog';
import { useDatabase } from '../support/database';

describeEachDatabase('tracking changes', (target) => {
  const db = useDatabase(target, blog);
  beforeEach(() => seedBlog(db));

  test('one row is one object, and reading it again never overwrites it', async () => {
    const em = db.orm.manager();
    const ada = await em.getOrFail(User, 1);
    ada.age = 37;
    await db.query(`update users set email = 'other@example.com' where id = 1`);
    expect((await em.find(User, { id: 1 }))[0]).toBe(ada);
    expect(await (await em.getOrFail(Article, 1)).author.load()).toBe(ada);
    expect([ada.email, ada.age]).toEqual(['ada@example.com', 37]);
    expect(await db.orm.manager().get(User, 1)).not.toBe(ada);
  });

  test('get is served from memory, and gives null or throws when there is no row', async () => {
    const em = db.orm.manager();
    await em.get(User, 1);
    await em.get(User, '1');
    expect(db.statements).toHaveLength(1);
    expect(await em.get(User, 99)).toBeNull();
    await expect(em.getOrFail(User, 99)).rejects.toThrow(new NotFoundError('User 99 was not found.', 'User'));
    await expect(em.findOneOrFail(User, { age: 1 })).rejects.toThrow(NotFoundError);
  });

  test('sends nothing when nothing changed', async () => {
    const em = db.orm.manager();
    const [ada] = await em.find(User, {}, { with: { articles: { tags: { articles: true } }, profile: true } });
    ada.age = 1;
    ada.age = 36;
    db.statements.length = 0;
    await em.flush();
    expect(db.statements).toEqual([]);
  });

  test('writes only the changed columns, so another writer keeps its own', async () => {
    const em = db.orm.manager();
    const ada = await em.getOrFail(User, 1);
    await db.query(`update users set email = 'new@example.com' where id = 1`);
    ada.age = 37;
    expect(em.changesOf(ada)).toEqual({ age: { from: 36, to: 37 } });
    await em.flush();
    expect(await db.rows('select email, age from users where id = 1')).toEqual([['new@example.com', 37]]);
    expect(em.changesOf(ada)).toEqual({});
  });

  test('queries do not flush', async () => {
    const em = db.orm.manager();
    em.create(User, { email: 'new@example.com' });
    expect(await em.count(User)).toBe(2);
  });

  test('plan says what a flush would do, and changes nothing', async () => {
    const em = db.orm.manager();
    const [ada, three] = await Promise.all([em.getOrFail(User, 1), em.getOrFail(Article, 3)]);
    const tag = Object.assign(new Tag(), { name: 'new' });
    em.create(Article, { title: 'four', author: ada, tags: [tag, 1] });
    ada.age = 37;
    em.remove(three);
    db.statements.length = 0;
    const plan = [
      { action: 'delete', table: 'articles_tags', rows: 1 },
      { action: 'update', table: 'users', rows: 1 },
      { action: 'insert', table: 'articles', rows: 1 },
      { action: 'insert', table: 'tags', rows: 1 },
      { action: 'delete', table: 'articles', rows: 1 },
      { action: 'insert', table: 'articles_tags', rows: 2 },
    ];
    expect(em.plan()).toEqual(plan);
    expect(em.plan()).toEqual(plan);
    expect([db.statements, em.stateOf(tag), tag.id]).toEqual([[], 'detached', undefined]);
    await em.flush();
    expect(db.writes()).toEqual(plan.map(({ action }) => action));
  });

  test('follows an entity through its states', async () => {
    const em = db.orm.manager();
    const tag = Object.assign(new Tag(), { name: 'd' });
    const seen = [em.stateOf(tag)];
    for (const step of [
      () => em.persist(tag),
      () => em.flush(),
      () => em.remove(tag),
      () => em.persist(tag),
      () => em.remove(tag),
      () => em.flush(),
    ]) {
      await step();
      seen.push(em.stateOf(tag));
    }
    expect(seen).toEqual(['detached', 'new', 'managed', 'removed', 'managed', 'removed', 'deleted']);
    expect(await em.get(Tag, tag.id)).toBeNull();
  });

  test('a new entity that is removed is never written', async () => {
    const em = db.orm.manager();
    const article = await em.getOrFail(Article, 3);
    const tag = em.create(Tag, { name: 'd' });
    article.tags.add(tag);
    em.remove(tag);
    await em.flush();
    expect(db.writes()).toEqual([]);
  });

  test('a detached entity is not written until it is persisted again, in any manager', async () => {
    const em = db.orm.manager();
    const ada = await em.getOrFail(User, 1);
    ada.age = 50;
    em.clear();
    await em.flush();
    expect(db.writes()).toEqual([]);
    await db.orm.manager().save(ada);
    expect(await db.column('select age from users order by id')).toEqual([50, null]);
  });

  test('refuses an entity that another manager holds, but may point at it', async () => {
    const [first, second] = [db.orm.manager(), db.orm.manager()];
    const [ada, article] = [await first.getOrFail(User, 1), await first.getOrFail(Article, 1)];
    expect(() => second.persist(ada)).toThrow('belongs to another manager');
    expect(() => second.remove(ada)).toThrow(QueryError);
    expect(() => second.create(User, { email: 'x', articles: [article] })).toThrow('would never be written');
    second.create(Article, { title: 'four', author: ada });
    await second.flush();
    await first.flush();
    expect(await db.column(`select user_id from articles where title = 'four'`)).toEqual([1]);
  });

  test('create refuses an unknown property and touches nothing', async () => {
    const em = db.orm.manager();
    const ada = await em.getOrFail(User, 1, { with: { articles: true } });
    expect(() => em.create(Article, { author: ada, titel: 'x' })).toThrow('Did you mean "title"?');
    expect(() => em.create(Article, JSON.parse('{"__proto__": {"x": 1}}'))).toThrow('no property "__proto__"');
    expect(ada.articles.items).toHaveLength(2);
    expect(em.plan()).toEqual([]);
  });

  test('an update of a row that is gone fails instead of being lost', async () => {
    const em = db.orm.manager();
    const tag = await em.getOrFail(Tag, 3);
    await db.query('delete from tags where id = 3');
    tag.name = 'z';
    await expect(em.flush()).rejects.toThrow(OptimisticLockError);
  });

  test('refresh discards edits and reads loaded relations again', async () => {
    const em = db.orm.manager();
    const article = await em.getOrFail(Article, 1, { with: { tags: true, author: true } });
    article.title = 'edited';
    article.tags.remove(article.tags.items[0]);
    await db.query('update articles set user_id = 2 where id = 1');
    await db.query('insert into articles_tags values (1, 3)');
    await em.refresh(article);
    expect([article.title, article.author.value.id, article.tags.items.map(({ id }) => id)]).toEqual([
      'one',
      2,
      [1, 2, 3],
    ]);
    expect(em.plan()).toEqual([]);
  });
});
