// The drivers by hand: one connection, prepared statements, rows as arrays, and the fastest batch form of each engine.
const { chunks } = require('../harness/data');
const { articleRows, assemble, eachInTurn, links, plainAccess } = require('./shared');

const USERS = 'SELECT id, name, email, age FROM users';
const ARTICLES = 'SELECT id, user_id, title, body, views, published FROM articles';
const TAGS = 'SELECT article_id, id, name FROM articles_tags JOIN tags ON id = tag_id';

const toUser = (row) => ({ id: row[0], name: row[1], email: row[2], age: row[3] });
const toTag = (row) => ({ articleId: row[0], id: row[1], name: row[2] });
const toArticle = (row) => ({
  id: row[0],
  userId: row[1],
  title: row[2],
  body: row[3],
  views: row[4],
  published: Boolean(row[5]),
});

const marks = (count, mark = '?') => `${mark},`.repeat(count - 1) + mark;

/** Inserts rows many to a statement. `run` sends one and gives its first generated key. */
async function insertValues(into, rows, size, run) {
  const ids = [];
  const row = `(${marks(rows[0].length)})`;
  for (const part of chunks(rows, size)) {
    const params = [];
    for (const values of part) for (const value of values) params.push(value);
    const first = await run(`INSERT INTO ${into} VALUES ${marks(part.length, row)}`, params, part.length);
    for (let i = 0; i < part.length; i++) ids.push(first + i);
  }
  return ids;
}

const DRIVERS = {
  async postgres({ url }) {
    const client = new (require('pg').Client)(url);
    await client.connect();
    const names = new Map();
    const rows = async (text, values) => {
      if (!names.has(text)) names.set(text, `s${names.size}`);
      return (await client.query({ name: names.get(text), text, values, rowMode: 'array' })).rows;
    };
    const byId = `${ARTICLES} WHERE id = $1`;
    const types = { string: 'text', number: 'int', boolean: 'bool' };
    const unnest = (first) => `unnest(${first.map((value, i) => `$${i + 1}::${types[typeof value]}[]`)})`;
    const columns = (list) =>
      list[0].map((first, i) => {
        const column = list.map((row) => row[i]);
        return typeof first === 'string' ? column : `{${column}}`;
      });
    return {
      rows,
      article: async (id) => toArticle((await rows(byId, [id]))[0]),
      control: (sql) => client.query(sql),
      async insert(into, list, needsKeys) {
        const sql = `INSERT INTO ${into} SELECT * FROM ${unnest(list[0])}${needsKeys ? ' RETURNING id' : ''}`;
        return (await rows(sql, columns(list))).map((row) => row[0]);
      },
      update(edits) {
        const list = edits.map(({ id, title, views }) => [id, title, views]);
        const sql = `UPDATE articles SET title = t, views = v FROM ${unnest(list[0])} AS e (i, t, v) WHERE id = i`;
        return rows(sql, columns(list));
      },
      unlink: (ids) => rows('DELETE FROM articles_tags WHERE article_id = ANY($1)', [`{${ids}}`]),
    };
  },

  mysql({ url }) {
    const client = require('mysql2').createConnection({ uri: url, rowsAsArray: true });
    const send = (method) => (sql, params) =>
      new Promise((resolve, reject) =>
        client[method](sql, params, (error, result) => (error ? reject(error) : resolve(result))),
      );
    const rows = send('execute');
    const byId = `${ARTICLES} WHERE id = ?`;
    return {
      rows,
      article: async (id) => toArticle((await rows(byId, [id]))[0]),
      control: send('query'),
      insert: (into, list) => insertValues(into, list, 1000, async (sql, params) => (await rows(sql, params)).insertId),
      update: (edits) =>
        rows(
          `UPDATE JSON_TABLE(?, '$[*]' COLUMNS (i INT PATH '$.id', t VARCHAR(255) PATH '$.title', v INT PATH '$.views')) AS e
            STRAIGHT_JOIN articles ON id = i SET title = t, views = v`,
          [JSON.stringify(edits)],
        ),
      unlink: (ids) => rows(`DELETE FROM articles_tags WHERE article_id IN (${marks(ids.length)})`, ids),
    };
  },

  sqlite({ file }) {
    const client = new (require('better-sqlite3'))(file);
    const statements = new Map();
    const prepared = (sql) => statements.get(sql) ?? statements.set(sql, client.prepare(sql)).get(sql);
    const byId = client.prepare(`${ARTICLES} WHERE id = ?`).raw();
    return {
      rows: (sql) => prepared(sql).raw().all(),
      article: (id) => toArticle(byId.get(id)),
      control: (sql) => prepared(sql).run(),
      insert: (into, list) =>
        insertValues(into, list, 500, (sql, params, count) => {
          const bound = params.map((value) => (typeof value === 'boolean' ? Number(value) : value));
          return prepared(sql).run(...bound).lastInsertRowid - count + 1;
        }),
      update(edits) {
        for (const part of chunks(edits, 500)) {
          const params = [];
          for (const { id, title, views } of part) params.push(id, title, views);
          const given = `(VALUES ${marks(part.length, '(?,?,?)')})`;
          prepared(`UPDATE articles SET title = column2, views = column3 FROM ${given} WHERE id = column1`).run(
            ...params,
          );
        }
      },
      unlink: (ids) => prepared(`DELETE FROM articles_tags WHERE article_id IN (${marks(ids.length)})`).run(...ids),
    };
  },
};

module.exports = async function open(target) {
  const driver = await DRIVERS[target.dialect](target);
  const inTransaction = (work) => async () => {
    await driver.control('BEGIN');
    const result = await work();
    await driver.control('COMMIT');
    return result;
  };
  const link = (articles) =>
    driver.insert(
      'articles_tags (article_id, tag_id)',
      links(articles, (id, tagId) => [id, tagId]),
    );
  const read = async (sql, convert) => (await driver.rows(sql)).map(convert);
  return {
    ...plainAccess,
    insert: (users) =>
      inTransaction(async () => {
        const userRows = users.map(({ name, email, age }) => [name, email, age]);
        const articles = articleRows(users, await driver.insert('users (name, email, age)', userRows, true));
        const rows = articles.map(({ userId, title, body, views, published }) => [
          userId,
          title,
          body,
          views,
          published,
        ]);
        const ids = await driver.insert('articles (user_id, title, body, views, published)', rows, true);
        articles.forEach((article, i) => (article.id = ids[i]));
        await link(articles);
        return articles;
      }),
    load: () => () => read(ARTICLES, toArticle),
    graph: () => async () =>
      assemble(await read(USERS, toUser), await read(ARTICLES, toArticle), await read(TAGS, toTag)),
    change: (edits) => inTransaction(() => driver.update(edits)),
    get: (keys) => eachInTurn(keys, driver.article),
    retag: (sets) =>
      inTransaction(async () => {
        await driver.unlink(sets.map(({ id }) => id));
        await link(sets);
      }),
  };
};
