import { runChild } from './child';

// No optimizing compiler, whose code would count as growth. Keeping even one closure a round costs more than the limit.
const FLAGS = ['--expose-gc', '--no-opt'];
const BYTES_PER_ROUND = 32;

test('the heap levels off over many managers, cleared managers, transactions and upserts', async () => {
  const growth = await runChild('long-job-child.ts', FLAGS);
  expect(Object.keys(growth)).toHaveLength(5);
  expect(Object.entries<number>(growth).filter(([, bytes]) => bytes > BYTES_PER_ROUND)).toEqual([]);
});
