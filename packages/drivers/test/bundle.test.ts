import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { describeEachDatabase } from '@mortise/dev';

const DRIVERS = /^(pg|mysql2|better-sqlite3|sqlite3)$/;
const PROGRAM = `
  const { openDatabase } = require('@mortise/drivers');
  openDatabase({ url: process.argv[2] }).then(async (db) => {
    const { rows } = await db.execute({ sql: 'SELECT 9007199254740993 AS n', params: [] });
    console.log(typeof rows[0].n, String(rows[0].n));
    await db.close();
  }, (error) => console.log(error.code, error.message));`;

describeEachDatabase('a minified bundle with one driver installed', (target) => {
  const native = target.dialect === 'sqlite';
  let folder: string;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'mortise-bundle-'));
    await build({
      stdin: { contents: PROGRAM, resolveDir: __dirname },
      outfile: join(folder, 'app.js'),
      bundle: true,
      minify: true,
      platform: 'node',
      plugins: [
        {
          // Drivers are looked for as if from the application's folder, where the others are not installed.
          name: 'installed-drivers',
          setup: (bundler) =>
            bundler.onResolve({ filter: DRIVERS }, async ({ path, kind, pluginData }) => {
              if (pluginData || (path === target.driver && !native)) return undefined;
              const { errors } = await bundler.resolve(path, { kind, resolveDir: folder, pluginData: true });
              return errors.length > 0 ? { external: true } : { errors: [{ text: `${path} is installed` }] };
            }),
        },
      ],
    });
    if (native && target.driver !== 'node:sqlite') {
      mkdirSync(join(folder, 'node_modules'));
      const installed = dirname(realpathSync(require.resolve(`${target.driver}/package.json`)));
      symlinkSync(installed, join(folder, 'node_modules', target.driver), 'junction');
    }
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  function run(url: string, ...flags: string[]) {
    const env = { ...process.env, NODE_PATH: '' };
    const { stdout, stderr } = spawnSync(process.execPath, [...flags, 'app.js', url], { cwd: folder, env });
    return String(stdout).trim() || String(stderr);
  }

  it('finds that driver, and needs no code generation', async () => {
    const { url } = await target.createDatabase();
    expect(run(url, '--disallow-code-generation-from-strings')).toBe('bigint 9007199254740993');
  });

  it('names the command that installs a missing one', () => {
    const [url, driver] = target.dialect === 'postgres' ? ['mysql://', 'mysql2'] : ['postgres://', 'pg'];
    expect(run(url)).toMatch(new RegExp(`^DRIVER_MISSING .*npm install ${driver}$`));
  });
});
