/** Which packages each package may import. */
const allowed = {
  core: [],
  sql: ['core'],
  drivers: ['core', 'sql'],
  uow: ['core', 'sql', 'drivers'],
  schema: ['core', 'sql', 'drivers'],
  orm: ['core', 'sql', 'drivers', 'uow', 'schema'],
  cli: ['orm', 'schema'],
  validation: ['orm'],
  views: ['orm'],
  closures: ['orm'],
  http: ['orm', 'validation', 'views'],
};

module.exports = {
  forbidden: [
    ...Object.entries(allowed).map(([name, others]) => ({
      name: `${name}-boundary`,
      severity: 'error',
      from: { path: `^packages/${name}/src/` },
      to: {
        path: '^packages/',
        pathNot: [`^packages/${name}/src/`, ...others.map((other) => `^packages/${other}/src/index\\.ts$`)],
      },
    })),
    {
      name: 'no-io-in-pure-packages',
      severity: 'error',
      from: { path: '^packages/(core|sql)/src/' },
      to: { dependencyTypes: ['core'], path: '^(node:)?(fs|net|tls|http|https|child_process)' },
    },
    {
      name: 'no-runtime-cycles',
      severity: 'error',
      from: { path: '^packages/' },
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^packages/bench/' },
    tsConfig: { fileName: 'tsconfig.json' },
    tsPreCompilationDeps: true,
  },
};
