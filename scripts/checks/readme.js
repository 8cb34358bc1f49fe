// The README's own example and install line, so that what is checked is what people copy.
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { pathToFileURL } = require('node:url');
const { serverTarget } = require('../../packages/dev/src/target');
const { readPage } = require('./markdown');
const { checkout } = require('./outside');

const blocks = readPage('README.md').filter(({ type }) => type === 'code');

function replace(text, part, replacement) {
  const changed = text.replace(part, replacement);
  assert.notEqual(changed, text, `The README no longer has ${part}.`);
  return changed;
}

/** The install line, with this checkout as the clone. It installs what has been committed. */
function installLine() {
  const line = blocks.flatMap(({ text }) => text.split('\n')).find((text) => text.startsWith('npm install git+'));
  return replace(line, 'file:///path/to/mortise', pathToFileURL(checkout.folder).href);
}

/** The example as an ES module, which takes its URL from the environment, and as CommonJS. */
function exampleFiles() {
  const { text } = blocks.find(({ lang }) => lang === 'ts run');
  const source = replace(text, "'sqlite::memory:'", 'process.env.DATABASE_URL!');
  // CommonJS has no top-level await.
  const wrapped = replace(source, /^const orm = .*/ms, 'void (async () => {\n$&\n})();');
  return { 'main.mts': source, 'main.ts': wrapped };
}

/** Declares a test for each dialect. Its body gets a function that makes an empty database and gives its URL. */
function testEachDialect(title, body) {
  test(`${title} (sqlite)`, () => body(async () => 'sqlite::memory:'));
  for (const dialect of ['postgres', 'mysql']) {
    const variable = `MORTISE_TEST_${dialect.toUpperCase()}`;
    const url = process.env[variable];
    const skip = !url && !process.env.MORTISE_TEST_REQUIRE_ALL && `${variable} is not set`;
    test(`${title} (${dialect})`, { skip }, async () => {
      assert.ok(url, `This run must cover every dialect, but ${variable} is not set.`);
      const target = serverTarget(dialect, url);
      await body(async () => (await target.createDatabase()).url).finally(() => target.cleanUp());
    });
  }
}

/** Declares the tests that run the example in a project. */
function testExample(getProject) {
  for (const [file, loader] of Object.entries({ 'main.mts': 'import', 'main.ts': 'require' })) {
    testEachDialect(`the README's example runs through ${loader}`, async (createDatabase) => {
      const project = await getProject();
      project.write(exampleFiles());
      assert.equal(await project.run(`npx --no tsx ${file}`, { DATABASE_URL: await createDatabase() }), 'maths');
    });
  }
}

module.exports = { exampleFiles, installLine, testEachDialect, testExample };
