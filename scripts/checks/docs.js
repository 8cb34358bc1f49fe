// The manual: its links lead somewhere, its examples compile, and those marked `run` run.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { test } = require('node:test');
const { slug } = require('github-slugger');
const { readPage } = require('./markdown');
const { checkout, COMPILERS, installed, tsc, tsconfig } = require('./outside');

const manual = fs
  .readdirSync(checkout.path('docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const examples = fs.readdirSync(checkout.path('examples')).map((name) => `examples/${name}/README.md`);
const pages = ['README.md', ...manual, ...examples].filter((name) => fs.existsSync(checkout.path(name)));

function linksOf(page) {
  return readPage(page)
    .filter(({ type, href }) => (type === 'link' || type === 'image') && !/^[a-z]+:/.test(href))
    .map(({ href }) => {
      const [file, anchor] = href.split('#');
      return { href, anchor, file: file ? path.posix.join(path.posix.dirname(page), file) : page };
    });
}

function leadsSomewhere({ file, anchor }) {
  if (!fs.existsSync(checkout.path(file))) return false;
  return !anchor || readPage(file).some(({ type, text }) => type === 'heading' && slug(text) === anchor);
}

/** A module whose code is on the same lines as in the page, so that the compiler's messages point into the page. */
function moduleOf(blocks) {
  const lines = [];
  for (const { line, text } of blocks) text.split('\n').forEach((code, offset) => (lines[line + offset] = code));
  return `${lines.join('\n')}\nexport {};\n`;
}

/** Each `ts run` block is a module, and all the plain `ts` blocks of a page are one more. */
function modulesOf(page) {
  const blocks = readPage(page).filter(({ type, lang }) => type === 'code' && /^(ts|typescript)\b/.test(lang));
  for (const { lang, line } of blocks) {
    assert.match(lang, /^ts( run| fragment)?$/, `${page}:${line} must be marked "ts", "ts run" or "ts fragment".`);
  }
  const runnable = blocks.filter(({ lang }) => lang === 'ts run');
  return [
    [`${page}.mts`, moduleOf(blocks.filter(({ lang }) => lang === 'ts'))],
    ...runnable.map((block) => [`${page}.run-${block.line}.mts`, moduleOf([block])]),
  ];
}

module.exports = () => {
  const modules = Object.fromEntries(pages.flatMap(modulesOf));

  async function createProject() {
    const project = (await installed()).within('manual');
    project.write({ ...modules, 'tsconfig.json': tsconfig({ skipLibCheck: false }) });
    return project;
  }

  test('every link leads to a file and a heading', () => {
    const broken = (page) => linksOf(page).flatMap((link) => (leadsSomewhere(link) ? [] : `${page}: ${link.href}`));
    assert.deepEqual(pages.flatMap(broken), []);
  });

  test('the README lists every page', () => {
    const listed = linksOf('README.md').map(({ file }) => file);
    assert.deepEqual(
      manual.filter((page) => !listed.includes(page)),
      [],
    );
  });

  for (const version of Object.keys(COMPILERS)) {
    test(`the examples and the package's declarations check under TypeScript ${version}`, async () => {
      const project = await createProject();
      await project.run(`${tsc(version)} --rootDir . --outDir typescript-${version}`);
    });
  }

  test('the examples check with legacy decorators', async () => {
    const project = await createProject();
    await project.run(`${tsc(7)} --noEmit --experimentalDecorators`);
  });

  for (const name of Object.keys(modules).filter((name) => name.includes('.run-'))) {
    test(`${name.replace(/\.run-(\d+).*/, ':$1')} runs`, async () => {
      const project = await createProject();
      await project.run(`node typescript-6/${name.replace(/mts$/, 'mjs')}`);
    });
  }
};
