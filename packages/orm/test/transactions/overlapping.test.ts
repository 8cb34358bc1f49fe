import { describeEachDatabase } from '@mortise/dev';
import { ConnectionError, TransactionError } from 'mortise-orm';
import { Article, blog, seedBlog, Tag, User } from '../support/blog';
import { failure, useDatabase } from '../support/database';

describeEachDatabase('overlapping work with one connection', (target) => {
  const db = useDatabase(target, blog, { pool: { max: 1, acquireTimeoutMs: 1500 } });
  beforeEach(() => seedBlog(db));

  test('each flush resolves only once its own changes are written', async () => {
    const em = db.orm.manager();
    const ids = await Promise.all(
      Array.from({ length: 10 }, async (_, i) => {
        const tag = em.create(Tag, { name: `t${i}` });
        await em.flush();
        return tag.id;
      }),
    );
    expect(await db.column(`select id from tags where name like 't%' order by name`)).toEqual(ids);
  });

  test('edits made during a flush stay pending', async () => {
    const em = db.orm.manager();
    const [a, b] = await em.find(Tag, {}, { orderBy: { id: 'asc' } });
    const article = em.create(Article, { title: 'first', tags: [a] });
    const flushing = em.flush();
    article.title = 'second';
    article.tags.set([b]);
    await flushing;
    const stored = () =>
      db.rows('select title, tag_id from articles a join articles_tags j on j.article_id = a.id where a.id = 4');
    expect(await stored()).toEqual([['first', 1]]);
    await em.flush();
    expect(await stored()).toEqual([['second', 2]]);
  });

  test('a read during a flush gives the flushed objects, not copies', async () => {
    const em = db.orm.manager();
    const user = em.create(User, { email: 'cy@example.com', articles: [em.create(Article, { title: 'four' })] });
    const flushing = em.flush();
    await new Promise(setImmediate);
    const found = await em.find(User, {}, { orderBy: { id: 'asc' } });
    await flushing;
    expect(found[2]).toBe(user);
  });

  test("one request's work never lands in another's transaction", async () => {
    const [first, second] = [db.orm.manager(), db.orm.manager()];
    let saving;
    const rolledBack = first.transaction(async () => {
      await first.save(first.create(Tag, { name: 'lost' }));
      saving = second.save(second.create(Tag, { name: 'kept' }));
      await (await first.getOrFail(User, 1)).articles.load();
      throw new Error('stop');
    });
    await failure(rolledBack);
    await saving;
    expect(await db.column('select name from tags where id > 3')).toEqual(['kept']);
  });

  test('a save that starts together with a failing transaction is written', async () => {
    const em = db.orm.manager();
    const rolledBack = failure(em.transaction(() => Promise.reject(new Error('stop'))));
    await Promise.all([rolledBack, em.save(em.create(Tag, { name: 'kept' }))]);
    expect(await db.column('select name from tags where id > 3')).toEqual(['kept']);
  });

  test("a flush does not resolve when another caller's rollback has taken its changes back", async () => {
    const em = db.orm.manager();
    const tag = await em.getOrFail(Tag, 1);
    let rolledBack;
    const stop = await new Promise<(error: Error) => void>((started) => {
      rolledBack = failure(em.transaction(() => new Promise((_, reject) => started(reject))));
    });
    tag.name = 'renamed';
    const flushing = failure(em.flush());
    stop(new Error('stop'));
    await rolledBack;
    expect([await flushing, tag.name]).toEqual([expect.any(TransactionError), 'a']);
  });

  test('a callback that waits for pending changes is dropped with them', async () => {
    const em = db.orm.manager();
    const callback = jest.fn();
    em.create(Tag, { name: 'dropped' });
    em.afterCommit(callback);
    em.clear();
    await em.flush();
    expect(callback).not.toHaveBeenCalled();
  });

  test('waiting for the pool ends with a useful message', async () => {
    const error = await failure(db.orm.manager().transaction(() => db.orm.manager().count(Tag)));
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error.message).toMatch(/transaction/);
  });

  test('run gives each async context a manager of its own', async () => {
    const seen = await Promise.all(
      [1, 2].map(() => db.orm.run(async (em) => (await em.get(User, 1)) && [em, db.orm.em])),
    );
    expect(seen.map(([given, current]) => given === current)).toEqual([true, true]);
    expect(seen[0][0]).not.toBe(seen[1][0]);
    expect(() => db.orm.em).toThrow('only inside orm.run()');
  });
});
