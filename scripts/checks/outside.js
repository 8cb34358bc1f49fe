// Projects in a temporary folder, which see nothing of the checkout but its tarball.
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { devDependencies: tools } = require('../../packages/dev/package.json');

const root = path.join(__dirname, '../..');
const kept = process.env.MORTISE_CHECK_FOLDER;
const work = kept ? path.resolve(kept) : fs.mkdtempSync(path.join(os.tmpdir(), 'mortise-check-'));
if (!kept) process.on('exit', () => fs.rmSync(work, { recursive: true, force: true }));

/** The TypeScript releases that users' code must check under, by the name each is installed as. */
const COMPILERS = { 5.9: 'typescript-5', 6: 'typescript', 7: 'typescript-7' };

const environment = {
  ...process.env,
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.startsWith(root + path.sep))
    .join(path.delimiter),
  NODE_PATH: undefined,
  DATABASE_URL: undefined,
  MORTISE_SKIP_BUILD: undefined,
};

function once(make) {
  let made;
  return () => (made ??= make());
}

class Project {
  constructor(folder) {
    this.folder = folder;
  }

  /** An empty project, with these fields in its manifest. */
  static create(name, manifest) {
    const project = new Project(path.join(work, name));
    fs.rmSync(project.folder, { recursive: true, force: true });
    project.write({ 'package.json': { name, private: true, ...manifest } });
    return project;
  }

  path(...parts) {
    return path.join(this.folder, ...parts);
  }

  /** A project in a folder of this one, which uses its packages. */
  within(name, manifest) {
    const project = new Project(this.path(name));
    project.write({ 'package.json': { private: true, ...manifest } });
    return project;
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), typeof content === 'string' ? content : JSON.stringify(content, null, 2));
    }
  }

  /** Copies the checkout's folder here, without what has been installed or built in it. */
  copy(source) {
    const filter = (file) => !['node_modules', 'dist'].includes(path.basename(file));
    fs.cpSync(path.join(root, source), this.folder, { recursive: true, filter });
  }

  /** Runs a shell command and gives its standard output. A failure carries all that it printed. */
  run(command, variables) {
    return new Promise((resolve, reject) => {
      const env = { ...environment, ...variables };
      const child = spawn(command, { cwd: this.folder, env, shell: true, stdio: ['ignore', 'pipe', 'pipe'] });
      let stdout = '';
      let stderr = '';
      child.stdout.setEncoding('utf8').on('data', (text) => (stdout += text));
      child.stderr.setEncoding('utf8').on('data', (text) => (stderr += text));
      child.on('error', reject).on('close', (status) => {
        if (status === 0) resolve(stdout.trim());
        else reject(new Error(`"${command}" failed in ${this.folder}:\n${stdout}${stderr}`));
      });
    });
  }

  /** Installs the tarball and the manifest's packages. better-sqlite3 is the checkout's, as compiling it takes minutes. */
  async install() {
    await this.run(`npm install --ignore-scripts --no-audit --no-fund "${await tarball()}"`);
    this.borrowSqlite();
    return this;
  }

  borrowSqlite() {
    const link = this.path('node_modules', 'better-sqlite3');
    fs.rmSync(link, { recursive: true, force: true });
    fs.symlinkSync(fs.realpathSync(path.join(root, 'node_modules', 'better-sqlite3')), link, 'junction');
  }
}

const checkout = new Project(root);

/** Builds `dist` and packs it. */
const tarball = once(async () => {
  fs.mkdirSync(work, { recursive: true });
  const [{ filename }] = JSON.parse(await checkout.run(`npm pack --json --pack-destination "${work}"`));
  return path.join(work, filename);
});

/** A project that has the tarball, the drivers, the compilers, and the packages that the manual's examples import. */
const installed = once(() => {
  const shared = ['@swc/core', '@types/express', 'esbuild', 'express', 'mysql2', 'pg', 'typescript'];
  const dependencies = {
    ...Object.fromEntries(shared.map((name) => [name, tools[name]])),
    '@types/node': '^20.19.0',
    fastify: '^5.0.0',
    'reflect-metadata': tools['reflect-metadata'],
    'typescript-5': 'npm:typescript@~5.9.3',
    'typescript-7': 'npm:typescript@^7.0.0',
  };
  return Project.create('installed', { dependencies }).install();
});

/** The command of a package in the shared project. npm cannot link three commands that are all named tsc. */
function tool(name, command) {
  const folder = path.join(work, 'installed', 'node_modules', name);
  const { bin } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
  return `"${path.join(folder, bin[command] ?? bin)}"`;
}

/** The command of one release of TypeScript. */
function tsc(version = 6) {
  return tool(COMPILERS[version], 'tsc');
}

/** A strict tsconfig.json that also checks the package's declarations. */
function tsconfig(options) {
  return { compilerOptions: { target: 'es2022', module: 'nodenext', strict: true, types: ['node'], ...options } };
}

module.exports = { checkout, COMPILERS, installed, Project, tarball, tool, tsc, tsconfig };
