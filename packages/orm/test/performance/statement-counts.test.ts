import { describeEachDialect } from '@mortise/dev';
import { lte } from 'mortise-orm';
import { Article, blog, Tag, User } from '../support/blog';
import { useDatabase } from '../support/database';

// The workloads of the benchmark, at a tenth of their size. The counts leave out BEGIN and COMMIT.
const USERS = 100;
const ARTICLES = 1000;

describeEachDialect('statement counts', (target) => {
  const db = useDatabase(target, blog);

  async function countOf(work) {
    db.statements.length = 0;
    await work();
    return db.statements.filter((sql) => !/^(begin|commit|start transaction)\b/i.test(sql)).length;
  }

  async function insertGraph() {
    const em = db.orm.manager();
    const tags = Array.from({ length: 10 }, (_, i) => em.create(Tag, { name: `tag ${i}` }));
    await em.flush();
    for (let n = 0; n < ARTICLES; n += ARTICLES / USERS) {
      const author = em.create(User, { email: `user${n}@example.com` });
      for (let k = 0; k < ARTICLES / USERS; k++) em.create(Article, { title: 'old', author, tags: tags.slice(0, 3) });
    }
    return { em, tags, statements: await countOf(() => em.flush()) };
  }

  const total = async (sql) => Number((await db.column(sql))[0]);

  test('a graph is inserted in batches', async () => {
    const { statements } = await insertGraph();
    // PostgreSQL draws the keys of two tables first. The others cut 3,000 links into several statements.
    expect(statements).toBe({ postgres: 5, mysql: 5, sqlite: 9 }[target.dialect]);
    expect(await total('select count(*) from articles_tags')).toBe(3 * ARTICLES);
  });

  test('a load takes one statement, and one more for each relation', async () => {
    await insertGraph();
    let users;
    expect(await countOf(() => db.orm.manager().find(Article))).toBe(1);
    const loadGraph = async () =>
      (users = await db.orm.manager().find(User, {}, { with: { articles: { tags: true } } }));
    expect(await countOf(loadGraph)).toBe(3);
    const names = users.flatMap((user) =>
      user.articles.items.map((article) => article.tags.items.map((tag) => tag.name)),
    );
    expect(names).toEqual(Array(ARTICLES).fill(['tag 0', 'tag 1', 'tag 2']));
  });

  test('changes to the same columns share a statement, and no change sends none', async () => {
    await insertGraph();
    const em = db.orm.manager();
    const articles = await em.find(Article);
    await em.flush();
    for (const article of articles.slice(0, 100)) article.title = `new ${article.id}`;
    expect(await countOf(() => em.flush())).toBe(1);
    expect(await total(`select count(distinct title) from articles where title like 'new%'`)).toBe(100);
    db.statements.length = 0;
    await em.flush();
    expect(db.statements).toEqual([]);
  });

  test('a get takes one statement in a new manager, and none in one that has the entity', async () => {
    const { em } = await insertGraph();
    const ids = (await db.column('select id from articles order by id')).slice(0, 200) as number[];
    const getEach = (manager) => async () => {
      for (const id of ids) expect((await manager().get(Article, id)).id).toBe(id);
    };
    expect(await countOf(getEach(() => db.orm.manager()))).toBe(200);
    expect(await countOf(getEach(() => em))).toBe(0);
  });

  test('whole sets are replaced together', async () => {
    await insertGraph();
    const em = db.orm.manager();
    const tags = await em.find(Tag, {}, { orderBy: { id: 'asc' } });
    const last = (await db.column('select id from articles order by id'))[99] as number;
    for (const article of await em.find(Article, { id: lte(last) }, { with: { tags: true } }))
      article.tags.set(tags.slice(3, 6));
    // Lock the owners, read their links, delete and insert. SQLite has no row locks, and MySQL checks its insert.
    expect(await countOf(() => em.flush())).toBe({ postgres: 4, mysql: 5, sqlite: 3 }[target.dialect]);
    expect(await db.column(`select distinct tag_id from articles_tags where article_id <= ${last} order by 1`)).toEqual(
      tags.slice(3, 6).map(({ id }) => id),
    );
  });
});
