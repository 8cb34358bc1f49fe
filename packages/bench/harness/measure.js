// Runs the contenders in turn, each in a process of its own, and checks every result.
const assert = require('node:assert/strict');
const { fork } = require('node:child_process');
const { once } = require('node:events');
const data = require('./data');
const { GROWTH, WORKLOADS } = require('./workloads');

const USERS = 1000;
/** A contender that has spent this long on a workload, in two runs or more, is warm. */
const WARM_UP_MS = 1000;

async function startWorker(name, { target }) {
  const child = fork(require.resolve('./worker'), { execArgv: [...process.execArgv, '--expose-gc'] });
  const exited = once(child, 'exit');
  const ask = (request, args) =>
    new Promise((resolve, reject) => {
      child.once('message', resolve).send({ request, ...args });
      exited.then(() => reject(new Error(`${name} failed at ${request}.`)));
    });
  const stop = () => {
    if (child.connected) child.disconnect();
    return exited;
  };
  return { name, ask, stop, opening: await ask('open', { name, target }) };
}

async function withWorkers(names, database, work) {
  const workers = [];
  try {
    for (const name of names) workers.push(await startWorker(name, database));
    return await work(workers);
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
}

/** The list from a different start in each round, so that nobody always runs after the same other. */
const rotated = (list, round) => list.map((_, i) => list[(i + round) % list.length]);

function summarize(times) {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share) => Number(sorted[Math.round((sorted.length - 1) * share)].toFixed(3));
  return { median: at(0.5), low: at(0.25), high: at(0.75) };
}

async function timeWorkload(database, workers, workload, { warmUps, rounds }, users = USERS) {
  const { startsEmpty, describe, verify } = WORKLOADS[workload] ?? GROWTH[workload];
  let version = 0;
  const run = async ({ ask }, options) => {
    if (startsEmpty) await database.fill(0);
    else if (!describe || version === 0) await database.settle(); // A workload with a result to describe only reads.
    return ask('run', { workload, users, version: ++version, ...options });
  };
  if (!startsEmpty) await database.fill(users);

  const runs = new Map(workers.map((worker) => [worker, { times: [] }]));
  for (const [worker, record] of runs) {
    for (let i = 0, spent = 0; i < warmUps && (i < 2 || spent < WARM_UP_MS); i++) {
      // The first run may still open connections.
      const { ms, statements } = await run(worker, { isCounted: i === 1 });
      record.statements ??= statements;
      spent += ms;
    }
  }
  for (let round = 0; round < rounds; round++) {
    for (const worker of rotated(workers, round)) {
      const { ms, lines } = await run(worker, { isDescribed: true });
      try {
        await verify(lines, database, users, version);
      } catch (cause) {
        throw new Error(`${worker.name} gave a wrong result in the workload "${workload}".`, { cause });
      }
      runs.get(worker).times.push(ms);
    }
  }
  return Object.fromEntries(
    [...runs].map(([{ name }, { times, statements }]) => [name, { ...summarize(times), statements }]),
  );
}

async function timeStartUp(database, names, { rounds }) {
  const times = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of rotated(names, round)) {
      const { ms, title } = await withWorkers([name], database, ([worker]) => worker.opening);
      assert.equal(title, data.article(1).title);
      times.get(name).push(ms);
    }
  }
  return Object.fromEntries([...times].map(([name, list]) => [name, summarize(list)]));
}

async function bytesPerArticle({ ask }, workload, users = USERS) {
  return Math.round((await ask('heap', { workload })) / (users * data.ARTICLES_PER_USER));
}

/** The contenders side by side on one database. `workloads` may also name `heap` and `start`. */
async function compare(database, { contenders, workloads, ...options }) {
  const results = {};
  const isWanted = (workload) => !workloads || workloads.includes(workload);
  await withWorkers(contenders, database, async (workers) => {
    for (const [workload, { title, only }] of Object.entries(WORKLOADS)) {
      if (!isWanted(workload)) continue;
      console.error(`${database.version}: ${title}`);
      const entrants = workers.filter(({ name }) => !only || only.includes(name));
      results[workload] = await timeWorkload(database, entrants, workload, options);
    }
    await database.fill(USERS);
    await database.settle();
    for (const worker of isWanted('heap') ? workers : []) {
      (results.heap ??= {})[worker.name] = {
        load: await bytesPerArticle(worker, 'load'),
        graph: await bytesPerArticle(worker, 'graph'),
      };
    }
  });
  if (isWanted('start')) results.start = await timeStartUp(database, contenders, options);
  return results;
}

/** Every workload at its usual size and at ten times that, with the driver beside it where it takes part, and the soak. */
function scale(database, { workloads }) {
  return withWorkers(['mortise', 'raw'], database, async (workers) => {
    const [mortise] = workers;
    const results = { times: {}, heap: {} };
    for (const [workload, { title, target }] of Object.entries({ ...WORKLOADS, ...GROWTH })) {
      if (workloads && !workloads.includes(workload)) continue;
      console.error(`${database.version}, scaling: ${title}`);
      const entrants = target ? workers : [mortise];
      results.times[workload] = [
        await timeWorkload(database, entrants, workload, { warmUps: 8, rounds: 3 }),
        await timeWorkload(database, entrants, workload, { warmUps: 0, rounds: 3 }, USERS * 10),
      ];
    }
    for (const users of [USERS, USERS * 10]) {
      await database.fill(users);
      for (const workload of ['load', 'graph']) {
        (results.heap[workload] ??= []).push(await bytesPerArticle(mortise, workload, users));
      }
    }
    results.soak = await mortise.ask('soak', { lots: 10, keys: data.range(10_000) });
    return results;
  });
}

module.exports = { compare, scale };
