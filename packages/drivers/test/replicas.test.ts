import { DatabaseError } from '@mortise/core';
import { describeEachServer, startProxy, until } from '@mortise/dev';
import { useDatabase } from './support';

// Separate databases stand in for replicas here, so that each read shows where it went.
describeEachServer('replicas', (target) => {
  const primary = useDatabase(target);
  const others = [useDatabase(target), useDatabase(target)];
  const select = primary.q('SELECT id FROM items');

  async function open() {
    for (const [id, each] of [primary, ...others].entries()) await each.query(`INSERT INTO items (id) VALUES (${id})`);
    const networks = await Promise.all(others.map((each) => each.proxy()));
    const db = await primary.open({ replicas: networks.map((network) => network.url) });
    const read = async () => (await db.replica.rows(select))[0][0];
    return { db, networks, read };
  }

  it('take reads in turn, and leave the rest to the primary', async () => {
    const { db, read } = await open();
    expect([await read(), await read(), await read()]).toEqual([1, 2, 1]);
    expect(await db.rows(select)).toEqual([[0]]);
    await expect(db.replica.rows(primary.q('SELECT nothing'))).rejects.toThrow(DatabaseError);
  });

  it('are passed over while dead, and used again when back', async () => {
    const { networks, read } = await open();
    await Promise.all([read(), read()]);
    await networks[0].stop();
    expect([await read(), await read()]).toEqual([2, 2]);
    await networks[1].stop();
    expect([await read(), await read()]).toEqual([0, 0]);
    await networks[0].restart();
    await until(async () => (await read()) === 1);
  });

  it('do not keep the database from opening or streaming when dead from the start', async () => {
    await primary.query('INSERT INTO items (id) VALUES (0)');
    const dead = await startProxy(primary.database().url);
    await dead.stop();
    const db = await primary.open({ replicas: [dead.url] });
    const chunks = [];
    for await (const rows of db.replica.streamObjects(select)) chunks.push(rows);
    expect(chunks).toEqual([[{ id: 0 }]]);
  });
});
