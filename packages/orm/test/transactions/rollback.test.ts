import { describeEachDatabase } from '@mortise/dev';
import { AfterCommitError, DeadlockError, sql, TransactionError } from 'mortise-orm';
import { Article, blog, seedBlog, Tag, User } from '../support/blog';
import { failure, useDatabase } from '../support/database';

const stop = new Error('stop');

describeEachDatabase('transactions', (target) => {
  const db = useDatabase(target, blog, { pool: { max: 1 } });
  beforeEach(() => seedBlog(db));
  const tags = () => db.column('select name from tags order by id');

  test('flushes, commits and gives the result, with db inside it', async () => {
    const em = db.orm.manager();
    const tag = await em.transaction(async (tx) => {
      await tx.db.from('tags').insert({ name: 'raw' });
      expect(await tags()).toHaveLength(3);
      return tx.create(Tag, { name: 'd' });
    });
    expect([tag.id, await tags()]).toEqual([5, ['a', 'b', 'c', 'raw', 'd']]);
  });

  test('a rollback puts memory back as it was, pending changes included', async () => {
    const em = db.orm.manager();
    const ada = await em.getOrFail(User, 1, { with: { articles: { tags: true } } });
    const [one, two] = ada.articles.items;
    ada.age = 40;
    let fresh;
    const rolledBack = em.transaction(async () => {
      ada.email = 'x';
      one.tags.set([]);
      em.remove(two);
      fresh = em.create(Article, { title: 'four', author: ada });
      await em.flush();
      throw stop;
    });
    await expect(rolledBack).rejects.toBe(stop);

    expect([ada.email, ada.age, ada.articles.items, one.tags.items.length]).toEqual([
      'ada@example.com',
      40,
      [one, two],
      2,
    ]);
    expect([em.stateOf(two), em.stateOf(fresh), fresh.id]).toEqual(['managed', 'detached', undefined]);
    expect(await em.get(Article, 2)).toBe(two);
    expect(em.plan()).toEqual([{ action: 'update', table: 'users', rows: 1 }]);
    await em.flush();
    expect(await db.column('select title from articles order by id')).toEqual(['one', 'two', 'three']);
    expect(await db.column('select count(*) from articles_tags')).toEqual([3]);
  });

  test('a savepoint rolls back alone', async () => {
    const em = db.orm.manager();
    await em.transaction(async () => {
      const kept = em.create(Tag, { name: 'kept' });
      await failure(
        em.transaction(async () => {
          kept.name = 'changed';
          await em.save(em.create(Tag, { name: 'lost' }));
          throw stop;
        }),
      );
      expect([kept.name, kept.id]).toEqual(['kept', undefined]);
    });
    expect(await tags()).toEqual(['a', 'b', 'c', 'kept']);
  });

  test('a released savepoint is rolled back with the transaction around it', async () => {
    const em = db.orm.manager();
    let tag;
    await failure(
      em.transaction(async () => {
        tag = await em.transaction(() => em.create(Tag, { name: 'd' }));
        throw stop;
      }),
    );
    await em.flush();
    expect([tag.id, await tags()]).toEqual([undefined, ['a', 'b', 'c']]);
  });

  test('retries start from clean memory and read again', async () => {
    const em = db.orm.manager();
    const held = await em.getOrFail(User, 1);
    let attempts = 0;
    const work = async () => {
      held.age++;
      (await em.getOrFail(Tag, 1)).name += '!';
      em.create(Tag, { name: 'once' });
      await em.flush();
      if (++attempts < 3) throw new DeadlockError('as if from a nested call');
    };
    await expect(em.transaction(work, { retries: 1 })).rejects.toThrow(DeadlockError);
    await em.transaction(work, { retries: 1 });
    expect([attempts, held.age, await tags()]).toEqual([3, 37, ['a!', 'b', 'c', 'once']]);
  });

  test('siblings take turns, at the top and as savepoints', async () => {
    const em = db.orm.manager();
    const add = (name) =>
      em.transaction(async () => {
        await em.save(em.create(Tag, { name }));
        await em.count(Tag);
        if (name.startsWith('bad')) throw stop;
      });
    await Promise.allSettled(['d', 'bad', 'e'].map(add));
    await em.transaction(() => Promise.allSettled(['f', 'bad', 'g'].map(add)));
    expect((await tags()).join('')).toBe('abcdefg');
  });

  test('work that outlives a rolled-back callback cannot write', async () => {
    const em = db.orm.manager();
    let straggler;
    await failure(
      em.transaction(async () => {
        straggler = new Promise((resolve) => setTimeout(resolve, 30)).then(() =>
          em.db.from('tags').insert({ name: 'late' }),
        );
        throw stop;
      }),
    );
    await expect(straggler).rejects.toThrow(TransactionError);
    expect(await tags()).toHaveLength(3);
  });

  test('never reports a commit that did not happen', async () => {
    const em = db.orm.manager();
    const swallowing = em.transaction(async () => {
      await em.db.from('tags').insert({ name: 'd' });
      await em.db.execute(sql`select * from no_such_table`).catch(() => undefined);
    });
    const [{ status }] = await Promise.allSettled([swallowing]);
    expect(status).toBe(target.dialect === 'postgres' ? 'rejected' : 'fulfilled');
    expect((await tags()).includes('d')).toBe(status === 'fulfilled');
  });

  test('afterCommit waits for the outermost commit, and is dropped by a rollback', async () => {
    const em = db.orm.manager();
    const seen = [];
    await em.transaction(async () => {
      await em.transaction(() => {
        em.create(Tag, { name: 'd' });
        em.afterCommit(async () => seen.push(await tags()));
      });
      await failure(
        em.transaction(() => {
          em.afterCommit(() => seen.push('never'));
          throw stop;
        }),
      );
      expect(seen).toEqual([]);
    });
    expect(seen).toEqual([['a', 'b', 'c', 'd']]);
  });

  test('afterCommit outside a transaction waits for the pending flush, and its failure says that the data is committed', async () => {
    const em = db.orm.manager();
    const tag = em.create(Tag, { name: 'd' });
    em.afterCommit(() => Promise.reject(stop));
    const error = await failure(em.flush());
    expect(error).toBeInstanceOf(AfterCommitError);
    expect([error.cause, tag.id, await tags()]).toEqual([stop, 4, ['a', 'b', 'c', 'd']]);
  });

  test('a lazy transaction sends nothing until it writes', async () => {
    const em = db.orm.manager();
    await em.transaction(() => em.find(Tag), { lazy: true });
    expect(db.statements).toHaveLength(1);
    await failure(
      em.transaction(() => em.save(em.create(Tag, { name: 'd' })).then(() => Promise.reject(stop)), { lazy: true }),
    );
    expect(await tags()).toHaveLength(3);
  });

  test('refuses options that cannot work', async () => {
    const em = db.orm.manager();
    await expect(em.transaction(() => 1, { isolation: 'snapshot' })).rejects.toThrow('must be one of');
    await expect(em.transaction(() => em.transaction(() => 1, { isolation: 'serializable' }))).rejects.toThrow(
      'cannot change the isolation',
    );
  });
});
