import { describeEachDialect } from '@mortise/dev';
import fc from 'fast-check';
import { entities } from './entities';
import { sequences } from './sequences';
import { run } from './steps';
import { type Bench, World } from './world';

const RUNS = Number(process.env.MORTISE_MODEL_RUNS ?? 60);
const SEED = Number(process.env.MORTISE_MODEL_SEED ?? 1);

describeEachDialect('random sequences of changes', (target) => {
  it(
    'leave the database and memory as an independent model says',
    async () => {
      const listeners: Bench['listeners'] = new Set();
      const db = await target.open(Object.values(entities), {
        onQuery: ({ sql }) => listeners.forEach((hear) => hear(sql)),
      });
      const bench: Bench = { db, listeners, dialect: target.dialect, tally: {} };

      const property = fc.asyncProperty(sequences, async ({ theme, creations, links, start, rest, end }) => {
        const world = new World(bench, theme);
        await run(world, [...creations, ...links, start, ...rest, end])
          .catch((error: Error) => {
            throw new Error(`${world.story.join('\n')}\n\n${error.message}`, { cause: error });
          })
          .finally(() => world.emptyTables());
      });
      const { failed, errorInstance, numRuns } = await fc.check(property, { seed: SEED, numRuns: RUNS });
      if (failed) throw new Error(`Sequence ${numRuns} of seed ${SEED} fails.`, { cause: errorInstance });

      if (process.env.MORTISE_MODEL_RUNS) console.log(target.name, { sequences: numRuns, ...bench.tally });
      expect(bench.tally['flushes written']).toBeGreaterThan(RUNS);
    },
    120_000 + RUNS * 5000,
  );
});
