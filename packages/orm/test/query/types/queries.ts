// Compiled, never run. Each @ts-expect-error fails the check when the line below it compiles.
import {
  and,
  between,
  col,
  type Collection,
  contains,
  count,
  defineType,
  type EntityManager,
  type EntityQuery,
  eq,
  every,
  gt,
  gte,
  has,
  like,
  type Loaded,
  lt,
  ne,
  none,
  not,
  oneOf,
  or,
  type Ref,
  some,
  sql,
  type Where,
} from '@mortise/orm';
import { type Address, Article, type Tag, User } from '../blog';

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...proof: Same<Actual, Expected> extends true ? [] : [never]): void;
};

export async function shortForm(em: EntityManager, ada: User, article: Article, maybe: number | null) {
  await em.find(User, { email: 'a', age: between(18, 21), birthplace: null });
  await em.find(User, { age: maybe, email: or(like('a%'), contains('b'), 'c') });
  await em.find(User, or({ age: gte(18) }, and({ age: null }, not({ email: oneOf(['a']) }))));
  await em.find(User, { articles: some({ title: like('P%'), tags: none() }), profile: ne(null) });
  await em.find(User, { articles: and(some(article), every({ views: gt(1) })) });
  await em.find(User, {
    address: { city: 'Paris' },
    'address.zip': null,
    settings: { editor: { tabs: gt(1) } },
    'settings.theme': 'dark',
  });
  await em.find(User, { age: lt(col('mentor.age')) });
  await em.find(User, sql`age > 1`);
  await em.find(Article, {
    author: ada,
    status: 'draft',
    bytes: gt(1n),
    price: gt('1.5'),
    publishedAt: lt(new Date()),
    keywords: has('a'),
  });
  await em.find(Article, { author: oneOf([ada, 1, null]), 'author.email': 'a', keywords: ['a'] });
  await em.find(Article, { author: or(null, article.author, { mentor: { age: 1 } }, eq(3)) });
  const where: Where<Article> = { status: oneOf(['draft']) };
  await em.count(Article, where);

  // @ts-expect-error: no such property
  await em.find(User, { emial: 'a' });
  // @ts-expect-error: no such property, beside one that is right
  await em.find(User, { age: 1, emial: 'a' });
  // @ts-expect-error: a method
  await em.find(User, { greet: 'a' });
  // @ts-expect-error: no such property on the target
  await em.find(Article, { author: { emial: 'a' } });
  // @ts-expect-error: no such path
  await em.find(Article, { 'author.emial': 'a' });
  // @ts-expect-error: no such property on the members
  await em.find(User, { articles: some({ titel: 'a' }) });
  // @ts-expect-error: no such property in an alternative
  await em.find(User, or({ age: 1 }, { emial: 'a' }));
  // @ts-expect-error: text for a number
  await em.find(User, { age: 'old' });
  // @ts-expect-error: text for a number, in an operator
  await em.find(User, { age: or(1, gte('old')) });
  // @ts-expect-error: a pattern for a number
  await em.find(User, { age: like('1%') });
  // @ts-expect-error: an object for a scalar
  await em.find(User, { email: { $ne: null } });
  // @ts-expect-error: not a value of the enum
  await em.find(Article, { status: 'gone' });
  // @ts-expect-error: a wrong value at the end of a path
  await em.find(Article, { 'author.age': 'old' });
  // @ts-expect-error: a wrong value on the members
  await em.find(User, { articles: some({ views: 'many' }) });
  // @ts-expect-error: a collection without a quantifier
  await em.find(User, { articles: { title: 'a' } });
  // @ts-expect-error: a quantifier on a scalar
  await em.find(User, { age: some() });
  // @ts-expect-error: no such property to sort by
  await em.find(User, {}, { orderBy: { emial: 'asc' } });
  // @ts-expect-error: no such direction
  await em.find(User, {}, { orderBy: { email: 'up' } });
  // @ts-expect-error: no such option
  await em.find(User, {}, { limt: 1 });
}

export function fluent(em: EntityManager, ada: User) {
  const articles = em.query(Article);
  articles
    .where('views')
    .atLeast(1)
    .orWhere((g) => g.where('title').startsWith('a').andWhere('author').is(ada));
  articles.where('author.mentor.mentor.address.city').in(['Paris']).where('author.settings.panes.0').is('left');
  articles.where('tags.name').is('a').where('title').eq('author.email', true).where(count('tags')).gt(1);
  articles
    .where('author')
    .in((q) => q.from(User).where('age').gt(1))
    .whereExists((q) => q.from('tags').where('name').is('a'));
  articles
    .orderBy('author.email', 'desc nulls last')
    .orderBy({ views: 'asc', author: { age: 'desc' } })
    .orderBy(count('tags'));

  // @ts-expect-error: no such property
  articles.where('titel');
  // @ts-expect-error: no such path
  articles.where('author.mentor.emial');
  // @ts-expect-error: no path goes on from text
  articles.where('title.length');
  // @ts-expect-error: no such property in a group
  articles.where((g) => g.where('titel').is('a'));
  // @ts-expect-error: no such property in a subquery
  articles.whereExists((q) => q.from(User).where('emial').is('a'));
  // @ts-expect-error: text for a number
  articles.where('views').atLeast('many');
  // @ts-expect-error: a number for text, at the end of a path
  articles.where('author.email').in([1]);
  // @ts-expect-error: a pattern for a number
  articles.where('views').like('1%');
  // @ts-expect-error: undefined
  articles.where('title').is(undefined);
  // @ts-expect-error: no such property to sort by
  articles.orderBy('titel');
}

