import { ConnectionError, DatabaseError, QueryCancelledError, TransactionError } from '@mortise/core';
import { describeEachDatabase } from '@mortise/dev';
import { endlessRows, numbers, useDatabase } from './support';

describeEachDatabase('streams', (target) => {
  const { open, q, insert, ids } = useDatabase(target);
  const thousands = q(numbers(4));
  const all = Array.from({ length: 10_000 }, (_, n) => n);
  const endless = q(endlessRows);

  async function collect(chunks: AsyncIterable<unknown[][]>, onChunk?: (index: number) => Promise<unknown>) {
    const values = [];
    let index = 0;
    for await (const rows of chunks) {
      values.push(...rows.flat());
      await onChunk?.(index++);
    }
    return values;
  }

  it('gives every row in order, and reports the statement once', async () => {
    const db = await open();
    expect(await collect(db.streamRows(thousands))).toEqual(all);
    expect(db.log()).toEqual([thousands.sql]);
  });

  it('takes parameters, and gives nothing for no rows', async () => {
    const db = await open();
    await db.execute(insert(1));
    const chunks = [];
    for (const id of [1, 2]) {
      for await (const rows of db.streamObjects(q('SELECT * FROM items WHERE id = ?', id))) chunks.push(rows);
    }
    expect(chunks).toEqual([[{ id: 1, name: null }]]);
  });

  it('reads no further than its consumer, and lets go on break', async () => {
    const db = await open({ pool: { max: 1 } });
    let chunks = 0;
    for await (const rows of db.streamRows(endless)) if (rows.length > 0 && ++chunks === 3) break;
    await db.execute(insert(1));
    expect(await ids()).toEqual([1]);
  });

  it('leaves its transaction usable after a break', async () => {
    const transaction = await (await open()).begin();
    await transaction.execute(insert(1));
    for await (const rows of transaction.streamRows(endless)) if (rows.length > 0) break;
    await transaction.execute(insert(2));
    await transaction.commit();
    expect(await ids()).toEqual([1, 2]);
  });

  it('lets its consumer read without reading ahead while connections are free', async () => {
    const db = await open({ pool: { max: 2 } });
    for await (const rows of db.streamRows(endless)) {
      expect(await db.rows(q('SELECT 1'))).toEqual([[1]]);
      if (rows.length > 0) break;
    }
  });

  it('lets its consumer write with a pool of one', async () => {
    const db = await open({ pool: { max: 1 } });
    expect(await collect(db.streamRows(thousands), (i) => db.execute(insert(i)))).toEqual(all);
    expect(await ids()).toHaveLength(20);
  });

  it('lets its consumer write and use savepoints in the same transaction', async () => {
    const transaction = await (await open()).begin();
    const values = await collect(transaction.streamRows(thousands), async (i) => {
      const savepoint = await transaction.savepoint();
      await savepoint.execute(insert(i));
      await (i % 2 ? savepoint.rollback() : savepoint.commit());
    });
    await transaction.commit();
    expect(values).toEqual(all);
    expect(await ids()).toHaveLength(10);
  });

  it('does not let a commit overtake the rollback of the savepoint that it is in', async () => {
    const transaction = await (await open()).begin();
    const savepoint = await transaction.savepoint();
    await savepoint.execute(insert(1));
    await savepoint.streamRows(thousands).next();
    await Promise.all([savepoint.rollback(), transaction.commit()]);
    expect(await ids()).toEqual([]);
  });

  it('does not see the rows that its consumer adds', async () => {
    const db = await open({ pool: { max: 1 } });
    await db.execute(q(`INSERT INTO items (id) ${numbers(3)}`));
    const values = await collect(db.streamRows(q('SELECT id FROM items ORDER BY id')), (i) =>
      db.execute(insert(5000 + i)),
    );
    expect(values).toEqual(all.slice(0, 1000));
  });

  it('runs more streams at once than there are connections', async () => {
    const db = await open({ pool: { max: 2 } });
    const streams = [1, 2, 3, 4].map(() => collect(db.streamRows(thousands), () => db.rows(q('SELECT 1'))));
    expect(await Promise.all(streams)).toEqual([all, all, all, all]);
  });

  it('fails like any statement, and lets go', async () => {
    const db = await open({ pool: { max: 1 } });
    await expect(collect(db.streamRows(q('SELECT nothing FROM items')))).rejects.toThrow(DatabaseError);
    expect(await db.rows(q('SELECT 1'))).toEqual([[1]]);
  });

  it('lets go when its signal aborts, even if nobody reads on', async () => {
    const db = await open({ pool: { max: 1 } });
    const controller = new AbortController();
    const stream = db.streamRows(endless, { signal: controller.signal });
    await stream.next();
    controller.abort();
    await db.execute(insert(1));
    await expect(stream.next()).rejects.toThrow(QueryCancelledError);
  });

  it('fails rather than ending early when its transaction ends or the database closes', async () => {
    const db = await open();
    const transaction = await db.begin();
    const inside = transaction.streamRows(endless);
    await inside.next();
    await transaction.commit();
    await expect(inside.next()).rejects.toThrow(TransactionError);

    const outside = db.streamRows(endless);
    await outside.next();
    await db.close();
    await expect(outside.next()).rejects.toThrow(ConnectionError);
  });
});
