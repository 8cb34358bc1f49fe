// The public surface of the built declarations: it equals the committed report, and keeps the rules of api-rules.js.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { checkout, Project, tarball } = require('./outside');

const REPORT = 'api/mortise-orm.api.md';

const subpaths = Object.entries(require('../../package.json').exports).filter(([, files]) => files.types);

/** One module with every subpath as a namespace, so that a type which the subpaths share is reported once. */
function entryModule() {
  const lines = subpaths.map(([subpath, files]) =>
    subpath === '.' ? `export * from '${files.default}';` : `export * as ${subpath.slice(2)} from '${files.default}';`,
  );
  return lines.join('\n');
}

/** The tarball, unpacked. API Extractor would leave out a package that is in node_modules. */
async function unpack() {
  const project = Project.create('api');
  await project.run(`tar -xzf "${await tarball()}" --strip-components=1`);
  fs.symlinkSync(checkout.path('node_modules'), project.path('node_modules'), 'junction');
  project.write({
    'entry.d.ts': entryModule(),
    'tsconfig.json': {
      compilerOptions: { target: 'es2022', module: 'node16', strict: true, types: ['node'], skipLibCheck: true },
      files: ['entry.d.ts'],
    },
    'api-extractor.json': {
      mainEntryPointFilePath: 'entry.d.ts',
      newlineKind: 'lf',
      apiReport: { enabled: true, reportFolder: '.', includeForgottenExports: true },
      docModel: { enabled: false },
      dtsRollup: { enabled: false },
      messages: {
        extractorMessageReporting: Object.fromEntries(
          ['default', 'ae-forgotten-export', 'ae-unresolved-link'].map((id) => [
            id,
            { logLevel: 'none', addToApiReportFile: false },
          ]),
        ),
        tsdocMessageReporting: { default: { logLevel: 'none' } },
      },
    },
  });
  return project;
}

/** API Extractor shows a class that is exported only as a type like any other, so the values are listed after it. */
function valuesOf(project) {
  const lists = subpaths.map(([subpath, files]) => {
    const names = Object.keys(require(project.path(files.default))).sort();
    return `### mortise-orm${subpath.slice(1)}\n\n${names.map((name) => `- ${name}\n`).join('')}`;
  });
  return `\n## Values at run time\n\n${lists.join('\n')}`;
}

async function makeReport(project) {
  await project.run('node_modules/.bin/api-extractor run --local');
  const report = fs.readFileSync(project.path('mortise-orm.api.md'), 'utf8');
  // Release tags are not used, and api-rules.js judges the comments.
  return report.replace(/^ *\/\/ (@public|\(undocumented\)|\(No @packageDocumentation).*\n/gm, '') + valuesOf(project);
}

module.exports = ({ update }) => {
  let unpacking;
  const getProject = () => (unpacking ??= unpack());

  test('exports have TSDoc, and signatures have no `any` and name no type that cannot be imported', async () => {
    const project = await getProject();
    const problems = require('./api-rules').problemsOf(subpaths.map(([, files]) => project.path(files.types)));
    assert.ok(problems.length === 0, problems.join('\n'));
  });

  test(`the declarations equal ${REPORT}`, async () => {
    const project = await getProject();
    const report = await makeReport(project);
    if (update) return checkout.write({ [REPORT]: report });
    project.write({ 'new.md': report });
    await project.run(`diff -u "${checkout.path(REPORT)}" new.md`).catch(({ message }) => {
      assert.fail(`The public API has changed. If that is meant, run "npm run api" and commit the report.\n${message}`);
    });
  });
};
