import fc from 'fast-check';
import { type Kind, kinds } from './schema';
import type { Step } from './steps';

const WEIGHTS = {
  create: 4,
  edit: 3,
  spoil: 1,
  swap: 2,
  move: 5,
  adopt: 7,
  link: 10,
  remove: 4,
  restore: 2,
  persistAgain: 3,
  load: 6,
  interfere: 2,
  plan: 1,
  flush: 3,
  flushReachable: 1,
  newManager: 2,
};

const THEMES: Kind[][] = [
  kinds,
  ['Team', 'Member', 'Coach'],
  ['Team', 'Member', 'Member', 'Profile', 'Locker', 'Locker'],
  ['Team', 'Tag'],
  ['Team', 'Post', 'Post', 'Tag', 'Tag'],
  ['Team', 'Post', 'Comment', 'Comment'],
  ['Team', 'Member', 'Post', 'Comment', 'Vote'],
  ['Folder', 'Doc'],
  ['Stop'],
];

const dice = fc.noShrink(fc.noBias(fc.array(fc.nat(1e6), { minLength: 10, maxLength: 10 })));
const named = (name: string) => dice.map((numbers) => ({ name, dice: numbers }) as Step);

function steps(maxLength: number, depth: number): fc.Arbitrary<Step[]> {
  const choices = Object.entries(WEIGHTS).map(([name, weight]) => ({ weight, arbitrary: named(name) }));
  if (depth < 2) {
    const arbitrary = fc.record({
      name: fc.constant('transaction' as const),
      commits: fc.boolean(),
      steps: steps(8, depth + 1),
    });
    choices.push({ weight: depth === 0 ? 2 : 5, arbitrary });
  }
  return fc.array(fc.oneof(...choices), { maxLength, size: 'max' });
}

// Some entities first, so that the other steps have something to work on.
export const sequences = fc.noBias(
  fc.record({
    theme: fc.constantFrom(...THEMES),
    creations: fc.array(named('create'), { maxLength: 10, size: 'max' }),
    links: fc.array(named('link'), { maxLength: 4 }),
    start: fc.oneof(named('flush'), named('newManager')),
    rest: steps(36, 0),
    end: named('flush'),
  }),
);
