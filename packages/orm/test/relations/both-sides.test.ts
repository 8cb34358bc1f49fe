import { QueryError } from 'mortise-orm';
import { Article, Profile, Tag, User } from '../support/blog';

describe('both sides of a relation, without any manager', () => {
  test('a child follows its reference, and the reference follows the collection', () => {
    const [ada, bob, article] = [new User(), new User(), new Article()];
    article.author.set(ada);
    expect(ada.articles.items).toEqual([article]);
    bob.articles.add(article, article);
    expect([ada.articles.items.length, bob.articles.items.length]).toEqual([0, 1]);
    expect(article.author.value).toBe(bob);
    ada.articles.remove(article);
    expect(article.author.value).toBe(bob);
    bob.articles.set([]);
    expect(article.author.value).toBeNull();
  });

  test('a one-to-one lets go of what it had', () => {
    const [ada, first, second] = [new User(), new Profile(), new Profile()];
    ada.profile.set(first);
    second.user.set(ada);
    expect(ada.profile.value).toBe(second);
    expect(first.user.value).toBeNull();
  });

  test('a junction shows on both sides', () => {
    const [article, a, b] = [new Article(), new Tag(), new Tag()];
    article.tags.set([a, b]);
    b.articles.remove(article);
    expect(article.tags.items).toHaveLength(1);
    expect(article.tags.items[0]).toBe(a);
    expect(a.articles.items[0]).toBe(article);
  });

  test('items cannot be changed behind the collection, and do not change under a loop', () => {
    const ada = new User();
    ada.articles.set(Array.from({ length: 40 }, () => new Article()));
    expect(() => ada.articles.items.push(new Article())).toThrow(/not extensible/);
    let turns = 0;
    for (const article of ada.articles) {
      ada.articles.remove(article);
      turns++;
    }
    expect([turns, ada.articles.items.length]).toEqual([40, 0]);
  });

  test('refuses the wrong kind of thing before changing anything', () => {
    const article = new Article();
    expect(() => article.tags.add(new Tag(), new User())).toThrow(
      'Article.tags takes instances of Tag, but got an instance of User',
    );
    expect(() => article.author.set(7)).toThrow('use setId()');
    expect(() => article.author.set(undefined)).toThrow(QueryError);
    expect(article.tags.items).toEqual([]);
  });
});
