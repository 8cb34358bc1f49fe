import type { Executor } from '@mortise/drivers';
import { run, select } from '../run/statements';

/** What dumps and scripts often set, and what the application's queries depend on: how to read each, and to set it. */
const SETTINGS: Record<string, readonly (readonly [read: string, write: string])[]> = {
  postgres: ['search_path', 'role'].map((name) => [
    `current_setting('${name}')`,
    `SELECT set_config('${name}', $1, false)`,
  ]),
  mysql: ['foreign_key_checks', 'unique_checks', 'sql_mode', 'time_zone'].map((name) => [
    `@@${name}`,
    `SET ${name} = ?`,
  ]),
};

/** Runs `work`, and then puts back the settings that it changed, since the connection returns to the pool. */
export async function keepingSettings<T>(connection: Executor, work: () => Promise<T>): Promise<T> {
  const settings = SETTINGS[connection.dialect.name];
  if (!settings) return work();
  const query = `SELECT ${settings.map(([read], i) => `${read} AS s${i}`).join(', ')}`;
  const current = async (): Promise<unknown[]> => Object.values((await select<object>(connection, query))[0]);
  const before = await current();
  const restore = async (): Promise<void> => {
    const after = await current();
    for (const [i, value] of before.entries()) {
      // MySQL takes a switch as ON or OFF, and would refuse a number that is bound as a float.
      if (value !== after[i])
        await run(connection, settings[i][1], [typeof value === 'number' ? (value ? 'ON' : 'OFF') : value]);
    }
  };
  const result = await work().catch(async (error: unknown) => {
    // The connection may be what failed, and the first error is the one to report.
    await restore().catch(() => {});
    throw error;
  });
  await restore();
  return result;
}
