// Installs the peers and the Node that they need, builds Mortise as a user would receive it, and starts the benchmark.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const here = (...parts) => path.join(__dirname, ...parts);

function run(command, args, options) {
  const { status } = spawnSync(command, args, { cwd: __dirname, stdio: 'inherit', ...options });
  if (status !== 0) process.exit(status ?? 1);
}

const lockfile = fs.readFileSync(here('package-lock.json'), 'utf8');
const stamp = here('node_modules', '.installed-lockfile');
if (!fs.existsSync(stamp) || fs.readFileSync(stamp, 'utf8') !== lockfile) {
  run('npm', ['ci'], { shell: process.platform === 'win32' });
  fs.writeFileSync(stamp, lockfile);
}

// Installed beside the peers, it loads the same drivers as they do.
const installed = here('node_modules', 'mortise-orm');
run(process.execPath, [here('../../scripts/build.js'), path.join(installed, 'dist')]);
fs.copyFileSync(here('../../package.json'), path.join(installed, 'package.json'));

const entities = fs.readFileSync(here('contenders', 'mortise-entities.ts'), 'utf8');
fs.mkdirSync(here('dist'), { recursive: true });
fs.writeFileSync(here('dist', 'mortise-entities.js'), ts.transpile(entities, { target: 'es2022', module: 'commonjs' }));

run(here('node_modules', 'node', require('node/package.json').bin.node), [
  here('harness', 'main.js'),
  ...process.argv.slice(2),
]);
