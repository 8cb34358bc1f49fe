const { connect, lte } = require('mortise-orm');
const { Article, Node, Tag, User } = require('../dist/mortise-entities');
const { byId } = require('./shared');
const unitOfWork = require('./unit-of-work');

module.exports = async function open({ url }) {
  const orm = await connect({ url, entities: [User, Article, Tag, Node] });
  return {
    ...unitOfWork({
      User,
      Article,
      Tag,
      manager: () => orm.manager(),
      findGraph: (em) => em.find(User, {}, { with: { articles: { tags: true } } }),
      findWithTags: (em, last) => em.find(Article, { id: lte(last) }, { with: { tags: true } }),
      get: (id) => orm.manager().get(Article, id),
    }),
    authorId: (article) => article.author.id,
    articlesOf: (user) => user.articles.items,
    tagsOf: (article) => article.tags.items,

    children: (articles) => () => {
      const em = orm.manager();
      const user = em.create(User, { name: 'Prolific', email: 'prolific@example.com', age: 40 });
      for (const article of articles) user.articles.add(Object.assign(new Article(), article));
      return em.flush();
    },
    chain: (depth) => () => {
      let last = null;
      for (let i = 0; i < depth; i++) {
        const node = new Node();
        node.parent.set(last);
        last = node;
      }
      return orm.manager().save(last);
    },
    async trickle(edits) {
      const em = orm.manager();
      const articles = byId(await em.find(Article));
      return async () => {
        for (const { id, ...values } of edits) {
          Object.assign(articles.get(id), values);
          await em.flush();
        }
      };
    },
    async soak(keys) {
      for (const id of keys) {
        const em = orm.manager();
        const article = await em.getOrFail(Article, id, { with: { tags: true } });
        article.views++;
        await em.flush();
      }
    },
  };
};
