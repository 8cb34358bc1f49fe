// Entities that import each other, compiled by each tool and loaded by Node itself.
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { COMPILERS, installed, tsc, tsconfig } = require('./outside');

const DECORATORS = {
  standard: { tsc: {}, swc: { decoratorVersion: '2022-03' } },
  legacy: {
    tsc: { experimentalDecorators: true, emitDecoratorMetadata: true },
    swc: { legacyDecorator: true, decoratorMetadata: true },
  },
};

const SWC = `
  const fs = require('node:fs');
  fs.mkdirSync('swc', { recursive: true });
  for (const name of fs.readdirSync('.').filter((name) => name.endsWith('.ts'))) {
    fs.writeFileSync('swc/' + name.replace('.ts', '.js'), require('@swc/core').transformFileSync(name).code);
  }`;

const COMMANDS = {
  tsc: () => `${tsc()} --outDir tsc && node tsc/main.js`,
  tsx: () => 'npx --no tsx main.ts',
  swc: () => 'node swc.cjs && node swc/main.js',
};

/** With `declaration`, the compiler must be able to name the type of everything that is exported. */
const INFERRED = `
  import * as m from 'mortise-orm';
  import { Router } from 'mortise-orm/http';
  import { schemaOf, Validator } from 'mortise-orm/validation';
  import { Post } from './post.js';
  import { User } from './user.js';

  declare const em: m.EntityManager;
  export const filters = [m.gte(18), m.like('A%'), m.or(1, 2), m.some({ title: 'a' }), m.col('age'), m.sql.raw('1')];
  export const type = m.defineType({ base: 'text', toDatabase: (url: URL) => url.href, fromDatabase: (text) => new URL(text) });
  export const decorators = { entity: m.Entity(), column: m.Column('text'), hook: m.Hook('afterLoad') };
  export const created = () => em.create(Post, { title: 'a', author: em.create(User) });
  export const found = () => em.find(User, {}, { with: { posts: { author: true } } });
  export const posts = async () => (await em.getOrFail(User, 1, { with: { posts: true } })).posts;
  export const query = () => em.query(User).where('age').gt(1).with({ posts: true });
  export const page = () => em.query(Post).select('id', 'author.name').page({ size: 1 });
  export const totals = () => [em.query(User).sum('age'), em.query(User).max('name'), em.db.from('users').sum('age')] as const;
  export const upserted = () => em.upsert(User, [{ id: 1 }]);
  export const ofRelation = (user: User) => user.posts.query();
  export const table = () => em.db.from('users').where('age').gt(1);
  export const changes = (user: User) => em.changesOf(user);
  export const checked = (data: unknown) => new Validator().validate(data, schemaOf(Post, 'create'));
  export const router = new Router('users').inject('user', () => new User());
  export const route = router.patch('/:id').query({ dry: 'boolean?' }).body(Post);`;

async function createApp(type, mode) {
  const project = (await installed()).within(`${type}-${mode}`, { type });
  project.copy('packages/orm/test/toolchains/app');
  project.write({
    'tsconfig.json': tsconfig({ ...DECORATORS[mode].tsc, skipLibCheck: true }),
    'swc.cjs': SWC,
    '.swcrc': {
      module: { type: type === 'module' ? 'es6' : 'commonjs' },
      jsc: { target: 'es2022', parser: { syntax: 'typescript', decorators: true }, transform: DECORATORS[mode].swc },
    },
  });
  return project;
}

module.exports = () => {
  for (const type of ['module', 'commonjs']) {
    for (const mode of Object.keys(DECORATORS)) {
      for (const [compiler, command] of Object.entries(COMMANDS)) {
        test(`${compiler}, ${mode} decorators, "type": "${type}"`, async () => {
          const project = await createApp(type, mode);
          assert.deepEqual(JSON.parse(await project.run(command())), [
            { id: 1, name: 'Ada', age: 36, posts: [{ id: 1, title: 'HELLO', author: 1 }] },
          ]);
        });
      }
    }
  }

  for (const version of Object.keys(COMPILERS)) {
    test(`TypeScript ${version} emits declarations for what Mortise infers`, async () => {
      const project = (await installed()).within('declarations');
      project.copy('packages/orm/test/toolchains/app');
      project.write({ 'inferred.ts': INFERRED, 'tsconfig.json': tsconfig({ declaration: true, skipLibCheck: true }) });
      await project.run(`${tsc(version)} --outDir dist`);
    });
  }
};
