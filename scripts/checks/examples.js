// The examples that have a manifest of their own, installed with the tarball.
const { test } = require('node:test');
const { Project } = require('./outside');

module.exports = () => {
  for (const name of ['nestjs', 'express']) {
    test(`examples/${name} compiles and passes its tests`, async () => {
      const project = Project.create(name);
      project.copy(`examples/${name}`);
      await project.install();
      await project.run('npm run build');
      await project.run('npm test');
    });
  }
};
