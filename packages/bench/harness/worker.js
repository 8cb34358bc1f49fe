// The process of one contender. It does what the harness asks, one request at a time.
const { countStatements } = require('./count-statements');
const { GROWTH, WORKLOADS } = require('./workloads');

let contender;
let dialect;
/** Keeps a result alive while the heap is measured. */
const held = [];

async function heapUsed() {
  await new Promise(setImmediate);
  for (let i = 0; i < 3; i++) global.gc();
  return process.memoryUsage().heapUsed;
}

const requests = {
  /** Some contenders connect only when they must, so the time includes a first read. */
  async open({ name, target }) {
    const start = performance.now();
    contender = await require(`../contenders/${name}`)(target);
    const [article] = await (await contender.get([1]))();
    dialect = target.dialect;
    return { ms: performance.now() - start, title: article?.title };
  },

  async run({ workload, users, version, isCounted, isDescribed }) {
    const { input, describe } = WORKLOADS[workload] ?? GROWTH[workload];
    const timed = await contender[workload](input?.(users, version));
    // Twice, so that what the preparation made is either gone or promoted.
    for (let i = 0; i < 2; i++) global.gc({ type: 'minor' });
    const stopCounting = isCounted ? countStatements(dialect) : undefined;
    const start = performance.now();
    const result = await timed();
    const ms = performance.now() - start;
    return { ms, statements: stopCounting?.(), lines: isDescribed ? describe?.(result, contender) : undefined };
  },

  /** The bytes that one more result of a workload holds, its manager included. */
  async heap({ workload }) {
    const hold = async () => {
      const timed = await contender[workload]();
      held.push(timed, await timed());
      return heapUsed();
    };
    await hold(); // Whatever is made only once, or was left by the last request, is out of the way after this.
    const before = await hold();
    const bytes = (await hold()) - before;
    held.length = 0;
    return bytes;
  },

  /** The heap after each of several lots of short-lived managers. */
  async soak({ lots, keys }) {
    const heaps = [];
    for (let i = 0; i < lots; i++) {
      await contender.soak(keys);
      heaps.push(await heapUsed());
    }
    return heaps;
  },
};

process.on('message', async ({ request, ...args }) => process.send(await requests[request](args)));
process.on('disconnect', () => process.exit());
