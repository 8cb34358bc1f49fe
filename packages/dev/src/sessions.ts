import { setTimeout as sleep } from 'node:timers/promises';
import type { TestDatabase } from './target';

/** Waits for something that happens outside the test's own control flow. */
export async function until(condition: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = Date.now() + 60_000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`This never became true: ${condition}`);
    await sleep(10);
  }
}

/** The server's ids for the sessions in a test's database, other than that of `query`. */
export async function otherSessions({ driver, query }: TestDatabase): Promise<number[]> {
  const rows = await query(
    driver === 'pg'
      ? `SELECT pid AS id FROM pg_stat_activity
         WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'`
      : `SELECT id AS id FROM information_schema.processlist
         WHERE db = DATABASE() AND id <> CONNECTION_ID() AND user <> 'system user'`,
  );
  return rows.map((row) => row.id);
}

/** Has the server kill those sessions, and waits until they are gone. */
export async function killOtherSessions(database: TestDatabase): Promise<void> {
  const ids = await otherSessions(database);
  for (const id of ids) {
    // MySQL complains of a session that has ended meanwhile.
    await database
      .query(database.driver === 'pg' ? `SELECT pg_terminate_backend(${id})` : `KILL ${id}`)
      .catch(() => {});
  }
  await until(async () => !(await otherSessions(database)).some((id) => ids.includes(id)));
  // The notice is in the victims' sockets by now. One more round trip lets this process read it.
  await database.query('SELECT 1');
  await sleep(10);
}
