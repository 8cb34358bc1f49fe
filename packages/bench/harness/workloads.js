// Each workload says what a contender is given (`input`), how its result is put into lines of text (`describe`, in the
// contender's process, after the clock has stopped) and what those lines and the database must then be (`verify`).
const assert = require('node:assert/strict');
const data = require('./data');

const articleNumbers = (users) => data.range(users * data.ARTICLES_PER_USER);
const line = (...values) => JSON.stringify(values);
const articleLine = (id, authorId, { title, body, views, published }) =>
  line(id, authorId, title, body, views, published);
const expectedArticle = (n) => articleLine(n, data.authorOf(n), data.article(n));
const describeArticles = (articles, { authorId }) => articles.map((a) => articleLine(a.id, authorId(a), a));

function assertSame(actual, expected) {
  assert.equal(actual.length, expected.length);
  expected.sort();
  actual.sort().forEach((text, i) => assert.equal(text, expected[i]));
}

async function assertRows(database, sql, expected) {
  assertSame(
    (await database.query(sql)).map((row) => line(...row)),
    expected,
  );
}

const WORKLOADS = {
  insert: {
    title: 'Insert 1,000 users × 10 articles × 3 tag links',
    target: [1.3, 1.8],
    startsEmpty: true,
    input: data.graph,
    describe: (articles) => articles.map(({ id, title }) => line(id, title)),
    async verify(lines, database, users) {
      await assertRows(database, 'SELECT id, title FROM articles', lines);
      await assertRows(
        database,
        'SELECT name, email, age FROM users',
        data.range(users).map((n) => line(...Object.values(data.user(n)))),
      );
      await assertRows(
        database,
        `SELECT email, title, body, views, CASE WHEN published THEN 1 ELSE 0 END, tag_id
          FROM users AS u JOIN articles AS a ON a.user_id = u.id JOIN articles_tags ON article_id = a.id`,
        articleNumbers(users).flatMap((n) => {
          const { title, body, views, published } = data.article(n);
          const { email } = data.user(data.authorOf(n));
          return data.tagsOf(n).map((tag) => line(email, title, body, views, Number(published), tag));
        }),
      );
    },
  },
  load: {
    title: 'Load 10,000 entities',
    target: [1.3, 1.3],
    describe: describeArticles,
    verify: (lines, _, users) => assertSame(lines, articleNumbers(users).map(expectedArticle)),
  },
  graph: {
    title: 'Load that graph',
    target: [1.5, 1.5],
    describe: (users, { articlesOf, tagsOf }) =>
      users.flatMap((user) =>
        articlesOf(user).flatMap((a) =>
          tagsOf(a).map(
            (tag) => articleLine(a.id, user.id, a) + line(user.name, user.email, user.age, tag.id, tag.name),
          ),
        ),
      ),
    verify: (lines, _, users) =>
      assertSame(
        lines,
        articleNumbers(users).flatMap((n) => {
          const author = Object.values(data.user(data.authorOf(n)));
          return data.tagsOf(n).map((tag) => expectedArticle(n) + line(...author, tag, `Tag ${tag}`));
        }),
      ),
  },
  change: {
    title: 'Change 1,000 of 10,000 and flush',
    target: [1.6, 1.6],
    input: data.edits,
    verify(_, database, users, version) {
      const edits = new Map(data.edits(users, version).map((edit) => [edit.id, edit]));
      const expected = articleNumbers(users).map((n) => {
        const { title, views } = edits.get(n) ?? data.article(n);
        return line(n, title, views);
      });
      return assertRows(database, 'SELECT id, title, views FROM articles', expected);
    },
  },
  get: {
    title: '2,000 gets by key, a new manager each',
    target: [1.2, 1.7],
    input: data.keys,
    describe: describeArticles,
    verify: (lines, _, users) => assertSame(lines, data.keys(users).map(expectedArticle)),
  },
  retag: {
    title: 'Replace 1,000 tag sets',
    target: [1.8, 2.5],
    input: data.tagSets,
    verify: (_, database, users, version) =>
      assertRows(
        database,
        'SELECT article_id, tag_id FROM articles_tags',
        articleNumbers(users).flatMap((n) => data.tagsOf(n, n <= users ? version : 0).map((tag) => line(n, tag))),
      ),
  },
  unchanged: {
    title: 'Flush 10,000 unchanged',
    only: ['mortise', 'mikro-orm'],
    verify: (_, database, users) =>
      assertRows(
        database,
        'SELECT id, title FROM articles',
        articleNumbers(users).map((n) => line(n, data.article(n).title)),
      ),
  },
};

/** What only Mortise is put through, to see how it scales. Each handles ten entities for every user. */
const GROWTH = {
  children: {
    title: 'Add 10,000 children to one collection and flush',
    startsEmpty: true,
    input: (users) => articleNumbers(users).map(data.article),
    verify: (_, database, users) =>
      assertRows(
        database,
        'SELECT user_id, title FROM articles',
        articleNumbers(users).map((n) => line(1, data.article(n).title)),
      ),
  },
  chain: {
    title: 'Insert a chain 10,000 deep',
    startsEmpty: true,
    input: (users) => users * data.ARTICLES_PER_USER,
    verify: (_, database, users) =>
      assertRows(
        database,
        'SELECT id, parent_id FROM nodes',
        articleNumbers(users).map((n) => line(n, n === 1 ? null : n - 1)),
      ),
  },
  trickle: {
    title: '100 flushes of one change among 10,000',
    input: (_, version) => data.edits(100, version),
    verify: (_, database, __, version) =>
      assertRows(
        database,
        'SELECT id, title, views FROM articles WHERE views >= 1000',
        data.edits(100, version).map(({ id, title, views }) => line(id, title, views)),
      ),
  },
};

module.exports = { WORKLOADS, GROWTH };