export async function results(em: EntityManager, ada: User) {
  const articles = em.query(Article);
  typeOf(await articles.all()).is<Article[]>();
  typeOf(await articles.first()).is<Article | null>();
  typeOf(await articles.select('id', 'price').where('views').gt(1).all()).is<{ id: number; price: string | null }[]>();
  typeOf(await articles.select('author', 'author.email').first()).is<{
    author: number | null;
    'author.email': string | null;
  } | null>();
  typeOf(
    (
      await em
        .query(User)
        .select({ home: 'address', city: 'address.city', n: count('articles') })
        .page({ size: 1 })
    ).items,
  ).is<{ home: Address | null; city: string | null; n: unknown }[]>();
  typeOf(await articles.sum('views')).is<number | null>();
  typeOf(await articles.sum('bytes')).is<bigint | null>();
  typeOf(await articles.sum('price')).is<string | null>();
  typeOf(await articles.max('publishedAt')).is<Date | null>();
  typeOf(ada.articles.query()).is<EntityQuery<Article>>();

  // @ts-expect-error: no such property to select
  articles.select('id', 'titel');
  // @ts-expect-error: no such property to select under another name
  articles.select({ name: 'titel' });
  // @ts-expect-error: it was not selected
  void (await articles.select('id').all())[0].title;
  // @ts-expect-error: dates have no sum
  await articles.sum('publishedAt');
  // @ts-expect-error: no such property on the members
  ada.articles.query().where('titel');
}

export async function loading(em: EntityManager, flag: boolean) {
  const [user] = await em.find(User, {}, { with: { articles: { tags: true }, mentor: true } });
  typeOf(user.articles.items[0].tags.items[0].name).is<string>();
  typeOf(user.mentor.value?.email).is<string | undefined>();
  const chained = await em
    .query(User)
    .with({ articles: true })
    .where('age')
    .gt(1)
    .with({ articles: { author: true }, profile: true })
    .all();
  typeOf(chained[0].articles.items[0].author.value?.age).is<number | null | undefined>();
  for await (const article of em.query(Article).with({ tags: true }).stream())
    for (const tag of article.tags) typeOf(tag).is<Tag>();
  const wider: Loaded<User, { articles: true }> = user;
  const plain: User = wider;
  await em.find(Article, { author: user });

  // @ts-expect-error: not loaded
  void plain.articles.items;
  // @ts-expect-error: not loaded
  void user.profile.value;
  // @ts-expect-error: not loaded on the level below
  void user.articles.items[0].author.value;
  // @ts-expect-error: not loaded, so not iterable
  void [...(await em.query(User).all())[0].articles];
  // @ts-expect-error: perhaps not loaded
  void (await em.query(User).with({ articles: flag }).all())[0].articles.items;
  // @ts-expect-error: the reference may be null
  void user.mentor.value.email;
  // @ts-expect-error: less is loaded than the type promises
  const narrower: Loaded<User, { articles: { tags: true } }> = wider;
  // @ts-expect-error: no such relation, beside one that is right
  em.query(User).with({ articles: true, artciles: true });
  // @ts-expect-error: not a relation
  await em.find(User, {}, { with: { articles: { title: true } } });
  return narrower;
}

export async function writes(em: EntityManager, ada: User) {
  const articles = em.query(Article).everything();
  await articles.update({ title: 'a', author: ada, views: col('views').plus(1), price: null });
  await em.query(User).update({ address: { zip: null }, mentor: null });
  await articles.increment('price', '0.10');
  typeOf(await em.upsert(User, [{ email: 'a', mentor: 1 }], { on: 'email', update: ['age'] })).is<User[]>();

  // @ts-expect-error: no such property
  await articles.update({ titel: 'a' });
  // @ts-expect-error: text for a number
  await articles.update({ views: 'many' });
  // @ts-expect-error: not nullable
  await articles.update({ title: null });
  // @ts-expect-error: a collection
  await articles.update({ tags: [] });
  // @ts-expect-error: dates cannot be incremented
  await articles.increment('publishedAt');
  // @ts-expect-error: no such property to match on
  await em.upsert(User, [{ email: 'a' }], { on: 'emial' });
  // @ts-expect-error: a number for text
  await em.upsert(User, [{ email: 1 }]);
}

declare class Admin extends User {
  level: number;
}

export function subclasses(admins: Collection<Admin>, admin: Ref<Admin>): [Collection<User>, Ref<User | null>] {
  return [admins, admin];
}

export function generic<T extends object>(em: EntityManager, type: new () => T, where: Where<T>): Promise<T[]> {
  return em.query(type).where(where).limit(1).all();
}

export function genericGet<T extends { id: number }>(em: EntityManager, type: new () => T, id: number): Promise<T> {
  return em.getOrFail(type, id);
}

export async function keys(em: EntityManager, article: Article, tag: Tag) {
  // @ts-expect-error: a filter is no key
  await em.get(User, { email: 'a' });
  // @ts-expect-error: an entity of another class
  em.create(Article, { author: tag });
  // @ts-expect-error: the same in a filter
  em.query(Article).where('author').is(tag);
  // @ts-expect-error: and as a key
  article.author.setId(tag);
}

export function creating(em: EntityManager, ada: User) {
  const article = em.create(Article, { status: 'draft', author: ada });
  typeOf(article.tags.items).is<readonly Tag[]>();
  // @ts-expect-error: not one of its values
  em.create(Article, { status: 'lost' });
  // @ts-expect-error: no such property
  em.create(Article, { status: 'draft', titel: 'a' });
  // @ts-expect-error: given by key
  return em.create(Article, { status: 'draft', author: 1 }).author.value;
}

export const list = defineType<string[]>({
  base: 'text',
  toDatabase: (items) => items.join(),
  fromDatabase: (text: string) => text.split(','),
});
