import { describeEachDialect } from '@mortise/dev';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Workbench } from '../support/mapping';

// The files beside this test are what the first release wrote. Add samples for a new release, and never edit these.
const sample = (name: string) => readFileSync(join(__dirname, name), 'utf8');

describeEachDialect('what the first release stored', (target) => {
  it('opens its history, accepts its checksums, and finishes the migration that it left', async () => {
    const bench = await Workbench.open(target, undefined, join(__dirname, 'migrations'));
    await bench.query(sample(`history.${target.dialect}.sql`));
    await bench.query(
      `${sample('migrations/20260101120000_add_notes.up.sql')} CREATE INDEX notes_body_idx ON notes (body);`,
    );
    const migrations = bench.migrations();
    expect(await migrations.status()).toEqual([
      { name: '20260101120000_add_notes', state: 'applied', appliedAt: new Date('2026-01-01T12:30:00.250Z') },
      { name: '20260102120000_drop_drafts', state: 'applying', completedSteps: 1 },
      { name: '20260103120000_greet', state: 'pending' },
    ]);
    await expect(migrations.up({ resume: true })).rejects.toThrow('Drops the column notes.draft');
    await migrations.up({ resume: true, allowDestructive: true });
    expect(await bench.query('SELECT * FROM notes ORDER BY id')).toEqual([
      { id: 1, body: 'one; two' },
      { id: 2, body: 'hello' },
    ]);
  });

  it('writes history rows of the same form', async () => {
    const bench = await Workbench.open(target, undefined, join(__dirname, 'migrations'));
    await bench.migrations().up({ to: '20260101120000' });
    const [, checksum] = /'([\da-f]{64})'/.exec(sample(`history.${target.dialect}.sql`))!;
    expect(await bench.query('SELECT * FROM mortise_migrations')).toEqual([
      {
        name: '20260101120000_add_notes',
        checksum,
        position: 1,
        state: 'applied',
        completed_steps: 0,
        applied_at: expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:/),
      },
    ]);
  });

  if (target.dialect === 'sqlite') {
    it('runs the files that it generated, with their rebuild', async () => {
      const bench = await Workbench.open(target, undefined, join(__dirname, 'generated-sqlite'));
      await bench.migrations().up({ to: '20260101120000' });
      await bench.query("INSERT INTO users (name) VALUES ('Ada')");
      await bench.migrations().up();
      expect(
        await bench.schema({ users: (m) => m.primaryKey('id').column('name', 'string', { length: 80 }) }).diff(),
      ).toEqual([]);
      await bench.migrations().down({ allowDestructive: true });
      expect(await bench.query('SELECT * FROM users')).toEqual([{ id: 1, name: 'Ada' }]);
    });
  }
});
