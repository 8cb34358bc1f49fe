// The writes are bulk statements of the query builder, which TypeORM recommends over `save` for many rows.
const { DataSource, EntitySchema } = require('typeorm');
const { chunks } = require('../harness/data');
const { articleRows, byId, eachInTurn, links, plainAccess } = require('./shared');

const id = { type: Number, primary: true, generated: true };

const User = new EntitySchema({
  name: 'User',
  tableName: 'users',
  columns: { id, name: { type: String }, email: { type: String }, age: { type: Number } },
  relations: { articles: { type: 'one-to-many', target: 'Article', inverseSide: 'author' } },
});

const Tag = new EntitySchema({ name: 'Tag', tableName: 'tags', columns: { id, name: { type: String } } });

const Article = new EntitySchema({
  name: 'Article',
  tableName: 'articles',
  columns: {
    id,
    userId: { type: Number, name: 'user_id' },
    title: { type: String },
    body: { type: 'text' },
    views: { type: Number },
    published: { type: Boolean },
  },
  relations: {
    author: { type: 'many-to-one', target: 'User', inverseSide: 'articles', joinColumn: { name: 'user_id' } },
    tags: {
      type: 'many-to-many',
      target: 'Tag',
      joinTable: { name: 'articles_tags', joinColumn: { name: 'article_id' }, inverseJoinColumn: { name: 'tag_id' } },
    },
  },
});

const TYPES = { postgres: 'postgres', mysql: 'mariadb', sqlite: 'better-sqlite3' };
const BATCH = 1000;

async function insertAll(manager, target, rows, needsKeys = true) {
  for (const part of chunks(rows, BATCH)) {
    await manager.createQueryBuilder().insert().into(target).values(part).updateEntity(needsKeys).execute();
  }
}

function insertLinks(manager, articles) {
  const rows = links(articles, (article_id, tag_id) => ({ article_id, tag_id }));
  return insertAll(manager, 'articles_tags', rows, false);
}

module.exports = async function open({ dialect, url, file }) {
  const source = new DataSource({
    type: TYPES[dialect],
    ...(file ? { database: file } : { url }),
    entities: [User, Article, Tag],
  });
  const { manager } = await source.initialize();
  return {
    ...plainAccess,
    insert: (graph) => () =>
      manager.transaction(async (tx) => {
        const users = graph.map(({ name, email, age }) => ({ name, email, age }));
        await insertAll(tx, User, users);
        const articles = articleRows(
          graph,
          users.map((user) => user.id),
        );
        await insertAll(tx, Article, articles);
        await insertLinks(tx, articles);
        return articles;
      }),
    load: () => () => manager.find(Article),
    graph: () => () => manager.find(User, { relations: { articles: { tags: true } } }),
    async change(edits) {
      const articles = byId(await manager.find(Article));
      return () => {
        const changed = edits.map((edit) => Object.assign(articles.get(edit.id), edit));
        const upsert = manager
          .createQueryBuilder()
          .insert()
          .into(Article, ['id', 'userId', 'title', 'body', 'views', 'published']);
        return upsert.values(changed).orUpdate(['title', 'views'], ['id']).updateEntity(false).execute();
      };
    },
    get: (keys) => eachInTurn(keys, (key) => manager.findOneBy(Article, { id: key })),
    retag: (sets) => () =>
      manager.transaction(async (tx) => {
        const ids = sets.map((set) => set.id);
        await tx
          .createQueryBuilder()
          .delete()
          .from('articles_tags')
          .where('article_id IN (:...ids)', { ids })
          .execute();
        await insertLinks(tx, sets);
      }),
  };
};
