import { describeEachDialect } from '@mortise/dev';
import { existsSync, readdirSync } from 'node:fs';
import { CONFIG, ENTITIES, useProject } from './project';

describeEachDialect('the command', (target) => {
  const { mortise, write, read } = useProject();

  it('takes a project from drift to agreement and back', async () => {
    const { url, query } = await target.createDatabase();
    write({
      'entities.ts': ENTITIES,
      'mortise.config.ts': CONFIG,
      '.env': `\ufeff# The database\r\nexport DATABASE_URL = "${url}"\r\n`,
    });
    expect(await mortise('schema check')).toMatchObject({ code: 3, stdout: expect.stringContaining('CREATE TABLE') });
    expect((await mortise('schema diff')).code).toBe(0);
    expect((await mortise('migration new add users')).stdout).toMatch(
      /^Wrote migrations.\d{14}_add_users.up.sql\nWrote .*down.sql\n$/,
    );
    expect((await mortise('migration status --check')).code).toBe(3);
    expect((await mortise('migration up --dry-run')).stdout).toMatch(/^-- \d+_add_users\nCREATE TABLE/);
    await expect(query('SELECT * FROM users')).rejects.toBeDefined();

    expect(await mortise('migration up')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Applied \d+_add_users\n$/),
    });
    expect(await query('SELECT * FROM users')).toEqual([]);
    expect(await mortise('schema check --json')).toMatchObject({ code: 0, stdout: '{\n  "steps": []\n}\n' });
    expect(JSON.parse((await mortise('migration status --check --json')).stdout).migrations).toMatchObject([
      { state: 'applied' },
    ]);

    const refused = await mortise('migration down --json');
    expect([refused.code, JSON.parse(refused.stdout).error.code]).toEqual([1, 'DESTRUCTIVE_CHANGE']);
    expect((await mortise('migration down --all --allow-destructive')).code).toBe(0);
    expect((await mortise('schema check')).code).toBe(3);
  });

  it('runs migrations and writes entities with nothing but a URL', async () => {
    const { url } = await target.createDatabase();
    write({
      'migrations/1.sql': 'CREATE TABLE people (id integer PRIMARY KEY); CREATE TABLE log (n integer);',
      'package.json': '{ "type": "module" }',
    });
    expect((await mortise('migration up --url', url)).code).toBe(0);
    expect(await mortise('introspect --out model --url', url)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('log is skipped: it has no primary key.\n'),
    });
    expect(readdirSync('model')).toEqual(['Person.ts', 'index.ts']);
    expect(read('model/index.ts')).toContain("'./Person.js'");

    write({ 'model/Person.ts': '// mine' });
    expect(await mortise('introspect --out model --url', url)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--force'),
    });
    expect(read('model/Person.ts')).toBe('// mine');
    expect((await mortise('introspect --out model --force --url', url)).code).toBe(0);
  });
});

describe('the command line', () => {
  const { mortise, run, write, read } = useProject();

  it('explains itself', async () => {
    expect(await mortise('--help')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/init[^]*migration[^]*introspect[^]*Exit codes/),
    });
    expect((await mortise('migration up --help')).stdout).toMatch(/--dry-run[^]*--url/);
    expect((await mortise('--version')).stdout).toMatch(/^\d+\.\d+\.\d+/);
  });

  it.each([
    ['migraton', 'Did you mean migration?'],
    ['migration', 'Commands:'],
    ['migration down --count 0', 'whole number'],
    ['migration down --all --to 1', 'cannot be used with'],
    ['migration up 3', 'too many arguments'],
    ['migration up', 'No database is named'],
    ['migration up --url=', 'The --url is empty'],
    ['schema diff', 'mortise init'],
    ['diagram --config nowhere.ts', 'There is no file'],
  ])('exits with 2 for: %s', async (line, message) => {
    expect(await mortise(line)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  });

  it('shows no password from a mistyped option', async () => {
    const { stderr } = await mortise('migration up --ulr=postgres://app:hunter2@localhost/app');
    expect(stderr).toContain('app:***@localhost');
  });

  it('makes no database of a mistyped path', async () => {
    expect((await mortise('introspect --url sqlite:typo.db')).code).toBe(1);
    expect(readdirSync('.')).toEqual([]);
  });

  it('takes --url over the config, the config over the environment, and that over .env', async () => {
    write({
      '.env': 'DATABASE_URL=sqlite:file.db',
      'a.js': 'module.exports = {};',
      'b.js': "module.exports = async () => ({ url: 'sqlite:config.db' });",
    });
    process.env.DATABASE_URL = 'sqlite:process.db';
    for (const line of ['-c a.js', '-c b.js', '-c b.js --url sqlite:flag.db'])
      await mortise(`migration status ${line}`);
    expect(readdirSync('.').filter((name) => name.endsWith('.db'))).toEqual(['config.db', 'flag.db', 'process.db']);
  });

  it('says what is wrong with a config file', async () => {
    write({
      'none.js': 'module.exports = { entities: [] };',
      'throws.js': "throw new Error('oh no');",
      'wide.js': Buffer.from('\ufeffx', 'utf16le'),
    });
    expect((await mortise('schema check -c none.js')).stderr).toContain('lists no entities');
    expect((await mortise('schema check -c throws.js')).stderr).toMatch(/Cannot load .*throws.js: oh no/);
    expect((await mortise('schema check -c wide.js')).stderr).toContain('Save the file as UTF-8');
  });

  it('uses colour and a progress line only on a terminal', async () => {
    Object.assign(process.env, { NO_COLOR: '', TERM: 'xterm' });
    write({ 'migrations/1.sql': 'SELECT 1;' });
    const args = ['migration', 'up', '--url', 'sqlite::memory:'];
    expect((await run(args)).stdout).toBe('Applied 1\n');
    expect(await run(args, true)).toMatchObject({
      stdout: '\x1b[32mApplied 1\x1b[0m\n',
      stderr: expect.stringContaining('Applying 1: step 1 of 1'),
    });
    process.env.NO_COLOR = '1';
    expect((await run(args, true)).stdout).toBe('Applied 1\n');
  });

  it('draws the mapping without a database, and overwrites only a diagram', async () => {
    write({ 'entities.ts': ENTITIES, 'mortise.config.ts': CONFIG, 'README.md': '# Mine' });
    expect((await mortise('diagram')).stdout).toBe(`erDiagram
  "User" {
    integer id PK
    string email UK
  }
  "Post" {
    integer id PK
    text the__body_ "the #34;body#34;, nullable"
    integer user_id FK
  }
  "User" ||..o{ "Post" : "author"
  "Post" }o..o{ "User" : "posts_users"
`);
    expect((await mortise('diagram --out README.md')).code).toBe(1);
    expect(read('README.md')).toBe('# Mine');
    await mortise('diagram --out docs/model.md');
    await mortise('diagram --no-columns --out docs/model.md');
    expect(read('docs/model.md')).toMatch(/^```mermaid\nerDiagram\n {2}"User"\n/);
  });

  it('starts no project over one that exists', async () => {
    write({ 'src/entities/User.ts': '// mine' });
    expect(await mortise('init --no-install')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('User.ts exists already'),
    });
    expect(existsSync('package.json')).toBe(false);
  });
});
