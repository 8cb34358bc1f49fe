import { appendFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { MortiseError } from '@mortise/orm';
import { schemaTools } from '@mortise/schema';
import type { Command } from 'commander';
import { parse } from 'dotenv';
import type { Bind, Invocation } from '../action';
import { usageError } from '../exit';
import { driverFor, install, isInstalled, packageManager, vendorMortise } from '../init/packages';
import { envLine, templates } from '../init/templates';
import { CONFIG_FILES, importExtensionIn, type Manifest, readManifest } from '../project';

/** What the tsconfig.json that init writes relies on. */
const TYPE_TOOLS = { '@types/node': '^20.19.0', typescript: '^6.0.0' };

/** Gives package.json a script and the packages that the project lacks. Says whether there is anything to install. */
function completeManifest(manifest: Manifest, needed: Record<string, string>, script: string): boolean {
  const isListed = (name: string): boolean => name in { ...manifest.dependencies, ...manifest.devDependencies };
  const lacking = ['mortise-orm', ...Object.keys(needed)].filter((name) => !isInstalled(name));
  const added = lacking.filter((name) => !isListed(name)).map((name) => [name, needed[name] ?? vendorMortise()]);
  const tools = existsSync('tsconfig.json')
    ? []
    : Object.entries(TYPE_TOOLS).filter(([name]) => !isListed(name) && !isInstalled(name));
  const indent = existsSync('package.json') ? /^[ \t]+/m.exec(schemaTools().readText('package.json'))?.[0] : undefined;
  const completed = {
    ...manifest,
    scripts: { ...manifest.scripts, [script]: manifest.scripts?.[script] ?? 'tsx --env-file=.env src/example.ts' },
    ...(added.length > 0 && { dependencies: { ...manifest.dependencies, ...Object.fromEntries(added) } }),
    ...(tools.length > 0 && { devDependencies: { ...manifest.devDependencies, ...Object.fromEntries(tools) } }),
  };
  writeFileSync('package.json', `${JSON.stringify(completed, null, indent ?? 2)}\n`);
  return lacking.length > 0 || tools.length > 0;
}

async function init({ options, output }: Invocation<{ install: boolean }>): Promise<void> {
  const known = existsSync('.env') ? parse(schemaTools().readText('.env')).DATABASE_URL : undefined;
  if (known !== undefined && options.url !== undefined && known !== options.url)
    throw usageError('.env names another DATABASE_URL than --url does. Change it there, and leave --url out.');
  const url = known ?? options.url ?? 'sqlite:app.db';
  const needed = { ...driverFor(url), tsx: '^4.20.0' };
  const manifest: Manifest = existsSync('package.json') ? readManifest('package.json') : { private: true };
  const files = templates(url, importExtensionIn(process.cwd()));
  const clash = [...CONFIG_FILES, ...Object.keys(files).filter((path) => path.endsWith('.ts'))].find((path) =>
    existsSync(path),
  );
  if (clash)
    throw new MortiseError(
      `${clash} exists already, so nothing was written. Move it away, or write mortise.config.ts by hand.`,
      'FILE_EXISTS',
    );

  const script = manifest.scripts?.start ? 'example' : 'start';
  const mustInstall = completeManifest(manifest, needed, script);
  const written = Object.keys(files).filter((path) => !existsSync(path));
  if (known === undefined && !written.includes('.env')) {
    appendFileSync('.env', `\n${envLine(url)}`);
    output.notice('Added DATABASE_URL to .env.');
  }
  for (const path of written) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, files[path], { flag: 'wx', ...(path === '.env' && { mode: 0o600 }) });
  }
  if (mustInstall && options.install) install();

  const manager = packageManager();
  const next = [...(mustInstall && !options.install ? [`${manager} install`] : []), `${manager} run ${script}`];
  output.result({ files: ['package.json', ...written], next }, [
    ...['package.json', ...written].map((path) => `Wrote ${path}`),
    [`\nNow run: ${next.join(' && ')}`, 'green'],
  ]);
}

export function addInit(program: Command, bind: Bind): void {
  program
    .command('init')
    .description('set up a project in this folder, on SQLite or the database that --url names; no file is overwritten')
    .option('--no-install', 'do not install the packages that are missing')
    .action(bind(init));
}
