// Joins the packages that every application loads into one file, `runtime.js`. Loading two hundred modules takes longer
// than connecting does, and calls between them are slower. Names and layout are kept, so stack traces stay readable.
const fs = require('node:fs');
const path = require('node:path');
const { rollup } = require('rollup');
const ts = require('typescript');

const BUNDLED = ['core', 'sql', 'drivers', 'uow', 'orm'];

function compiler(packages) {
  const sourceOf = (request, importer) => {
    const base = path.resolve(path.dirname(importer), request);
    return fs.existsSync(`${base}.ts`) ? `${base}.ts` : path.join(base, 'index.ts');
  };
  return {
    name: 'typescript',
    resolveId(request, importer) {
      if (!importer) return request;
      if (request.startsWith('.')) return sourceOf(request, importer);
      return request.startsWith('@mortise/') && path.join(packages, request.split('/')[1], 'src', 'index.ts');
    },
    transform(source, file) {
      // What is loaded on demand stays a file of its own, beside the bundle.
      return ts
        .transpile(source, { target: 'es2022', module: 'es2022', removeComments: true }, file)
        .replace(/\brequire\('(\.[^']+)'\)/g, (_, request) => {
          const id = sourceOf(request, file);
          const fileName = path
            .relative(packages, id)
            .replace(/[\\/](src[\\/])?/g, '-')
            .replace(/\.ts$/, '.js');
          this.emitFile({ type: 'chunk', id, fileName });
          return `require('./${fileName}')`;
        });
    },
  };
}

/** Replaces the compiled modules of those packages in `dist`. Each keeps an index.js that exports from the bundle. */
async function bundle(packages, dist) {
  for (const name of BUNDLED) {
    const files = fs.readdirSync(path.join(dist, name), { recursive: true });
    for (const file of files) if (file.endsWith('.js')) fs.rmSync(path.join(dist, name, file));
  }
  const input = Object.fromEntries(
    BUNDLED.map((name) => [`${name}/src/index`, path.join(packages, name, 'src', 'index.ts')]),
  );
  const build = await rollup({
    input,
    plugins: [compiler(packages)],
    treeshake: false,
    onwarn(warning) {
      if (warning.code !== 'CIRCULAR_DEPENDENCY') throw new Error(warning.message);
    },
  });
  await build.write({
    dir: dist,
    format: 'cjs',
    esModule: true,
    hoistTransitiveImports: false,
    chunkFileNames: '[name].js',
    manualChunks: { runtime: Object.values(input) },
  });
}

module.exports = { bundle };
