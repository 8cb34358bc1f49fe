// Jest's global setup: says which servers the run leaves out, and refuses to leave any out in CI.
module.exports = () => {
  const missing = ['MORTISE_TEST_POSTGRES', 'MORTISE_TEST_MYSQL'].filter((name) => !process.env[name]);
  if (missing.length > 0 && process.env.MORTISE_TEST_REQUIRE_ALL) {
    throw new Error(`This run must cover every dialect, but ${missing.join(' and ')} is not set.`);
  }
  for (const name of missing) process.stderr.write(`\nSKIPPED: the tests that need a server in ${name}.\n`);
};
