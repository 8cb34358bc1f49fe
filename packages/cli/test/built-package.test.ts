import { transformSync } from '@swc/core';
import { describeEachDialect } from '@mortise/dev';
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { CONFIG, ENTITIES, useProject } from './project';

const ROOT = join(__dirname, '../../..');
let copy: string;
let bin: string;

// The command has to load TypeScript with no help from the tests' own tools, so it runs as plain JavaScript.
beforeAll(() => {
  copy = mkdtempSync(join(tmpdir(), 'mortise-built-'));
  bin = join(copy, 'dist/cli/src/bin.js');
  for (const name of ['core', 'sql', 'drivers', 'uow', 'schema', 'orm', 'cli']) {
    const source = join(ROOT, 'packages', name, 'src');
    for (const file of readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((path) =>
      path.endsWith('.ts'),
    )) {
      const { code } = transformSync(readFileSync(join(source, file), 'utf8'), {
        jsc: { target: 'es2022', parser: { syntax: 'typescript' } },
        module: { type: 'commonjs', ignoreDynamic: true, importInterop: 'node' },
      });
      const path = join(copy, 'dist', name, 'src', file.replace(/ts$/, 'js'));
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(
        path,
        code.replace(/(['"])@mortise\/(\w+)\1/g, (_, __, target) => JSON.stringify(join(copy, 'dist', target, 'src'))),
      );
    }
  }
  for (const name of ['package.json', 'LICENSE']) copyFileSync(join(ROOT, name), join(copy, name));
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction');
});

afterAll(() => rmSync(copy, { recursive: true, force: true }));

function link(...packages: string[]) {
  mkdirSync('node_modules');
  symlinkSync(copy, 'node_modules/mortise-orm', 'junction');
  for (const name of packages) symlinkSync(join(ROOT, 'node_modules', name), join('node_modules', name), 'junction');
}

describe('the built command', () => {
  const { node, write, read } = useProject();
  const tsconfig = (compilerOptions: object) =>
    JSON.stringify({ compilerOptions: { target: 'es2022', ...compilerOptions } });
  const migration = `import { sql } from 'mortise-orm';\nimport { User } from '../entities';
    export async function up({ db }: any) { await db.execute(sql\`CREATE TABLE \${sql.id(User.name)} (n)\`); }`;

  it.each<[string, Record<string, string>]>([
    ['standard decorators and no tsconfig', { 'mortise.config.ts': `\ufeff${CONFIG.replaceAll('\n', '\r\n')}` }],
    ['legacy decorators', { 'mortise.config.ts': CONFIG, 'tsconfig.json': tsconfig({ experimentalDecorators: true }) }],
    [
      'types from decorator metadata',
      {
        'mortise.config.ts': `import 'reflect-metadata';\n${CONFIG}`,
        'entities.ts': ENTITIES.replace("@Column('string', {", '@Column({'),
        'tsconfig.json': tsconfig({ experimentalDecorators: true, emitDecoratorMetadata: true }),
      },
    ],
    [
      'an ES module project',
      {
        'mortise.config.ts': `${CONFIG.replace('./entities', './entities.js')}new URL(import.meta.url);`,
        'package.json': '{"type":"module"}',
      },
    ],
    [
      'top-level await',
      {
        'mortise.config.mjs': `await 0;\n${CONFIG.replace('./entities', './entities.ts')}`,
        'package.json': '{"type":"module"}',
      },
    ],
  ])('loads config, entities and migrations with %s', async (_, files) => {
    link('typescript', 'reflect-metadata');
    write({
      'entities.ts': ENTITIES,
      'migrations/1_code.ts': migration,
      '.env': 'DATABASE_URL=sqlite:app.db',
      ...files,
    });
    expect(await node(bin, 'migration', 'up')).toMatchObject({ code: 0, stdout: 'Applied 1_code\n' });
    expect(await node(bin, 'schema', 'check')).toMatchObject({
      code: 3,
      stdout: expect.stringContaining('"email" VARCHAR(255) NOT NULL'),
    });
  });

  it('starts a project that runs at once', async () => {
    link('tsx', 'better-sqlite3');
    write({
      'package.json': '{\n\t"name": "mine"\n}\n',
      'tsconfig.json': '{ "compilerOptions": { "target": "es2022" } }',
    });
    expect(await node(bin, 'init')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Now run: npm run start'),
    });
    expect(read('package.json')).toContain('\t"name": "mine"');
    const [, ...args] = JSON.parse(read('package.json')).scripts.start.split(' ');
    expect(await node(require.resolve('tsx/cli'), ...args)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('user1@example.com'),
    });
    expect((await node(bin, 'schema', 'check')).code).toBe(0);
  });

  it('adds what its tsconfig.json relies on to a project that has only the package', async () => {
    link('tsx', 'better-sqlite3');
    write({ 'package.json': '{}' });
    expect((await node(bin, 'init', '--no-install')).stdout).toContain('npm install && npm run start');
    expect(Object.keys(JSON.parse(read('package.json')).devDependencies)).toEqual(['@types/node', 'typescript']);
  });

  it('puts a copy of the package into a project that has none', async () => {
    expect(
      (await node(bin, 'init', '--no-install', '--url', 'postgresql://app:p%23ss@localhost/app')).stdout,
    ).toContain('npm install && npm run start');
    expect(JSON.parse(read('package.json')).dependencies).toMatchObject({
      'mortise-orm': 'file:vendor/mortise-orm',
      pg: expect.any(String),
    });
    expect(JSON.parse(read('vendor/mortise-orm/package.json')).scripts).toBeUndefined();
    expect(read('.env')).toBe('DATABASE_URL=postgresql://app:p%23ss@localhost/app\n');
    expect(read('mortise.config.ts')).not.toContain('p%23ss');
  });
});

describeEachDialect('several processes', (target) => {
  const { node, write } = useProject();

  it('run each migration once between them', async () => {
    const { url, query } = await target.createDatabase();
    write({
      'migrations/1.sql': 'CREATE TABLE runs (n integer);',
      'migrations/2.js':
        "exports.up = async ({ db }) => { await new Promise((done) => setTimeout(done, 500)); await db.from('runs').insert({ n: 2 }); };",
      'migrations/3.sql': 'INSERT INTO runs VALUES (3);',
    });
    const results = await Promise.all([1, 2, 3].map(() => node(bin, 'migration', 'up', '--json', '--url', url)));
    expect(
      results.flatMap(({ stdout }) => JSON.parse(stdout).migrations.map(({ name }: { name: string }) => name)).sort(),
    ).toEqual(['1', '2', '3']);
    expect(await query('SELECT n FROM runs ORDER BY n')).toEqual([{ n: 2 }, { n: 3 }]);
  });
});
