import { describeEachDatabase } from '@mortise/dev';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Tables, Workbench } from './support/mapping';

const users: Tables = { users: (m) => m.primaryKey('id').column('name', 'string') };
const table = (name: string) => ({
  [`${name}.up.sql`]: `CREATE TABLE t${name} (n integer);`,
  [`${name}.down.sql`]: `DROP TABLE t${name};`,
});
const names = (runs: readonly { name: string }[]) => runs.map(({ name }) => name);
const states = async (bench: Workbench) =>
  (await bench.migrations().status()).map(({ name, state }) => `${name} ${state}`);

describeEachDatabase('migrations', (target) => {
  async function open(files: Record<string, string | Uint8Array> = {}) {
    const bench = await Workbench.open(target);
    bench.write(files);
    return bench;
  }

  it('writes files from the difference, applies them, and needs consent to revert them', async () => {
    const bench = await open();
    const migrations = bench.migrations(users);
    const { name } = (await migrations.create('Add the users!'))!;
    expect(readdirSync(bench.directory)).toEqual([`${name}.down.sql`, `${name}.up.sql`]);
    expect(name).toMatch(/^\d{14}_add_the_users$/);
    await expect(migrations.create('again')).rejects.toMatchObject({ code: 'MIGRATION_PENDING' });
    expect(names(await migrations.up())).toEqual([name]);
    expect(await migrations.up()).toEqual([]);
    expect(await migrations.create('nothing')).toBeUndefined();
    await expect(migrations.down()).rejects.toMatchObject({
      code: 'DESTRUCTIVE_CHANGE',
      message: expect.stringContaining('Drops the table users'),
    });
    await migrations.down({ allowDestructive: true });
    expect(await bench.tableNames()).toEqual(['mortise_migrations']);
  });

  it('changes nothing in a dry run or for its status', async () => {
    const bench = await open(table('1'));
    expect(await bench.migrations().up({ dryRun: true })).toEqual([
      { name: '1', steps: [{ sql: 'CREATE TABLE t1 (n integer)', destructive: false }] },
    ]);
    expect(await states(bench)).toEqual(['1 pending']);
    expect(await bench.tableNames()).toEqual([]);
  });

  it('runs none when a later one needs consent or cannot be read', async () => {
    const bench = await open({ ...table('1'), '2.up.sql': '-- mortise:destructive\nDROP TABLE t1;' });
    await expect(bench.migrations().up()).rejects.toMatchObject({ code: 'DESTRUCTIVE_CHANGE', migration: '2' });
    bench.write({ '2.up.sql': '\n-- mortise:destructve\nDROP TABLE t1;' });
    await expect(bench.migrations().up()).rejects.toThrow(/2.up.sql, line 2: .* Did you mean "destructive"/);
    expect(await bench.tableNames()).toEqual([]);
  });

  it('applies a file that was merged late, and reverts in the order of applying', async () => {
    const bench = await open({ ...table('10'), ...table('9'), ...table('30') });
    expect(names(await bench.migrations().up({ to: '10' }))).toEqual(['9', '10']);
    bench.write(table('2'));
    expect(names(await bench.migrations().up())).toEqual(['2', '30']);
    expect(names(await bench.migrations().down({ count: 2 }))).toEqual(['30', '2']);
    expect(names(await bench.migrations().down({ to: '9' }))).toEqual(['10']);
    expect(await bench.tableNames()).toEqual(['mortise_migrations', 't9']);
  });

  it('runs each migration once when several start together', async () => {
    const files = Object.fromEntries([2, 3, 4].map((n) => [`${n}_row.sql`, `INSERT INTO t1 VALUES (${n});`]));
    const bench = await open({ ...table('1'), ...files });
    const others = await Promise.all([1, 2, 3, 4].map(() => bench.another()));
    const runs = await Promise.all(others.map((other) => other.migrations().up()));
    expect(names(runs.flat()).sort()).toEqual(['1', '2_row', '3_row', '4_row']);
    expect(await bench.column('SELECT n FROM t1 ORDER BY n')).toEqual([2, 3, 4]);
  });

  it('refuses an edited file until it is accepted, and minds neither line ends nor encoding', async () => {
    const text = "CREATE TABLE t1 (s text);\nINSERT INTO t1 VALUES ('a\nb');\n";
    const bench = await open({ '1.up.sql': `\ufeff${text.replaceAll('\n', '\r\n')}` });
    await bench.migrations().up();
    expect(await bench.column('SELECT s FROM t1')).toEqual(['a\nb']);
    for (const saved of [text, text.trim(), Buffer.from(`\ufeff${text}`, 'utf16le')]) {
      bench.write({ '1.up.sql': saved });
      expect(await states(bench)).toEqual(['1 applied']);
    }
    bench.write({ '1.up.sql': `-- Why.\n${text}`, ...table('2') });
    expect(await states(bench)).toEqual(['1 changed', '2 pending']);
    await expect(bench.migrations().up()).rejects.toMatchObject({ code: 'MIGRATION_CHANGED', migration: '1' });
    await bench.migrations().resolve('1', 'applied');
    expect(names(await bench.migrations().up())).toEqual(['2']);
    bench.write({ '3.sql': Buffer.from("\nSELECT 'é';", 'latin1') });
    await expect(bench.migrations().up()).rejects.toThrow('3.sql, line 2: the text is not UTF-8');
  });

  it('starts an older release against a newer database, but not one without its folder', async () => {
    const bench = await open({ ...table('1'), ...table('2') });
    await bench.migrations().up();
    for (const name of Object.keys(table('2'))) rmSync(join(bench.directory, name));
    expect(await bench.migrations().up()).toEqual([]);
    expect(await states(bench)).toEqual(['1 applied', '2 missing']);
    await expect(bench.migrations().down()).rejects.toThrow('2 has no file');
    await expect(bench.migrations({}, { directory: join(bench.directory, 'gone') }).up()).rejects.toThrow(
      'There is no folder',
    );
  });

  it('rolls back a data migration that fails', async () => {
    const bench = await open({ ...table('1'), '2.sql': 'INSERT INTO t1 VALUES (1); INSERT INTO nowhere VALUES (2);' });
    await expect(bench.migrations().up()).rejects.toMatchObject({ code: 'MIGRATION_FAILED', migration: '2', step: 2 });
    expect(await bench.column('SELECT n FROM t1')).toEqual([]);
    expect(await states(bench)).toEqual(['1 applied', '2 pending']);
  });

  it('says where a migration stopped that cannot be rolled back, and goes on from there', async () => {
    const script = (last: string) =>
      `-- mortise:outside-transaction\nCREATE TABLE t1 (n integer);\nINSERT INTO t1 VALUES (1);\nINSERT INTO ${last} VALUES (2);`;
    const bench = await open({ '1.sql': script('nowhere'), ...table('2') });
    await expect(bench.migrations().up()).rejects.toThrow(
      /1 failed at step 3 of 3[^]*INSERT INTO nowhere[^]*Step 1 is committed[^]*up --resume/,
    );
    expect(await bench.migrations().status()).toMatchObject([
      { state: 'applying', completedSteps: 1 },
      { state: 'pending' },
    ]);
    await expect(bench.migrations().up()).rejects.toMatchObject({ code: 'MIGRATION_INCOMPLETE', step: 2 });
    await expect(bench.migrations().down({ resume: true })).rejects.toMatchObject({ code: 'MIGRATION_INCOMPLETE' });
    bench.write({ '1.sql': script('t1') });
    expect(names(await bench.migrations().up({ resume: true }))).toEqual(['1', '2']);
    expect(await bench.column('SELECT n FROM t1 ORDER BY n')).toEqual([1, 2]);
    expect(await states(bench)).toEqual(['1 applied', '2 applied']);
  });

  it('resumes a revert at a chosen step, and reverts nothing more', async () => {
    const bench = await open({
      ...table('1'),
      ...table('2'),
      '2.down.sql': '-- mortise:outside-transaction\nDROP TABLE t2; DROP TABLE nowhere;',
    });
    await bench.migrations().up();
    await expect(bench.migrations().down()).rejects.toThrow('down --resume');
    expect(names(await bench.migrations().down({ resume: 3 }))).toEqual(['2']);
    expect(await states(bench)).toEqual(['1 applied', '2 pending']);
  });

  it('undoes a failed definition wherever the engine can', async () => {
    const bench = await open({ '1.sql': 'CREATE TABLE t1 (n integer); CREATE TABLE t1 (n integer);' });
    await expect(bench.migrations().up()).rejects.toMatchObject({ step: 2 });
    const isMysql = target.dialect === 'mysql';
    expect(await bench.tableNames()).toEqual(isMysql ? ['mortise_migrations', 't1'] : ['mortise_migrations']);
    expect(await states(bench)).toEqual([isMysql ? '1 applying' : '1 pending']);
  });

  it('runs migrations that are written in code, in their transaction', async () => {
    const bench = await open({
      ...table('1'),
      'helper.ts': 'export const n: number = 7;',
      '2_fill.ts': `import type { MigrationContext } from 'mortise-orm';
        import { n } from './helper';
        export async function up({ db }: MigrationContext) { await db.from('t1').insert({ n }); }
        export async function down({ db }: MigrationContext) { await db.from('t1').where('n').is(n).delete(); }`,
      '3_fail.js': `exports.up = async ({ db }) => { await db.from('t1').insert({ n: 8 }); throw new Error('no luck'); };`,
    });
    await expect(bench.migrations().up()).rejects.toThrow('Applying 3_fail failed: no luck');
    expect(await bench.column('SELECT n FROM t1')).toEqual([7]);
    expect(await states(bench)).toEqual(['1 applied', '2_fill applied', '3_fail pending']);
    await bench.migrations().down();
    expect(await bench.column('SELECT n FROM t1')).toEqual([]);
  });

  it('writes a baseline for a database that has its tables, which a fresh one can then run', async () => {
    const bench = await open();
    await expect(bench.migrations(users).create('start', { kind: 'baseline' })).rejects.toThrow(
      'agrees with the mapping',
    );
    await bench.schema(users).create();
    const { files } = (await bench.migrations(users).create('start', { kind: 'baseline' }))!;
    expect(files.every((file) => existsSync(file))).toBe(true);
    expect(await bench.migrations().up()).toEqual([]);
    const fresh = await Workbench.open(target, undefined, bench.directory);
    await fresh.migrations().up();
    expect(await fresh.schema(users).diff()).toEqual([]);
  });

  it('refuses wrong options, names and files', async () => {
    const bench = await open({ '1.sql': '-- mortise:dialect oracle\nSELECT 1;' });
    expect(() => bench.migrations({}, { directroy: 'x' } as never)).toThrow('Did you mean "directory"');
    await expect(bench.migrations().up()).rejects.toThrow('the migration is for oracle');
    await expect(bench.migrations().up({ to: '7' })).rejects.toMatchObject({ code: 'MIGRATION_USAGE' });
    await expect(bench.migrations().down({ count: -1 })).rejects.toMatchObject({ code: 'MIGRATION_USAGE' });
    await expect(bench.migrations().create('../..')).rejects.toThrow('needs a description');
    bench.write({ '1.sql': 'BEGIN; SELECT 1; COMMIT;' });
    await expect(bench.migrations().up()).rejects.toThrow('Remove this BEGIN');
    bench.write({ '1.up.sql': '' });
    await expect(bench.migrations().status()).rejects.toThrow('are the same migration');
  });

  if (target.dialect !== 'sqlite') {
    it('puts back the settings that a migration changed', async () => {
      const [set, read, usual] =
        target.dialect === 'postgres'
          ? ["SET search_path = ''", 'SELECT current_schema()', 'public']
          : ['SET foreign_key_checks = 0', 'SELECT @@foreign_key_checks', 1];
      const bench = await open({ '1.sql': `${set};`, ...table('2') });
      expect(names(await bench.migrations().up())).toEqual(['1', '2']);
      expect(await bench.database.rows({ sql: read, params: [] })).toEqual([[usual]]);
    });

    it('gives up waiting for the lock after the timeout', async () => {
      const bench = await open({ '1.js': `exports.up = () => globalThis.whileMigrating();` });
      const other = await bench.another();
      let refusal: unknown;
      Object.assign(globalThis, {
        whileMigrating: () =>
          other
            .migrations({}, { lockTimeoutMs: 0 })
            .up()
            .catch((error) => (refusal = error)),
      });
      await bench.migrations().up();
      expect(refusal).toMatchObject({ code: 'MIGRATION_LOCKED' });
    });
  }

  if (target.dialect === 'postgres') {
    it('commits a new enum value before it is used, and builds an index concurrently while others wait', async () => {
      const bench = await open({
        '1.sql': "CREATE TYPE mood AS ENUM ('sad'); CREATE TABLE t (m mood);",
        '2.sql':
          "ALTER TYPE mood ADD VALUE 'glad'; INSERT INTO t VALUES ('glad'); CREATE INDEX CONCURRENTLY by_mood ON t (m);",
      });
      const other = await bench.another();
      await Promise.all([bench.migrations().up(), other.migrations().up()]);
      expect(await bench.column('SELECT m FROM t')).toEqual(['glad']);
    });
  }
});
