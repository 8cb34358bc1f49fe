import { DeadlockError, ForeignKeyViolationError, LockTimeoutError, QueryError, TransactionError } from '@mortise/core';
import { describeEachDatabase, describeEachServer } from '@mortise/dev';
import type { Transaction } from '@mortise/drivers';
import { failure, useDatabase } from './support';

describeEachDatabase('transactions', (target) => {
  const { open, q, query, insert, ids } = useDatabase(target);

  it('shows its work to others only once committed', async () => {
    const db = await open();
    const transaction = await db.begin();
    await transaction.execute(insert(1));
    expect(await ids()).toEqual([]);
    await transaction.commit();
    expect(await ids()).toEqual([1]);
    expect(db.log()).toEqual([target.dialect === 'sqlite' ? 'BEGIN IMMEDIATE' : 'BEGIN', insert(1).sql, 'COMMIT']);
  });

  it('keeps an outside statement out of a transaction that rolls back', async () => {
    const db = await open();
    const transaction = await db.begin();
    await transaction.execute(insert(1));
    const outside = db.execute(insert(2));
    await transaction.rollback();
    await outside;
    expect(await ids()).toEqual([2]);
  });

  it('finishes the statements under way before committing, and refuses later ones', async () => {
    const db = await open({ pool: { max: 1 } });
    const transaction = await db.begin();
    const work = [transaction.execute(insert(1)), transaction.execute(insert(2)), transaction.commit()];
    await expect(transaction.execute(insert(3))).rejects.toThrow(TransactionError);
    await Promise.all(work);
    await expect(transaction.commit()).rejects.toThrow(TransactionError);
    await expect(transaction.savepoint()).rejects.toThrow(TransactionError);
    await transaction.rollback();
    expect(await ids()).toEqual([1, 2]);
  });

  it('undoes only the work of a savepoint, at any depth', async () => {
    const transaction = await (await open()).begin();
    await transaction.execute(insert(1));
    const kept = await transaction.savepoint();
    await kept.execute(insert(2));
    const undone = await kept.savepoint();
    await undone.execute(insert(3));
    const inner = await undone.savepoint();
    await failure(inner.execute(insert(1)));
    await undone.rollback();
    await expect(inner.execute(insert(4))).rejects.toThrow(TransactionError);
    await kept.commit();
    await transaction.commit();
    expect(await ids()).toEqual([1, 2]);
  });

  it('never reports a commit that did not happen after a swallowed error', async () => {
    const transaction = await (await open()).begin();
    await transaction.execute(insert(1));
    const swallowed = await failure(transaction.execute(insert(1)));
    if (target.dialect === 'postgres') {
      await expect(transaction.execute(insert(2))).rejects.toThrow(TransactionError);
      const error = await failure(transaction.commit());
      expect(error).toBeInstanceOf(TransactionError);
      expect(error.cause).toBe(swallowed);
      expect(await ids()).toEqual([]);
    } else {
      await transaction.commit();
      expect(await ids()).toEqual([1]);
    }
  });

  it('is not disturbed by a listener that throws', async () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const db = await open({
      pool: { max: 1 },
      onQuery({ sql }) {
        if (sql === 'COMMIT') return Promise.reject(new Error('the log is full'));
        throw new Error('the log is full');
      },
    });
    const transaction = await db.begin();
    await transaction.execute(insert(1));
    await transaction.commit();
    expect(await ids()).toEqual([1]);
    expect(warning.mock.calls).toEqual([[expect.stringContaining('the log is full'), 'MortiseWarning']]);
    warning.mockRestore();
  });

  it('refuses an unknown isolation level and gives the connection back', async () => {
    const db = await open({ pool: { max: 1 } });
    await expect(db.begin({ isolation: 'serializable; --' as never })).rejects.toThrow(QueryError);
    await db.execute(insert(1));
    expect(db.log()).toEqual([insert(1).sql]);
  });

  it('lends one session, and rolls back what is left open in it', async () => {
    const db = await open({ pool: { max: 1 } });
    const left = await db.withConnection(async (connection) => {
      const first = await connection.begin();
      await expect(connection.begin()).rejects.toThrow(TransactionError);
      await first.execute(insert(1));
      await first.commit();
      const second = await connection.begin();
      await second.execute(insert(2));
      return { connection, second };
    });
    await db.withConnection(async (connection) => {
      await connection.execute(q('BEGIN'));
      await connection.execute(insert(3));
    });
    await expect(left.second.commit()).rejects.toThrow(TransactionError);
    await expect(left.connection.execute(insert(4))).rejects.toThrow(/gone back to the pool/);
    await db.execute(insert(5));
    expect(await ids()).toEqual([1, 5]);
  });

  if (target.dialect !== 'mysql') {
    it('reports a constraint that fails at COMMIT, and rolls back', async () => {
      const db = await open({ pool: { max: 1 } });
      await query('CREATE TABLE notes (item INTEGER REFERENCES items (id) DEFERRABLE INITIALLY DEFERRED)');
      const transaction = await db.begin();
      await transaction.execute(insert(1));
      await transaction.execute(q('INSERT INTO notes VALUES (7)'));
      await expect(transaction.commit()).rejects.toThrow(ForeignKeyViolationError);
      await db.execute(insert(2));
      expect(await ids()).toEqual([2]);
    });
  }

  if (target.dialect === 'postgres') {
    it('rolls back a savepoint that cannot be released, and goes on', async () => {
      const transaction = await (await open()).begin();
      await transaction.execute(insert(1));
      const savepoint = await transaction.savepoint();
      await savepoint.execute(insert(2));
      await failure(savepoint.execute(insert(2)));
      await expect(savepoint.commit()).rejects.toThrow(/Nothing was committed/);
      await transaction.commit();
      expect(await ids()).toEqual([1]);
    });

    it('reports a serialization failure at COMMIT as one that can be retried', async () => {
      const db = await open();
      const both = [await db.begin({ isolation: 'serializable' }), await db.begin({ isolation: 'serializable' })];
      for (const each of both) await each.rows(q('SELECT COUNT(*) FROM items'));
      for (const [i, each] of both.entries()) await each.execute(insert(i));
      await both[0].commit();
      await expect(both[1].commit()).rejects.toThrow(DeadlockError);
      expect(await ids()).toEqual([0]);
    });
  }

  if (target.dialect === 'sqlite') {
    it('refuses to go on once SQLite has rolled the transaction back', async () => {
      const transaction = await (await open()).begin();
      await transaction.execute(insert(1));
      await failure(transaction.execute(q('INSERT OR ROLLBACK INTO items (id) VALUES (1)')));
      await expect(transaction.execute(insert(2))).rejects.toThrow(TransactionError);
      await expect(transaction.commit()).rejects.toThrow(TransactionError);
      expect(await ids()).toEqual([]);
    });
  }
});

