import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync as swc } from '@swc/core';
import { transformSync as esbuild } from 'esbuild';
import * as closures from 'mortise-orm/closures';
import ts from 'typescript';
import { refusalOf, roundTrip, secret, serializer } from './support';

const compilers = {
  tsc: (source: string, target: string) =>
    ts.transpileModule(source, { compilerOptions: { target, module: 'commonjs' } as never }).outputText,
  swc: (source: string, target: string) =>
    swc(source, {
      swcrc: false,
      jsc: { target: target as never, parser: { syntax: 'typescript' } },
      module: { type: 'commonjs' },
    }).code,
  esbuild: (source: string, target: string) =>
    esbuild(source, { loader: 'ts', format: 'cjs', keepNames: true, target }).code,
};

function load(code: string) {
  const module = { exports: {} as Record<string, never> };
  new Function('module', 'exports', 'require', code)(module, module.exports, (name: string) =>
    name === 'mortise-orm/closures' ? closures : require(name),
  );
  return module.exports;
}

const fixture = (name: string) => join(__dirname, 'fixtures', name);
const samples = readFileSync(fixture('samples.ts'), 'utf8');
const results = {
  arrow: 6,
  nested: ['double', 12],
  awaiting: 7,
  rejecting: 'caught',
  spreading: { first: 1, rest: { b: 2, factor: 3 } },
  generating: [3, 2],
  innerClass: ['Point', 3],
  optional: 9,
  method: 6,
  bound: 10,
};

async function runAll(functions: Record<string, (n: number) => unknown>) {
  return Object.fromEntries(
    await Promise.all(Object.entries(functions).map(async ([name, fn]) => [name, await fn(2)])),
  );
}

describe.each(Object.entries(compilers))('what %s emits', (_, compile) => {
  it.each(['es2015', 'es2017', 'es2020', 'es2022', 'esnext'])('round-trips for %s', async (target) => {
    const restored = await roundTrip(await roundTrip(load(compile(samples, target)).samples));
    expect(await runAll(restored)).toEqual(results);
  });

  it('round-trips async generators for es2018', async () => {
    const source =
      'export const sum = async () => { for await (const n of (async function* () { yield 4 })()) return n }';
    expect(await (await roundTrip<() => unknown>(load(compile(source, 'es2018')).sum))()).toBe(4);
  });

  it('refuses an import by its compiled name, and takes a local copy that is a global', async () => {
    const { direct, copied } = load(
      compile(
        `import { closure } from 'mortise-orm/closures';
         import { basename } from 'node:path';
         const local = basename;
         export const direct = closure(() => basename('a/b'), { basename });
         export const copied = closure(() => local('a/b'), { local });`,
        'es2022',
      ),
    );
    const globals = { basename: require('node:path').basename };
    expect(refusalOf(direct, { globals })).toMatchObject({
      variables: [expect.stringContaining('path')],
      message: expect.stringContaining('local constant'),
    });
    expect((await roundTrip<() => string>(copied, { globals }))()).toBe('b');
  });
});

it('refuses a variable that a minifier renamed', () => {
  const source = `import { closure } from 'mortise-orm/closures';
    export const make = (factor) => closure((n) => n * factor, { factor });`;
  const make: (factor: number) => unknown = load(esbuild(source, { format: 'cjs', minify: true }).code).make;
  expect(refusalOf(make(2)).code).toBe('CLOSURE_FREE_VARIABLE');
});

describe('another process, under tsx', () => {
  const peer = (command: string, input = '') =>
    execFileSync(process.execPath, ['--import', 'tsx', fixture('peer.ts'), command], {
      cwd: join(__dirname, '../../..'),
      env: { ...process.env, CLOSURE_SECRET: secret },
      input,
      encoding: 'utf8',
    });

  it('writes what this one runs', async () => {
    expect(await runAll(await serializer().deserialize(peer('write')))).toEqual(results);
  });

  it('runs what this one writes', () => {
    const text = serializer().serialize(load(compilers.tsc(samples, 'es2015')).samples);
    expect(JSON.parse(peer('run', text))).toEqual(results);
  });

  it('names the origin in its stack traces', () => {
    const text = serializer().serialize({
      failing: closures.closure(function explode() {
        throw new Error('no');
      }),
    });
    expect(JSON.parse(peer('run', text)).failing).toMatch(/explode \(closure:\S*compilers\.test\.ts:\d+:\d+:\d+\)/);
  });
});
