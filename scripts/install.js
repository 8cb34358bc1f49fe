// Installs the workspace when it is missing or the lockfile has changed, so that every npm script works on a fresh clone.
const { spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const PNPM = 'pnpm@10.34.9'; // The newest line that runs on Node 20.
const root = path.join(__dirname, '..');
const stamp = path.join(root, 'node_modules', '.installed-lockfile');
const wanted = createHash('sha256')
  .update(fs.readFileSync(path.join(root, 'pnpm-lock.yaml')))
  .digest('hex');

if (!fs.existsSync(stamp) || fs.readFileSync(stamp, 'utf8') !== wanted) {
  const { status } = spawnSync('npx', ['-y', PNPM, 'install', '--frozen-lockfile'], {
    cwd: root,
    stdio: 'inherit',
    shell: process.platform === 'win32',
    env: { ...process.env, MORTISE_SKIP_BUILD: '1' },
  });
  if (status !== 0) process.exit(status ?? 1);
  fs.writeFileSync(stamp, wanted);
}
