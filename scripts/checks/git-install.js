// Follows the README in an empty folder.
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { Project } = require('./outside');
const { installLine, testExample } = require('./readme');

module.exports = () => {
  const project = Project.create('from-git');

  test("the README's install line works", () => project.run(installLine()));

  test('mortise init gives a project that runs', async () => {
    await project.run('node_modules/.bin/mortise init');
    await project.run('npm start');
    await project.run('node_modules/.bin/mortise schema check');
    await project.run('node_modules/.bin/tsc --noEmit');
  });

  test('the drivers of the servers install beside it', async () => {
    await project.run('npm install pg mysql2');
    assert.match(await project.run('npm ls pg mysql2'), /mortise-orm/);
  });

  testExample(() => project);
};
