// Reads are prepared statements. Writes are batches on the servers, and prepared statements in a loop on SQLite.
const { eq, inArray, sql } = require('drizzle-orm');
const { chunks } = require('../harness/data');
const { articleRows, assemble, eachInTurn, links, plainAccess } = require('./shared');

const DIALECTS = {
  postgres({ url }) {
    const { pgTable, serial, integer, text, boolean } = require('drizzle-orm/pg-core');
    const db = require('drizzle-orm/node-postgres').drizzle(url);
    return { db, table: pgTable, key: () => serial().primaryKey(), integer, text, boolean };
  },
  mysql({ url }) {
    const { mysqlTable, int, text, boolean } = require('drizzle-orm/mysql-core');
    const db = require('drizzle-orm/mysql2').drizzle(url);
    return { db, table: mysqlTable, key: () => int().primaryKey().autoincrement(), integer: int, text, boolean };
  },
  sqlite({ file }) {
    const { sqliteTable, integer, text } = require('drizzle-orm/sqlite-core');
    const db = require('drizzle-orm/better-sqlite3').drizzle(file);
    const boolean = () => integer({ mode: 'boolean' });
    return { db, table: sqliteTable, key: () => integer().primaryKey(), integer, text, boolean };
  },
};

function defineTables({ table, key, integer, text, boolean }) {
  return {
    users: table('users', { id: key(), name: text(), email: text(), age: integer() }),
    tags: table('tags', { id: key(), name: text() }),
    articles: table('articles', {
      id: key(),
      userId: integer('user_id'),
      title: text(),
      body: text(),
      views: integer(),
      published: boolean(),
    }),
    articlesTags: table('articles_tags', { articleId: integer('article_id'), tagId: integer('tag_id') }),
  };
}

const linkRows = (articles) => links(articles, (articleId, tagId) => ({ articleId, tagId }));
const idsOf = (rows) => rows.map((row) => row.id);

function serverWrites(db, { users, articles, articlesTags }, dialect) {
  const insertAll = async (tx, table, rows) => {
    const ids = [];
    for (const part of chunks(rows, 1000)) {
      const insert = tx.insert(table).values(part);
      if (!table.id) await insert;
      else ids.push(...idsOf(await (dialect === 'mysql' ? insert.$returningId() : insert.returning({ id: table.id }))));
    }
    return ids;
  };
  const byCase = (edits, name, cast) => {
    const cases = edits.map((edit) => sql`when ${edit.id} then ${edit[name]}`);
    return sql`(case ${articles.id} ${sql.join(cases, sql` `)} end)${sql.raw(dialect === 'postgres' ? cast : '')}`;
  };
  return {
    insert: (graph) => () =>
      db.transaction(async (tx) => {
        const rows = articleRows(graph, await insertAll(tx, users, graph));
        (await insertAll(tx, articles, rows)).forEach((id, i) => (rows[i].id = id));
        await insertAll(tx, articlesTags, linkRows(rows));
        return rows;
      }),
    change: (edits) => () =>
      db.transaction(async (tx) => {
        for (const part of chunks(edits, 200)) {
          const values = { title: byCase(part, 'title', ''), views: byCase(part, 'views', '::integer') };
          await tx
            .update(articles)
            .set(values)
            .where(inArray(articles.id, idsOf(part)));
        }
      }),
    retag: (sets) => () =>
      db.transaction(async (tx) => {
        await tx.delete(articlesTags).where(inArray(articlesTags.articleId, idsOf(sets)));
        await insertAll(tx, articlesTags, linkRows(sets));
      }),
  };
}

function sqliteWrites(db, { users, articles, articlesTags }) {
  const placeholders = (...names) => Object.fromEntries(names.map((name) => [name, sql.placeholder(name)]));
  const prepareInsert = (table, ...names) =>
    db
      .insert(table)
      .values(placeholders(...names))
      .prepare();
  const insertUser = prepareInsert(users, 'name', 'email', 'age');
  const insertArticle = prepareInsert(articles, 'userId', 'title', 'body', 'views', 'published');
  const insertLink = prepareInsert(articlesTags, 'articleId', 'tagId');
  const update = db
    .update(articles)
    .set(placeholders('title', 'views'))
    .where(eq(articles.id, sql.placeholder('id')))
    .prepare();
  return {
    insert: (graph) => () =>
      db.transaction(() => {
        const rows = articleRows(
          graph,
          graph.map((user) => insertUser.run(user).lastInsertRowid),
        );
        for (const row of rows) row.id = insertArticle.run(row).lastInsertRowid;
        for (const link of linkRows(rows)) insertLink.run(link);
        return rows;
      }),
    change: (edits) => () => db.transaction(() => edits.forEach((edit) => update.run(edit))),
    retag: (sets) => () =>
      db.transaction(() => {
        db.delete(articlesTags)
          .where(inArray(articlesTags.articleId, idsOf(sets)))
          .run();
        for (const link of linkRows(sets)) insertLink.run(link);
      }),
  };
}

module.exports = function open(target) {
  const { db, ...builders } = DIALECTS[target.dialect](target);
  const tables = defineTables(builders);
  const { users, articles, tags, articlesTags } = tables;
  const allUsers = db.select().from(users).prepare('users');
  const allArticles = db.select().from(articles).prepare('articles');
  const allLinks = db
    .select({ articleId: articlesTags.articleId, id: tags.id, name: tags.name })
    .from(articlesTags)
    .innerJoin(tags, eq(tags.id, articlesTags.tagId))
    .prepare('links');
  const oneArticle = db
    .select()
    .from(articles)
    .where(eq(articles.id, sql.placeholder('id')))
    .prepare('article');
  const rows = (query, values) => (target.file ? query.all(values) : query.execute(values));
  return {
    ...plainAccess,
    ...(target.file ? sqliteWrites : serverWrites)(db, tables, target.dialect),
    load: () => () => rows(allArticles),
    // Three flat reads, joined up in memory by the same code as for the raw driver.
    graph: () => async () => assemble(await rows(allUsers), await rows(allArticles), await rows(allLinks)),
    get: (keys) =>
      eachInTurn(
        keys,
        target.file ? (id) => oneArticle.get({ id }) : async (id) => (await oneArticle.execute({ id }))[0],
      ),
  };
};
