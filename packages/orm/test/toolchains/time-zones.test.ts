import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describeEachDatabase } from '@mortise/dev';

describeEachDatabase('time zones', (target) => {
  test('dates and instants read the same whatever the zones of the processes and the server', async () => {
    const { url, driver, query } = await target.createDatabase();
    if (target.dialect === 'postgres') {
      const [{ name }] = await query('select current_database() as name');
      await query(`alter database "${name}" set timezone = 'Asia/Kathmandu'`);
    }
    const run = async (TZ, action) => {
      const args = ['--import', 'tsx', join(__dirname, 'time-zone-child.ts'), url, driver, action];
      return (await promisify(execFile)(process.execPath, args, { env: { ...process.env, TZ } })).stdout;
    };
    await run('America/New_York', 'write');
    const events = JSON.parse(await run('Pacific/Kiritimati', 'read'));

    // The two instants are the same wall-clock time in New York, on the night that its clocks went back.
    expect(events.map(({ day, at }) => [day, at])).toEqual([
      ['2017-11-11', '2021-11-07T05:30:00.061Z'],
      ['2017-11-11', '2021-11-07T06:30:00.061Z'],
    ]);
    // An hour is far more than the run takes, and less than any of the zones is off.
    expect(Math.abs(Date.parse(events[0].storedAt) - Date.now())).toBeLessThan(3_600_000);
  });
});
