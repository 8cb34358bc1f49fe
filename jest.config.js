const swc = (transform) => ({
  '\\.ts$': [
    '@swc/jest',
    { jsc: { target: 'es2022', parser: { syntax: 'typescript', decorators: true }, transform, keepClassNames: true } },
  ],
});

const shared = {
  testEnvironment: 'node',
  roots: ['<rootDir>/packages', '<rootDir>/examples'],
  modulePathIgnorePatterns: ['<rootDir>/packages/bench/'],
  moduleNameMapper: {
    '^mortise-orm$': '<rootDir>/packages/orm/src/index.ts',
    '^(?:@mortise|mortise-orm)/([a-z]+)$': '<rootDir>/packages/$1/src/index.ts',
  },
};

module.exports = {
  testTimeout: 120_000,
  // Jest's default is one worker on two cores, though tests often wait for a server. The servers bound it from above.
  maxWorkers: Math.min(require('node:os').availableParallelism(), 4),
  workerIdleMemoryLimit: '1GB',
  globalSetup: '<rootDir>/packages/dev/announce-databases.js',
  projects: [
    {
      ...shared,
      displayName: 'standard',
      testMatch: ['<rootDir>/{packages,examples}/*/test/**/*.test.ts'],
      testPathIgnorePatterns: ['/node_modules/', '\\.legacy\\.test\\.ts$'],
      transform: swc({ decoratorVersion: '2022-03' }),
    },
    {
      // Everything that exercises a decorator runs a second time, compiled the way NestJS projects are.
      ...shared,
      displayName: 'legacy',
      testMatch: [
        '<rootDir>/packages/orm/test/{mapping,domain}/**/*.test.ts',
        '<rootDir>/packages/*/test/**/*.legacy.test.ts',
      ],
      transform: swc({ legacyDecorator: true, decoratorMetadata: true }),
    },
  ],
};
