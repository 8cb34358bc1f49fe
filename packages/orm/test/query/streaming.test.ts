import { describeEachDatabase, describeEachServer, type TestOrm } from '@mortise/dev';
import { QueryCancelledError, sql } from '@mortise/orm';
import { Article, blog, seedBlog, User } from './blog';

describeEachDatabase('streams of entities', (target) => {
  let t: TestOrm;

  beforeAll(async () => {
    t = await target.open(blog, target.dialect === 'sqlite' ? {} : { pool: { max: 1 } });
    await seedBlog(t);
    await t.orm.db.from('articles').insert(
      Array.from({ length: 1995 }, (_, i) => ({
        id: i + 6,
        title: 'x',
        status: 'draft',
        views: i,
        keywords: [],
        user_id: 3,
      })),
    );
  });

  it('gives every entity in order and with exact values, and remembers none', async () => {
    const em = t.orm.manager();
    const seen: Article[] = [];
    for await (const article of em.query(Article).orderBy('id').stream()) seen.push(article);
    expect(seen.map(({ id }) => id)).toEqual(Array.from({ length: 2000 }, (_, i) => i + 1));
    expect(seen[0]).toBeInstanceOf(Article);
    expect(seen[0]).toMatchObject({ price: '9007199254740993.10', bytes: 9007199254740993n });
    expect(await em.get(Article, 1)).not.toBe(seen[0]);
  });

  it('tracks when asked to, so that a flush inside the loop writes', async () => {
    const em = t.orm.manager();
    for await (const article of em.query(Article).where('id').atMost(600).track().stream()) {
      if (article.id % 300 !== 0) continue;
      article.title = 'seen';
      await em.flush();
    }
    expect(await t.query(`select id from articles where title = 'seen' order by id`)).toEqual([
      { id: 300 },
      { id: 600 },
    ]);
  });

  it('goes on tracking after the loop has cleared the manager', async () => {
    const em = t.orm.manager();
    for await (const article of em.query(Article).where('id').between(1001, 1700).orderBy('id').track().stream()) {
      article.title = 'cleared';
      if (article.id % 100 !== 0) continue;
      await em.flush();
      em.clear();
    }
    expect(await t.query(`select id from articles where title = 'cleared'`)).toHaveLength(700);
  });

  it('loads relations for many entities at a time, even with one connection', async () => {
    t.statements.length = 0;
    let byAda = 0;
    for await (const article of t.orm.manager().query(Article).with({ author: true }).stream()) {
      if (article.author.value?.email === 'ada@example.com') byAda++;
    }
    expect(byAda).toBe(2);
    expect(t.statements.length).toBeLessThan(10);
  });

  it('frees its connection when the loop is left', async () => {
    const titles = t.orm.manager().query(Article).select('title').orderBy('id');
    for await (const row of titles.stream()) {
      expect(row).toEqual({ title: 'Engines' });
      break;
    }
    const failing = async () => {
      for await (const { title } of titles.stream()) throw new Error(title);
    };
    await expect(failing()).rejects.toThrow('Engines');
    expect(await t.orm.manager().transaction((em) => em.count(User))).toBe(4);
  });

  it('stops at the next entity once its signal is aborted', async () => {
    const controller = new AbortController();
    let seen = 0;
    const reading = async () => {
      for await (const article of t.orm.manager().query(Article).stream({ signal: controller.signal })) {
        if (article && ++seen === 3) controller.abort();
      }
    };
    await expect(reading()).rejects.toThrow(QueryCancelledError);
    expect(seen).toBe(3);
  });

  it('sends nothing for a signal that is aborted already', async () => {
    const em = t.orm.manager();
    const options = { signal: AbortSignal.abort() };
    const all = em.query(Article).everything();
    const calls = [
      () => em.find(User, {}, options),
      () => em.findOne(User, {}, options),
      () => em.count(User, {}, options),
      () => em.findBySql(User, sql`select * from users`, options),
      () => em.upsert(User, [{ email: 'new@example.com' }], { on: 'email', ...options }),
      () => all.page({ size: 1, ...options }),
      () => all.exists(options),
      () => all.sum('views', options),
      () => all.update({ views: 0 }, options),
      () => all.delete(options),
    ];
    t.statements.length = 0;
    for (const call of calls) await expect(call()).rejects.toThrow(QueryCancelledError);
    expect(t.statements.filter((text) => !/^(BEGIN|ROLLBACK)/.test(text))).toEqual([]);
  });
});

describeEachServer('cancelling entity queries', (target) => {
  const slow = target.dialect === 'postgres' ? sql`pg_sleep(60) is not null` : sql`sleep(60) = 0`;

  it('stops a read and a bulk write on the server, and keeps the pool usable', async () => {
    const t = await target.open(blog, { pool: { max: 1 } });
    await seedBlog(t);
    const em = t.orm.manager();
    await expect(em.find(User, slow, { timeoutMs: 100 })).rejects.toThrow(QueryCancelledError);
    await expect(
      em
        .query(User)
        .where(slow)
        .update({ age: 0 }, { signal: AbortSignal.timeout(100) }),
    ).rejects.toThrow(QueryCancelledError);
    const running =
      target.dialect === 'postgres'
        ? `select query from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'`
        : `select info from information_schema.processlist where db = database() and state = 'User sleep'`;
    expect(await t.query(running)).toEqual([]);
    expect(await em.count(User, { age: 0 })).toBe(0);
  });
});
