import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { MortiseError } from '@mortise/orm';
import { usageError } from '../exit';
import { PACKAGE_ROOT, readManifest } from '../project';

const VENDORED = 'vendor/mortise-orm';

const DRIVERS: readonly (readonly [RegExp, Record<string, string>])[] = [
  [/^postgres(ql)?:/i, { pg: '^8.11.0' }],
  [/^(mysql|mariadb):/i, { mysql2: '^3.15.0' }],
  [/^(sqlite3?|file):/i, { 'better-sqlite3': '^12.0.0' }],
];

/** Whether the project, or a folder above it, has a package. */
export function isInstalled(name: string, from = process.cwd()): boolean {
  return (
    existsSync(join(from, 'node_modules', name, 'package.json')) ||
    (dirname(from) !== from && isInstalled(name, dirname(from)))
  );
}

/** The driver that a URL needs, with its version, unless Node or the project has one. */
export function driverFor(url: string): Record<string, string> {
  const driver = DRIVERS.find(([scheme]) => scheme.test(url))?.[1];
  if (!driver) throw usageError('The URL must start with postgres://, mysql:// or sqlite: (as in sqlite:app.db).');
  const [major, minor] = process.versions.node.split('.').map(Number);
  const hasSqlite = major >= 24 || (major === 22 && minor >= 16) || isInstalled('sqlite3');
  return 'better-sqlite3' in driver && hasSqlite ? {} : driver;
}

/** Copies the running package into the project, since no registry has it, and gives the version range for it. */
export function vendorMortise(): string {
  if (!existsSync(join(PACKAGE_ROOT, 'dist')))
    throw new MortiseError(`Mortise is not built. In ${PACKAGE_ROOT}, run: npm run build`, 'NOT_BUILT');
  for (const name of ['dist', 'LICENSE']) cpSync(join(PACKAGE_ROOT, name), join(VENDORED, name), { recursive: true });
  const { scripts, devDependencies, ...manifest } = readManifest(join(PACKAGE_ROOT, 'package.json'));
  writeFileSync(join(VENDORED, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  return `file:${VENDORED}`;
}

/** The package manager that the project has a lock file of. */
export function packageManager(): string {
  if (existsSync('pnpm-lock.yaml')) return 'pnpm';
  return existsSync('yarn.lock') ? 'yarn' : 'npm';
}

/** Its output goes to the standard error, since the standard output is for the command's result. */
export function install(): void {
  const command = `${packageManager()} install`;
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0)
    throw new MortiseError(
      `The project is written, but "${command}" failed. Fix the cause and run it again.`,
      'INSTALL_FAILED',
    );
}
