import { startProxy, until } from '@mortise/dev';
import { Column, Entity, PrimaryKey, connect, sql } from 'mortise-orm';
import type { EntityManager } from 'mortise-orm';
import { describeCluster, onServer } from './servers';

@Entity()
class Note {
  @PrimaryKey() id!: number;
  @Column('string') text!: string;
}

describeCluster(
  'a streaming replica',
  ['MORTISE_TEST_PRIMARY', 'MORTISE_TEST_REPLICA'],
  (target, [, replicaServer]) => {
    const texts = async (em: EntityManager) =>
      (await em.find(Note, {}, { orderBy: { id: 'asc' } })).map(({ text }) => text);

    /** The replica has the note "old" and is then held back, so a read that finds "new" went to the primary. */
    async function openLagging() {
      const t = await target.open([Note]);
      await t.query("INSERT INTO notes (text) VALUES ('old')");
      const standby = await connect({ url: replicaServer });
      target.onCleanup(async () => {
        await standby.db.execute(sql`SELECT pg_wal_replay_resume()`);
        await standby.close();
      });
      const answers = async (question: ReturnType<typeof sql>) =>
        (await standby.db.execute(question)).rows[0].yes === true;
      const [{ position }] = await t.query('SELECT pg_current_wal_insert_lsn() AS position');
      await t.query('SELECT pg_switch_wal()');
      await until(() => answers(sql`SELECT pg_last_wal_replay_lsn() >= ${position}::pg_lsn AS yes`));
      await standby.db.execute(sql`SELECT pg_wal_replay_pause()`);
      await until(() => answers(sql`SELECT pg_get_wal_replay_pause_state() = 'paused' AS yes`));
      await t.query("INSERT INTO notes (text) VALUES ('new')");

      const network = await startProxy(onServer(t.url, replicaServer));
      target.onCleanup(network.stop);
      const orm = await connect({ url: t.url, entities: [Note], replicas: [network.url] });
      target.onCleanup(() => orm.close());
      return { orm, network, standby };
    }

    it('serves reads, and in time shows what was written', async () => {
      const { orm, standby } = await openLagging();
      expect(await texts(orm.manager())).toEqual(['old']);
      expect(await orm.manager().count(Note)).toBe(1);
      const streamed = [];
      for await (const note of orm.manager().query(Note).stream()) streamed.push(note.text);
      expect(streamed).toEqual(['old']);
      await standby.db.execute(sql`SELECT pg_wal_replay_resume()`);
      await until(async () => (await orm.manager().count(Note)) === 2);
    });

    it('is left alone by a manager that has written', async () => {
      const { orm } = await openLagging();
      const em = orm.manager();
      await em.flush();
      expect(await texts(em)).toEqual(['old']);
      em.create(Note, { text: 'mine' });
      await em.flush();
      expect(await texts(em)).toEqual(['old', 'new', 'mine']);

      const bulk = orm.manager();
      await bulk.query(Note).where('text').is('mine').delete();
      expect(await texts(bulk)).toEqual(['old', 'new']);
      expect(await texts(orm.manager())).toEqual(['old']);
    });

    it('is left alone in a transaction, and by plain SQL', async () => {
      const { orm } = await openLagging();
      expect(await orm.manager().transaction(texts)).toEqual(['old', 'new']);
      expect((await orm.manager().db.execute(sql`DELETE FROM notes`)).affected).toBe(2);
    });

    it('is stood in for by the primary while it is dead', async () => {
      const { orm, network } = await openLagging();
      expect(await texts(orm.manager())).toEqual(['old']);
      await network.stop();
      expect(await texts(orm.manager())).toEqual(['old', 'new']);
      await network.restart();
      await until(async () => (await texts(orm.manager())).length === 1);
    });
  },
);