describeEachServer('concurrent transactions', (target) => {
  const { open, q, query, insert, ids } = useDatabase(target);
  const touch = (id: number) => q("UPDATE items SET name = 'x' WHERE id = ?", id);

  it("sees others' commits by default, but not at repeatable read, and the level does not linger", async () => {
    const db = await open({ pool: { max: 1 } });
    const seen = [];
    for (const [id, isolation] of ([undefined, 'repeatable read', undefined] as const).entries()) {
      const transaction = await db.begin({ isolation });
      const before = await transaction.rows(q('SELECT id FROM items'));
      await query(`INSERT INTO items (id) VALUES (${id})`);
      seen.push((await transaction.rows(q('SELECT id FROM items'))).length - before.length);
      await transaction.commit();
    }
    expect(seen).toEqual([1, 0, 1]);
  });

  it('ends the whole of a transaction that a deadlock hit, even in a savepoint', async () => {
    const db = await open();
    await query('INSERT INTO items (id) VALUES (0), (1)');
    const both = [await db.begin(), await db.begin()];
    for (const [i, each] of both.entries()) await each.execute(touch(i));

    async function cross(transaction: Transaction, i: number) {
      const savepoint = await transaction.savepoint();
      try {
        await savepoint.execute(touch(1 - i));
      } catch (deadlock) {
        expect(deadlock).toBeInstanceOf(DeadlockError);
        await savepoint.rollback();
        await expect(transaction.execute(insert(99))).rejects.toThrow(DeadlockError);
        expect(await failure(transaction.commit())).toBe(deadlock);
        return [];
      }
      await savepoint.commit();
      await transaction.execute(insert(10 + i));
      await transaction.commit();
      return [10 + i];
    }
    const winners = (await Promise.all(both.map(cross))).flat();
    expect(winners).toHaveLength(1);
    expect(await ids()).toEqual([0, 1, ...winners]);
  });

  it('reports a row that is locked', async () => {
    const db = await open();
    await db.execute(insert(1));
    const holder = await db.begin();
    await holder.execute(touch(1));
    await expect(db.rows(q('SELECT id FROM items FOR UPDATE NOWAIT'))).rejects.toThrow(LockTimeoutError);
    await holder.rollback();
  });
});
