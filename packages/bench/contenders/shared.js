// A contender is a function from a database to its workloads. A workload prepares, and gives the function to time.

const byId = (list) => new Map(list.map((item) => [item.id, item]));

const eachInTurn = (keys, get) => async () => {
  const found = [];
  for (const key of keys) found.push(await get(key));
  return found;
};

/** How to read results that are plain objects. */
const plainAccess = {
  authorId: (article) => article.userId,
  articlesOf: (user) => user.articles,
  tagsOf: (article) => article.tags,
};

/** The articles of a graph as rows, once its users have these ids. */
function articleRows(users, userIds) {
  const rows = [];
  users.forEach(({ articles }, i) => {
    for (const { title, body, views, published, tagIds } of articles) {
      rows.push({ id: undefined, userId: userIds[i], title, body, views, published, tagIds });
    }
  });
  return rows;
}

/** One value for each link of these articles. */
function links(articles, make) {
  const rows = [];
  for (const { id, tagIds } of articles) for (const tagId of tagIds) rows.push(make(id, tagId));
  return rows;
}

/** Joins up users, articles and tags that each name their article. */
function assemble(users, articles, tags) {
  const [usersById, articlesById] = [new Map(), new Map()];
  for (const user of users) {
    user.articles = [];
    usersById.set(user.id, user);
  }
  for (const article of articles) {
    article.tags = [];
    articlesById.set(article.id, article);
    usersById.get(article.userId).articles.push(article);
  }
  for (const tag of tags) articlesById.get(tag.articleId).tags.push(tag);
  return users;
}

module.exports = { assemble, byId, eachInTurn, plainAccess, articleRows, links };
