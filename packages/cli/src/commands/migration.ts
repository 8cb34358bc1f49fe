import { type MigrationRun, type MigrationStatus, schemaTools } from '@mortise/schema';
import { type Command, Option } from 'commander';
import { type Bind, type Invocation, positiveInteger } from '../action';
import { EXIT } from '../exit';
import { type Colour, counted } from '../output';
import { withOrm } from '../project';

const KINDS = {
  empty: 'write SQL files to fill in by hand',
  ts: 'write a TypeScript module, for data steps',
  js: 'write a JavaScript module',
  baseline: 'write the whole mapping as a first migration, and record it as applied',
} as const;

type Kind = keyof typeof KINDS;

const STATE_COLOURS: Record<MigrationStatus['state'], Colour> = {
  applied: 'green',
  pending: 'yellow',
  missing: 'grey',
  changed: 'red',
  applying: 'red',
  reverting: 'red',
};

interface RunFlags {
  readonly dryRun?: boolean;
  readonly allowDestructive?: boolean;
  readonly resume?: boolean | number;
  readonly to?: string;
  readonly count?: number;
  readonly all?: boolean;
}

async function create({ options, args, output }: Invocation<Partial<Record<Kind, boolean>>>): Promise<void> {
  const kind = (Object.keys(KINDS) as Kind[]).find((name) => options[name]) ?? 'diff';
  const needs = kind === 'diff' || kind === 'baseline' ? 'entities' : 'nothing';
  const created = await withOrm(options, needs, (orm) =>
    orm.migrations.create(args.join(' ') || 'migration', { kind }),
  );
  if (!created)
    return output.result({ migration: null }, [
      'The database agrees with the mapping, so nothing was written. For files to fill in, add --empty.',
    ]);
  output.result(
    { migration: created },
    created.files.map((file) => `Wrote ${file}`),
  );
  for (const { destructive, note } of created.steps)
    if (note) output.notice(`${destructive ? 'Can lose data' : 'Note'}: ${note}`);
}

function script({ name, steps }: MigrationRun): string {
  return `-- ${name}\n${steps ? schemaTools().formatSteps(steps) : '-- It is written in code, whose SQL is not known until it runs.\n'}`;
}

async function run(direction: 'up' | 'down', { options, output }: Invocation<RunFlags>): Promise<void> {
  const { dryRun, allowDestructive, resume, to, all, count } = options;
  const [doing, done, none] =
    direction === 'up' ? ['Applying', 'Applied', 'Nothing to apply.'] : ['Reverting', 'Reverted', 'Nothing to revert.'];
  const migrations = await withOrm(options, 'nothing', (orm) =>
    orm.migrations[direction]({
      dryRun,
      allowDestructive,
      resume,
      to,
      count: all ? Infinity : count,
      onStep: ({ name, step, steps }) => output.progress(`${doing} ${name}: step ${step} of ${steps}`),
    }),
  );
  const lines = migrations.map((migration) =>
    dryRun ? script(migration) : ([`${done} ${migration.name}`, 'green'] as const),
  );
  output.result({ dryRun: dryRun === true, migrations }, lines.length > 0 ? lines : [dryRun ? `-- ${none}` : none]);
}

async function status({ options, output }: Invocation<{ check?: boolean }>): Promise<number> {
  const migrations = await withOrm(options, 'nothing', (orm) => orm.migrations.status());
  const width = Math.max(0, ...migrations.map(({ name }) => name.length));
  const lines = migrations.map(({ name, state, appliedAt, completedSteps }) => {
    const detail =
      completedSteps === undefined ? (appliedAt?.toISOString() ?? '') : `${counted(completedSteps, 'step')} done`;
    return [`${state.padEnd(9)}  ${name.padEnd(width)}  ${detail}`.trimEnd(), STATE_COLOURS[state]] as const;
  });
  output.result(
    { migrations },
    lines.length > 0 ? lines : ['There are no migrations. Write one with: mortise migration new'],
  );
  return options.check && migrations.some(({ state }) => state !== 'applied') ? EXIT.differs : EXIT.ok;
}

async function resolve({ options, args: [name], output }: Invocation<{ as: 'applied' | 'pending' }>): Promise<void> {
  await withOrm(options, 'nothing', (orm) => orm.migrations.resolve(name, options.as));
  output.result({ name, state: options.as }, [`Recorded ${name} as ${options.as}.`]);
}

function withRunOptions(command: Command): Command {
  return command
    .option('--dry-run', 'print the SQL, and change nothing')
    .option('--allow-destructive', 'consent to steps that can lose data')
    .option('--resume [step]', 'go on with a migration that stopped: where it did, or at this step', positiveInteger);
}

export function addMigration(program: Command, bind: Bind): void {
  const migration = program.command('migration').description('write, apply and revert migrations');
  const creating = migration
    .command('new')
    .description('write up and down files from the difference between the database and the mapping')
    .argument('[description...]', 'a few words for its name')
    .action(bind(create));
  for (const [name, text] of Object.entries(KINDS)) {
    creating.addOption(new Option(`--${name}`, text).conflicts(Object.keys(KINDS).filter((other) => other !== name)));
  }
  withRunOptions(migration.command('up').description('apply every pending migration'))
    .option('--to <name>', 'stop after this one')
    .action(bind<RunFlags>((invocation) => run('up', invocation)));
  withRunOptions(migration.command('down').description('revert the migration that was applied last'))
    .addOption(new Option('--count <number>', 'revert this many').argParser(positiveInteger).conflicts(['to', 'all']))
    .addOption(new Option('--to <name>', 'revert all that were applied after this one').conflicts('all'))
    .option('--all', 'revert all')
    .action(bind<RunFlags>((invocation) => run('down', invocation)));
  migration
    .command('status')
    .description('list the migrations and how each stands')
    .option('--check', 'exit with 3 unless all are applied')
    .action(bind(status));
  migration
    .command('resolve')
    .description('record a migration as applied or as pending, without running it')
    .argument('<name>', 'its name, or its number')
    .addOption(new Option('--as <state>', 'how it stands').choices(['applied', 'pending']).makeOptionMandatory())
    .action(bind(resolve));
}
