// Compiles the workspace packages into one CommonJS tree and points their imports of each other at it.
// Usage: node scripts/build.js [output folder]
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

if (process.env.MORTISE_SKIP_BUILD) process.exit(0);

const { bundle } = require('./bundle');

const root = path.join(__dirname, '..');
const dist = path.resolve(process.argv[2] ?? path.join(root, 'dist'));

fs.rmSync(dist, { recursive: true, force: true });
const tsc = [require.resolve('typescript/bin/tsc'), '-p', 'tsconfig.build.json', '--outDir', dist];
// npm reads the standard output of `prepare` when it packs, so the compiler reports on standard error.
const { status } = spawnSync(process.execPath, tsc, { cwd: root, stdio: ['ignore', 2, 2] });

function link() {
  for (const name of fs.readdirSync(dist, { recursive: true })) {
    if (!/\.(js|d\.ts)$/.test(name)) continue;
    const file = path.join(dist, name);
    const linked = fs.readFileSync(file, 'utf8').replace(/(['"])@mortise\/([a-z]+)\1/g, (_, quote, target) => {
      const relative = path.relative(path.dirname(file), path.join(dist, target, 'src', 'index.js'));
      return quote + (relative.startsWith('.') ? '' : './') + relative.split(path.sep).join('/') + quote;
    });
    fs.writeFileSync(file, linked, { mode: 0o644 });
    if (linked.startsWith('#!')) fs.chmodSync(file, 0o755);
  }
}

bundle(path.join(root, 'packages'), dist).then(() => {
  link();
  process.exit(status ?? 1);
});
