const { byId, eachInTurn } = require('./shared');

/** The workloads for Mortise and MikroORM, whose managers are used in the same way. */
module.exports = function unitOfWork({ User, Article, Tag, manager, findGraph, findWithTags, get }) {
  return {
    async insert(users) {
      const em = manager();
      const tags = byId(await em.find(Tag, {}));
      return async () => {
        const created = [];
        for (const { name, email, age, articles } of users) {
          const author = em.create(User, { name, email, age });
          for (const { title, body, views, published, tagIds } of articles) {
            const linked = tagIds.map((id) => tags.get(id));
            created.push(em.create(Article, { author, title, body, views, published, tags: linked }));
          }
        }
        await em.flush();
        return created;
      };
    },
    load() {
      const em = manager();
      return () => em.find(Article, {});
    },
    graph() {
      const em = manager();
      return () => findGraph(em);
    },
    async change(edits) {
      const em = manager();
      const articles = byId(await em.find(Article, {}));
      return () => {
        for (const { id, title, views } of edits) {
          const article = articles.get(id);
          article.title = title;
          article.views = views;
        }
        return em.flush();
      };
    },
    get: (keys) => eachInTurn(keys, get),
    async retag(sets) {
      const em = manager();
      const tags = byId(await em.find(Tag, {}));
      const articles = byId(await findWithTags(em, sets.length));
      return () => {
        for (const { id, tagIds } of sets) articles.get(id).tags.set(tagIds.map((tag) => tags.get(tag)));
        return em.flush();
      };
    },
    async unchanged() {
      const em = manager();
      await em.find(Article, {});
      return () => em.flush();
    },
  };
};
