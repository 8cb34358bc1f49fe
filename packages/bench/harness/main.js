const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { createDatabase, DIALECTS } = require('./databases');
const { compare, scale } = require('./measure');
const { CONTENDERS, publish, sections } = require('./report');
const { GROWTH, WORKLOADS } = require('./workloads');

const RESULTS = path.join(__dirname, '..', 'results.json');

function readOptions() {
  const text = { type: 'string' };
  const flag = { type: 'boolean' };
  const { values } = parseArgs({
    options: { databases: text, contenders: text, workloads: text, rounds: text, scaling: flag, publish: flag },
  });
  const list = (name, known) => {
    const given = values[name]?.split(',');
    const unknown = given?.find((item) => !known.includes(item));
    if (unknown !== undefined) throw new Error(`--${name} has no "${unknown}". Choose from ${known.join(', ')}.`);
    return given;
  };
  const rounds = Number(values.rounds ?? 5);
  if (!Number.isInteger(rounds) || rounds < 1) throw new Error('--rounds takes a whole number from 1.');
  if (values.publish && (values.contenders || values.workloads)) {
    throw new Error('--publish needs every contender and workload. Leave out --contenders and --workloads.');
  }
  return {
    ...values,
    databases: list('databases', DIALECTS) ?? (values.scaling ? ['sqlite'] : DIALECTS),
    contenders: list('contenders', Object.keys(CONTENDERS)) ?? Object.keys(CONTENDERS),
    workloads: list('workloads', [...Object.keys({ ...WORKLOADS, ...GROWTH }), 'heap', 'start']),
    warmUps: 12,
    rounds,
  };
}

function describeMachine() {
  const { dependencies } = require('../package.json');
  const cpus = os.cpus();
  const hardware = `${cpus.length} cores of ${cpus[0].model}, ${Math.round(os.totalmem() / 2 ** 30)} GB, ${os.type()} ${os.arch()}`;
  return { hardware, versions: dependencies };
}

async function main() {
  const options = readOptions();
  const results =
    options.publish && fs.existsSync(RESULTS) ? JSON.parse(fs.readFileSync(RESULTS, 'utf8')) : { databases: {} };
  results.machine = describeMachine();
  for (const dialect of options.databases) {
    const database = await createDatabase(dialect);
    if (!database) continue;
    try {
      await database.fill(1); // A contender reads one article as it starts.
      const before = os.loadavg()[0];
      const figures = await (options.scaling ? scale : compare)(database, options);
      const run = { version: database.version, loadAverage: [before, os.loadavg()[0]], figures };
      if (options.scaling) results.scaling = run;
      else results.databases[dialect] = { ...run, rounds: options.rounds };
    } finally {
      await database.drop();
    }
    if (options.publish) await publish(results, RESULTS);
  }
  console.log(Object.values(await sections(results)).join('\n'));
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
