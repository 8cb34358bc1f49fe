import { describeEachDatabase } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  Entity,
  LockTimeoutError,
  OptimisticLockError,
  PrimaryKey,
  Ref,
  Version,
} from 'mortise-orm';
import { useDatabase } from '../support/database';

@Entity()
class Account {
  @PrimaryKey() id!: number;
  @Column('integer') balance = 0;
  @Column('string') note = '';
  @Version() version!: number;
  @BelongsTo(() => Account, { nullable: true, onDelete: 'cascade' }) readonly parent = new Ref<Account | null>(this);
  @BelongsToMany(() => Counter) readonly counters = new Collection<Counter>(this);
}

@Entity()
class Counter {
  @PrimaryKey() id!: number;
  @Column('integer') hits = 0;
  @Column('integer') misses = 0;
  @BelongsToMany(() => Account) readonly accounts = new Collection<Account>(this);
}

describeEachDatabase('versions and locks', (target) => {
  const db = useDatabase(target, [Account, Counter]);
  beforeEach(async () => {
    await db.query(`insert into accounts (balance, note, version) values (0, '', 1), (0, '', 1), (0, '', 1)`);
    await db.query('insert into counters (hits, misses) values (0, 0), (0, 0)');
  });
  const versions = () => db.column('select version from accounts order by id');

  test.each([
    ['a batch of updates', (em, all) => all.forEach((account) => account.balance++)],
    ['updates of different columns', (em, [a, b]) => ([a.note, b.balance] = ['x', 1])],
    ['a batch of deletes', (em, all) => em.remove(all)],
    ['one delete', (em, all) => em.remove(all[1])],
    ['a junction set', (em, all) => all[1].counters.set([])],
  ])('the version guards %s', async (_, change) => {
    const em = db.orm.manager();
    const all = await em.find(Account, {}, { orderBy: { id: 'asc' } });
    await db.query('update accounts set version = 2 where id = 2');
    change(em, all);
    await expect(em.flush()).rejects.toThrow(OptimisticLockError);
    expect([await versions(), all[0].version]).toEqual([[1, 2, 1], 1]);
  });

  test.each([
    ['names it', 1, { with: { counters: true } }],
    ['finds a newer version', 2, {}],
  ])('a locking read that %s brings a loaded set up to date', async (_, version, options) => {
    const em = db.orm.manager();
    const account = await em.getOrFail(Account, 1, { with: { counters: true } });
    account.counters.add(await em.getOrFail(Counter, 1));
    await db.query('insert into accounts_counters (account_id, counter_id) values (1, 2)');
    await db.query(`update accounts set version = ${version}`);
    await em.transaction(() => em.getOrFail(Account, 1, { lock: 'update', ...options }));
    expect(await db.column('select counter_id from accounts_counters order by 1')).toEqual([1, 2]);
  });

  test('a locking read does not take the version past a pending set()', async () => {
    const em = db.orm.manager();
    (await em.getOrFail(Account, 1)).counters.set([]);
    await db.query('update accounts set version = 2');
    await expect(em.transaction(() => em.get(Account, 1, { lock: 'update' }))).rejects.toThrow(/change to counters/);
  });

  test('the version moves with a write and with its own junction set, but not with the mirror', async () => {
    const em = db.orm.manager();
    const [a, b, c] = await em.find(Account, {}, { with: { counters: true }, orderBy: { id: 'asc' } });
    const counter = await em.getOrFail(Counter, 1);
    a.balance = 1;
    b.counters.add(counter);
    counter.accounts.add(c);
    await em.flush();
    expect([await versions(), [a, b, c].map(({ version }) => version)]).toEqual([
      [2, 2, 1],
      [2, 2, 1],
    ]);
  });

  test('a version that the client last saw guards the write', async () => {
    await db.query('update accounts set version = 5');
    const em = db.orm.manager();
    Object.assign(await em.getOrFail(Account, 1), { version: 4, balance: 9 });
    await expect(em.flush()).rejects.toThrow('Account 1 has been changed or deleted since it was read');
  });

  test('a cascade that reaches a deleted row first is no version conflict', async () => {
    await db.query('update accounts set account_id = id - 1 where id > 1');
    const em = db.orm.manager();
    em.remove(await em.getOrFail(Account, 1), await em.getOrFail(Account, 3));
    await em.flush();
    expect(await versions()).toEqual([]);
  });

  test('a lock reads the row again, so that no increment is lost', async () => {
    const increment = async () => {
      const em = db.orm.manager();
      await em.get(Counter, 1);
      await em.transaction(async () => void (await em.getOrFail(Counter, 1, { lock: 'update' })).hits++);
    };
    await Promise.all(Array.from({ length: 6 }, increment));
    expect(await db.column('select hits from counters order by id')).toEqual([6, 0]);
  });

  test('a lock keeps unflushed edits, and reports one that conflicts', async () => {
    const em = db.orm.manager();
    const counter = await em.getOrFail(Counter, 1);
    await db.query('update counters set hits = 5');
    counter.misses = 1;
    await em.transaction(() => em.get(Counter, 1, { lock: 'update' }));
    expect(await db.rows('select hits, misses from counters where id = 1')).toEqual([[counter.hits, 1]]);

    await db.query('update counters set hits = 8');
    counter.hits++;
    await expect(em.transaction(() => em.get(Counter, 1, { lock: 'share' }))).rejects.toThrow(
      'unflushed change to hits',
    );
    await expect(em.get(Counter, 1, { lock: 'update' })).rejects.toThrow('em.transaction()');
  });

  test('flushes that touch the same rows in opposite orders do not deadlock', async () => {
    const change = async (order, round) => {
      const em = db.orm.manager();
      const first = await em.getOrFail(Counter, order[0]);
      const second = await em.getOrFail(Counter, order[1]);
      // In a transaction without retries, so that a deadlock would show.
      await em.transaction(() => void ([first.hits, second.misses] = [round, round]));
    };
    for (let round = 1; round <= 15; round++) await Promise.all([change([1, 2], round), change([2, 1], round)]);
    expect(await db.rows('select hits, misses from counters')).toEqual([
      [15, 15],
      [15, 15],
    ]);
  });

  if (target.dialect !== 'sqlite') {
    test('nowait refuses, skipLocked skips and share shares', async () => {
      const within = (lock) => db.orm.manager().transaction((em) => em.find(Counter, {}, { lock }));
      await db.orm.manager().transaction(async (em) => {
        await em.get(Counter, 1, { lock: 'share' });
        expect(await within({ mode: 'share', wait: 'nowait' })).toHaveLength(2);
        await expect(within({ mode: 'update', wait: 'nowait' })).rejects.toThrow(LockTimeoutError);
        expect(await within({ mode: 'update', wait: 'skipLocked' })).toMatchObject([{ id: 2 }]);
      });
    });

    test('a real deadlock is retried', async () => {
      let arrived = 0;
      let attempts = 0;
      const cross = (ids) =>
        db.orm.manager().transaction(
          async (em) => {
            attempts++;
            (await em.getOrFail(Counter, ids[0], { lock: 'update' })).hits++;
            for (arrived++; arrived < 2;) await new Promise(setImmediate);
            (await em.getOrFail(Counter, ids[1], { lock: 'update' })).hits++;
          },
          { retries: 3 },
        );
      await Promise.all([cross([1, 2]), cross([2, 1])]);
      expect(attempts).toBeGreaterThan(2);
      expect(await db.column('select hits from counters')).toEqual([2, 2]);
    });
  }
});
