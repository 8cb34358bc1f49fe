// The tarball: its manifest, its declarations, and what loading it loads.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { checkout, installed, tarball, tool } = require('./outside');
const { exampleFiles, testEachDialect, testExample } = require('./readme');

const subpaths = Object.keys(require('../../package.json').exports)
  .filter((subpath) => subpath !== './package.json')
  .map((subpath) => `mortise-orm${subpath.slice(1)}`);

const SAME_EXPORTS = `
  import assert from 'node:assert/strict';
  import { createRequire } from 'node:module';

  for (const subpath of ${JSON.stringify(subpaths)}) {
    const imported = await import(subpath);
    const required = Object.entries(createRequire(import.meta.url)(subpath));
    assert.ok(required.length > 0, subpath);
    for (const [name, value] of required) assert.equal(imported[name], value, subpath + ': ' + name);
  }`;

const LOADED_FILES = `
  require('mortise-orm');
  console.log(JSON.stringify(Object.keys(require.cache)));`;

module.exports = () => {
  test('publint finds nothing', async () => checkout.run(`node_modules/.bin/publint --strict "${await tarball()}"`));

  test('arethetypeswrong finds nothing', async () => checkout.run(`node_modules/.bin/attw "${await tarball()}"`));

  testExample(async () => (await installed()).within('readme'));

  test('import and require give the same objects, on every subpath', async () => {
    const project = await installed();
    project.write({ 'same-exports.mjs': SAME_EXPORTS });
    await project.run('node same-exports.mjs');
  });

  test('loading mortise-orm loads no companion, schema code, command or driver', async () => {
    const project = await installed();
    project.write({ 'loaded-files.cjs': LOADED_FILES });
    const files = JSON.parse(await project.run('node loaded-files.cjs'));
    const packages = files.flatMap((file) => /.*node_modules\/([^/]+)/.exec(file)?.[1] ?? []);
    assert.deepEqual([...new Set(packages)].sort(), ['class-transformer', 'mortise-orm']);
    assert.doesNotMatch(files.join('\n'), /\/dist\/(schema|cli|validation|http|views|closures)\//);

    // Part of the package is bundled, so the names of the files do not tell all.
    const code = files.map((file) => fs.readFileSync(file, 'utf8')).join('\n');
    const classes = /\bclass (EntityManager|Schema|Migrations|Validator|Router|ViewRenderer|ClosureSerializer)\b/g;
    assert.deepEqual(code.match(classes), ['class EntityManager']);
  });

  testEachDialect('a minified esbuild bundle runs', async (createDatabase) => {
    const project = (await installed()).within('bundle');
    project.write(exampleFiles());
    const options = '--bundle --minify --keep-names --platform=node --target=node20 --external:better-sqlite3';
    await project.run(`${tool('esbuild', 'esbuild')} main.ts ${options} --outfile=app.cjs`);
    assert.equal(await project.run('node app.cjs', { DATABASE_URL: await createDatabase() }), 'maths');
  });
};
