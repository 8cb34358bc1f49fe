import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync as swc } from '@swc/core';
import { transformSync as esbuild } from 'esbuild';
import * as mortise from 'mortise-orm';
import ts from 'typescript';

const compilers = {
  tsc: (source, compilerOptions) =>
    ts.transpileModule(source, { compilerOptions: { ...compilerOptions, target: 'es2022', module: 'commonjs' } })
      .outputText,
  'esbuild, minified': (source, compilerOptions) =>
    esbuild(source, { loader: 'ts', format: 'cjs', target: 'es2022', minify: true, tsconfigRaw: { compilerOptions } })
      .code,
  swc: (source, { experimentalDecorators, useDefineForClassFields }) =>
    swc(source, {
      swcrc: false,
      module: { type: 'commonjs' },
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        transform: {
          useDefineForClassFields,
          ...(experimentalDecorators
            ? { legacyDecorator: true, decoratorMetadata: true }
            : { decoratorVersion: '2022-03' }),
        },
      },
    }).code,
};

/** Compiles and runs the app, whose entities import each other, and gives what it prints. */
function runApp(compile) {
  return new Promise((log, fail) => {
    const modules = { 'mortise-orm': { exports: mortise } };
    const load = (name) => {
      if (!modules[name]) {
        const module = (modules[name] = { exports: {} });
        const source = readFileSync(join(__dirname, 'app', name.replace('.js', '.ts')), 'utf8');
        const code = compile(source.replace('void main();', 'main().catch(console.error);'));
        new Function('module', 'exports', 'require', 'console', code)(module, module.exports, load, {
          log,
          error: fail,
        });
      }
      return modules[name].exports;
    };
    load('./main.js');
  });
}

const modes = [
  ['standard decorators', { experimentalDecorators: false, useDefineForClassFields: true }],
  [
    'legacy decorators and defined fields',
    { experimentalDecorators: true, emitDecoratorMetadata: true, useDefineForClassFields: true },
  ],
  [
    'legacy decorators and assigned fields',
    { experimentalDecorators: true, emitDecoratorMetadata: true, useDefineForClassFields: false },
  ],
];

describe.each(Object.entries(compilers))('compiled by %s', (_, compile) => {
  test.each(modes)('entities that import each other work with %s', async (_, options) => {
    expect(JSON.parse(await runApp((source) => compile(source, options)))).toEqual([
      { id: 1, name: 'Ada', age: 36, posts: [{ id: 1, title: 'HELLO', author: 1 }] },
    ]);
  });
});
