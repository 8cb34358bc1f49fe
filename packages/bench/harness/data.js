// The data of every workload. It is a function of the row's number, so any process can say what a result must be.

const TAGS = 100;
const ARTICLES_PER_USER = 10;

const range = (length) => Array.from({ length }, (_, i) => i + 1);

const user = (n) => ({ name: `User ${n}`, email: `user${n}@example.com`, age: 18 + (n % 60) });

const article = (n) => ({
  title: `Article ${n}`,
  body: `The text of article ${n}, which is about as long as a summary.`,
  views: n % 1000,
  published: n % 3 > 0,
});

const authorOf = (n) => Math.ceil(n / ARTICLES_PER_USER);

/** Three tag ids. Consecutive versions have none in common. */
const tagsOf = (n, version = 0) => [0, 33, 66].map((offset) => ((n + version + offset) % TAGS) + 1);

/** What the insert workload is given: users with their articles, each with its tag ids. */
function graph(users) {
  return range(users).map((u) => ({
    ...user(u),
    articles: range(ARTICLES_PER_USER)
      .map((a) => (u - 1) * ARTICLES_PER_USER + a)
      .map((n) => ({ ...article(n), tagIds: tagsOf(n) })),
  }));
}

/** New values for every tenth article. */
function edits(users, version) {
  return range(users).map((u) => {
    const id = u * ARTICLES_PER_USER;
    return { id, title: `Article ${id}, version ${version}`, views: 1000 + id + version };
  });
}

/** New tags for the first tenth of the articles. */
const tagSets = (users, version) => range(users).map((id) => ({ id, tagIds: tagsOf(id, version) }));

/** The ids of every fifth article. */
const keys = (users) => range(users * 2).map((n) => n * 5);

function chunks(list, size) {
  return range(Math.ceil(list.length / size)).map((n) => list.slice((n - 1) * size, n * size));
}

module.exports = {
  TAGS,
  ARTICLES_PER_USER,
  range,
  user,
  article,
  authorOf,
  tagsOf,
  graph,
  edits,
  tagSets,
  keys,
  chunks,
};
