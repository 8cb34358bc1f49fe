const { defineEntity, p } = require('@mikro-orm/core');
const unitOfWork = require('./unit-of-work');

const User = defineEntity({
  name: 'User',
  tableName: 'users',
  properties: {
    id: p.integer().primary(),
    name: p.string(),
    email: p.string(),
    age: p.integer(),
    articles: () => p.oneToMany(Article).mappedBy('author'),
  },
});

const Tag = defineEntity({
  name: 'Tag',
  tableName: 'tags',
  properties: { id: p.integer().primary(), name: p.string() },
});

const Article = defineEntity({
  name: 'Article',
  tableName: 'articles',
  properties: {
    id: p.integer().primary(),
    author: () => p.manyToOne(User).joinColumn('user_id'),
    title: p.string(),
    body: p.text(),
    views: p.integer(),
    published: p.boolean(),
    tags: () => p.manyToMany(Tag).pivotTable('articles_tags').joinColumn('article_id').inverseJoinColumn('tag_id'),
  },
});

const PACKAGES = { postgres: '@mikro-orm/postgresql', mysql: '@mikro-orm/mariadb', sqlite: '@mikro-orm/sqlite' };

module.exports = async function open({ dialect, url, file }) {
  const { MikroORM } = require(PACKAGES[dialect]);
  const orm = await MikroORM.init({
    entities: [User, Article, Tag],
    ...(file ? { dbName: file } : { clientUrl: url }),
    ensureDatabase: false,
  });
  return {
    ...unitOfWork({
      User,
      Article,
      Tag,
      manager: () => orm.em.fork(),
      findGraph: (em) => em.find(User, {}, { populate: ['articles.tags'] }),
      findWithTags: (em, last) => em.find(Article, { id: { $lte: last } }, { populate: ['tags'] }),
      get: (id) => orm.em.fork().findOne(Article, id),
    }),
    authorId: (article) => article.author.id,
    articlesOf: (user) => user.articles.getItems(),
    tagsOf: (article) => article.tags.getItems(),
  };
};
