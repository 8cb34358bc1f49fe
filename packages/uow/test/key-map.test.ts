import fc from 'fast-check';
import { KeyMap } from '../src/session/key-map';

test('a key map behaves as a Map does, whether or not its keys ascend', () => {
  const key = fc.oneof(fc.integer({ min: -5, max: 40 }), fc.constantFrom('1', 1n, 0.5, true));
  const ascending = fc.uniqueArray(fc.integer({ min: -5, max: 40 })).map((keys) => keys.sort((a, b) => a - b));
  const steps = fc.array(fc.tuple(fc.constantFrom('get', 'get', 'get', 'set', 'delete'), key));
  const property = fc.property(ascending, steps, (first, rest) => {
    const [map, expected] = [new KeyMap<number>(), new Map()];
    [...first.map((each) => ['set', each] as const), ...rest].forEach(([call, each], i) => {
      map[call](each, i);
      expected[call](each, i);
      expect(map.get(each)).toBe(expected.get(each));
    });
    expect([...map.values()]).toEqual([...expected.values()]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
