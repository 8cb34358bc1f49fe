// Checks the built package from outside the checkout, as its users meet it. All checks share one build and one install.
// Usage: node scripts/check.js [--update] [check...]
require('tsx/cjs');
const { describe } = require('node:test');
const { parseArgs } = require('node:util');

// The slowest come first, since two run at a time.
const CHECKS = ['git-install', 'examples', 'toolchains', 'package', 'docs', 'api'];

const { values, positionals } = parseArgs({ options: { update: { type: 'boolean' } }, allowPositionals: true });
const unknown = positionals.filter((name) => !CHECKS.includes(name));
if (unknown.length > 0) {
  console.error(`There is no check "${unknown[0]}". Choose from: ${CHECKS.join(', ')}.`);
  process.exit(2);
}

describe('mortise-orm', { concurrency: 2 }, () => {
  for (const name of positionals.length > 0 ? positionals : CHECKS) {
    describe(name, { concurrency: 1 }, () => require(`./checks/${name}`)(values));
  }
});
