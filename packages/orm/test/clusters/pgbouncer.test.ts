import { QueryCancelledError, connect, sql } from 'mortise-orm';
import { describeCluster, onServer } from './servers';

describeCluster(
  'PgBouncer in transaction mode',
  ['MORTISE_TEST_PRIMARY', 'MORTISE_TEST_PGBOUNCER'],
  (target, [, pooler]) => {
    /** One client connection, which the pooler moves among several server connections. */
    async function open() {
      const database = await target.createDatabase();
      await database.query(`ALTER DATABASE ${new URL(database.url).pathname.slice(1)} SET timezone = 'Asia/Kolkata'`);
      const url = onServer(database.url, pooler);
      const [orm, others] = [await connect({ url, pool: { max: 1 } }), await connect({ url })];
      target.onCleanup(async () => void (await Promise.all([orm.close(), others.close()])));
      const disturb = sql`SET TimeZone = 'America/Lima'; SET DateStyle = 'German'; SELECT pg_sleep(0.2)`;
      await Promise.all([1, 2, 3].map(() => others.db.execute(disturb)));
      return { orm, database };
    }

    it("is noticed, so that neither named statements nor others' settings get in the way", async () => {
      const { orm } = await open();
      const backends = new Set();
      for (let i = 0; i < 12; i++) {
        const { rows } = await orm.db.execute(sql`SELECT pg_backend_pid() AS backend,
        (SELECT COUNT(*) FROM pg_prepared_statements) AS prepared, ${'2024-02-29 01:00Z'}::timestamptz::text AS at`);
        expect(rows[0]).toMatchObject({ prepared: 0, at: '2024-02-29 01:00:00+00' });
        backends.add(rows[0].backend);
      }
      expect(backends.size).toBeGreaterThan(1);
    });

    it('passes a cancellation on to the server', async () => {
      const { orm, database } = await open();
      await expect(orm.db.execute(sql`SELECT pg_sleep(1000)`, { timeoutMs: 200 })).rejects.toThrow(QueryCancelledError);
      expect(
        await database.query(
          "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()",
        ),
      ).toEqual([]);
      expect((await orm.db.execute(sql`SELECT 1 AS n`)).rows).toEqual([{ n: 1 }]);
    });
  },
);
