import mysql from 'mysql2/promise';
import { until } from '@mortise/dev';
import type { TestOrm } from '@mortise/dev';
import {
  Column,
  ConnectionError,
  DeadlockError,
  Entity,
  OptimisticLockError,
  PrimaryKey,
  connect,
  sql,
} from 'mortise-orm';
import type { ConnectOptions, Orm } from 'mortise-orm';
import { BANK_TIMEOUT_MS, bank, expectBooksToBalance, makeTransfers, openAccounts } from '../faults/bank';
import { Page, RIVAL_SETS, Tag, idsOf, seed, sides, tagging } from '../faults/tagging';
import { describeCluster, onServer } from './servers';

@Entity()
class Note {
  @PrimaryKey() id!: number;
  @Column('string') text!: string;
}

describeCluster('a Galera cluster with writers on every node', ['MORTISE_TEST_GALERA'], (target, servers) => {
  /** Returns once every node has applied what has been committed. */
  async function catchUp(nodes: Orm[]) {
    for (const node of nodes) await node.db.execute(sql`SET STATEMENT wsrep_sync_wait = 1 FOR SELECT 1`);
  }

  async function open(entities: ConnectOptions['entities'], prepare?: (t: TestOrm) => Promise<void>, options = {}) {
    const t = await target.open(entities, options);
    await t.query('SET wsrep_sync_wait = 1');
    await prepare?.(t);
    const nodes = [t.orm];
    for (const server of servers.slice(1)) {
      // The database itself reaches the other nodes a moment later.
      const join = () => connect({ url: onServer(t.url, server), entities, ...options });
      await until(() =>
        join().then(
          (node) => nodes.push(node) > 0,
          () => false,
        ),
      );
    }
    target.onCleanup(async () => void (await Promise.all(nodes.map((node) => node.close()))));
    await catchUp(nodes);
    return { ...t, nodes };
  }

  /** Inserts batches from several writers on each node at once. */
  async function writeNotes(nodes: Orm[], notes: Note[]) {
    await Promise.all(
      [...nodes, ...nodes].map(async (node) => {
        for (let batch = 0; batch < 5; batch++) {
          const em = node.manager();
          for (let i = 0; i < 40; i++) notes.push(em.create(Note, { text: `note ${notes.length}` }));
          await em.flush();
        }
      }),
    );
  }

  async function expectStored(query: TestOrm['query'], notes: Note[]) {
    const expected = notes.map(({ id, text }) => ({ id, text })).sort((a, b) => a.id - b.id);
    expect(await query('SELECT id, text FROM notes ORDER BY id')).toEqual(expected);
  }

  it('matches generated keys to their entities', async () => {
    const { nodes, query } = await open([Note]);
    const notes: Note[] = [];
    await writeNotes(nodes, notes);
    await expectStored(query, notes);
  });

  it('matches them without RETURNING too, while a node leaves and rejoins and the step changes', async () => {
    const { nodes, query } = await open([Note], undefined, { returning: false });
    const step = async () => (await query('SELECT @@auto_increment_increment AS step'))[0].step;
    const notes: Note[] = [];
    expect(await step()).toBe(3);
    await writeNotes(nodes, notes);

    const leaver = await mysql.createConnection(servers[2]);
    target.onCleanup(() => leaver.end());
    const [[{ address }]] = await leaver.query('SELECT @@wsrep_cluster_address AS address');
    try {
      await Promise.all([leaver.query("SET GLOBAL wsrep_cluster_address = ''"), writeNotes(nodes.slice(0, 2), notes)]);
      await until(async () => (await step()) === 2);
      await expect(nodes[2].manager().count(Note)).rejects.toThrow(ConnectionError);
      await writeNotes(nodes.slice(0, 2), notes);
    } finally {
      await leaver.query('SET GLOBAL wsrep_cluster_address = ?', [address]);
      await until(async () => (await leaver.query("SHOW STATUS LIKE 'wsrep_ready'"))[0][0].Value === 'ON');
    }
    expect(await step()).toBe(3);
    await writeNotes(nodes, notes);
    await expectStored(query, notes);
  });

  it('reports a conflict with another node as a deadlock, which `retries` gets over', async () => {
    const { nodes, query } = await open([Note], async (t) => void (await t.query("INSERT INTO notes VALUES (1, '')")));
    const append = (letter: string, retries: number, meanwhile?: () => Promise<unknown>) =>
      nodes[meanwhile ? 0 : 1].manager().transaction(
        async (em) => {
          (await em.getOrFail(Note, 1)).text += letter;
          await em.flush();
          await meanwhile?.();
        },
        { retries },
      );
    const rival = async (letter: string) => {
      await append(letter, 0);
      await catchUp(nodes);
    };

    await expect(append('x', 0, () => rival('a'))).rejects.toThrow(DeadlockError);
    let attempts = 0;
    await append('c', 1, async () => ++attempts === 1 && rival('b'));
    expect(attempts).toBe(2);
    expect(await query('SELECT text FROM notes')).toEqual([{ text: 'abc' }]);
  });

  it(
    'neither loses nor makes money in concurrent transfers',
    async () => {
      const { nodes, query } = await open(bank, (t) => openAccounts(t.orm));
      expect(await makeTransfers(nodes)).toBeGreaterThan(0);
      await expectBooksToBalance(query);
    },
    BANK_TIMEOUT_MS,
  );

  describe.each(['post', 'tag'] as const)('whole sets from the side of the %s', (name) => {
    const side = sides[name];

    it("end as one writer's set, and none of them fails", async () => {
      const { nodes, query } = await open(tagging, (t) => seed(t.query));
      for (let round = 0; round < 16; round++) {
        const owner = 1 + (round >> 1);
        const managers = RIVAL_SETS.map((_, i) => nodes[i % nodes.length].manager());
        await Promise.all(managers.map((em, i) => side.set(em, owner, RIVAL_SETS[i])));
        await Promise.all(managers.map((em) => em.flush()));
        expect(RIVAL_SETS).toContainEqual(await idsOf(query, side.sql(owner)));
      }
    });

    it.each(['read committed', 'repeatable read', 'serializable'] as const)(
      'do not mix when one writer only adds and the other only removes, at %s',
      async (isolation) => {
        const { nodes, query } = await open(tagging, (t) => seed(t.query));
        await nodes[0].manager().transaction((em) => side.set(em, 1, [1, 2]));
        await catchUp(nodes);
        let attempts = 0;
        await nodes[0].manager().transaction(
          async (em) => {
            await side.set(em, 1, [1, 2, 3]);
            await em.flush();
            if (++attempts > 1) return;
            await nodes[1].manager().transaction((rival) => side.set(rival, 1, [1]));
            await catchUp(nodes);
          },
          { isolation, retries: 1 },
        );
        expect(await idsOf(query, side.sql(1))).toEqual([1, 2, 3]);
      },
    );
  });

  it('lets writers of different owners on different nodes both commit', async () => {
    const { nodes, query } = await open(tagging, (t) => seed(t.query));
    await nodes[0].manager().transaction(async (em) => {
      await sides.post.set(em, 1, [1, 2]);
      await em.flush();
      await catchUp(nodes);
      await nodes[1].manager().transaction((other) => sides.post.set(other, 2, [2, 3]));
      await catchUp(nodes);
    });
    expect([await idsOf(query, sides.post.sql(1)), await idsOf(query, sides.post.sql(2))]).toEqual([
      [1, 2],
      [2, 3],
    ]);
  });

  it('says what to do when it may not create its table of claims', async () => {
    const { url, query } = await open(tagging, (t) => seed(t.query));
    const user = new URL(url).pathname.slice(1);
    await query(`CREATE USER ${user}; GRANT SELECT, INSERT, UPDATE, DELETE ON ${user}.* TO ${user}`);
    target.onCleanup(async () => void (await query(`DROP USER ${user}`)));
    const orm = await connect({ url: Object.assign(new URL(url), { username: user }).href, entities: tagging });
    target.onCleanup(() => orm.close());
    const em = orm.manager();
    await sides.post.set(em, 1, [1, 2]);
    const error = await em.flush().catch((error) => error);
    expect(error.message).toMatch(/@Version, or have an administrator run: CREATE TABLE/);
    await query(error.sql);
    await em.flush();
    expect(await idsOf(query, sides.post.sql(1))).toEqual([1, 2]);
  });

  it('lets exactly one writer of a whole set through when the owner has a version', async () => {
    const { nodes, query } = await open(tagging, (t) => seed(t.query));
    const managers = nodes.map((node) => node.manager());
    for (const [i, em] of managers.entries()) {
      (await em.getOrFail(Page, 1)).tags.set(await Promise.all(RIVAL_SETS[i].map((id) => em.getOrFail(Tag, id))));
    }
    const errors = await Promise.all(managers.map((em) => em.flush().catch((error) => error)));
    expect(errors.filter(Boolean)).toEqual(nodes.slice(1).map(() => expect.any(OptimisticLockError)));
    const stored = await idsOf(query, 'SELECT tag_id AS id FROM pages_tags ORDER BY 1');
    expect(stored).toEqual(RIVAL_SETS[errors.indexOf(undefined)]);
  });
});
