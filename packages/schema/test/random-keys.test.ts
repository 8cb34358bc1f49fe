import { describeEachDialect } from '@mortise/dev';
import fc from 'fast-check';
import { adopt } from './support/generated';

const NAMES = ['id', 'a_id', 'T0', 'parent', 't1_id'];
const someColumns = (minLength: number) => fc.shuffledSubarray(NAMES, { minLength, maxLength: 3 });

const tableShape = fc.record({
  key: fc.oneof({ arbitrary: someColumns(1), weight: 6 }, fc.constant([])),
  required: fc.subarray(NAMES),
  unique: someColumns(0),
  isBare: fc.boolean(),
  references: fc.array(
    fc.record({
      target: fc.nat(3),
      columns: fc.shuffledSubarray(NAMES, { minLength: NAMES.length }),
      withinKey: fc.boolean(),
      onDelete: fc.constantFrom('NO ACTION', 'CASCADE', 'SET NULL', 'RESTRICT'),
    }),
    { maxLength: 3 },
  ),
});

describeEachDialect('entities from tables with random keys', (target) => {
  // What is tried here is the same on every engine, and only SQLite makes hundreds of tables quickly.
  (target.dialect === 'sqlite' ? it : it.skip)('always make a valid mapping that has no difference', async () => {
    const property = fc.asyncProperty(fc.array(tableShape, { minLength: 4, maxLength: 4 }), async (shapes) => {
      const statements = shapes.map(({ key, required, unique, isBare, references }, t) => {
        const keys = references
          .map((reference) => ({ ...reference, key: shapes[reference.target].key }))
          .filter(({ key }) => key.length > 0)
          .map((reference) => ({
            ...reference,
            columns: [
              ...new Set([
                ...(reference.withinKey ? reference.columns.filter((name) => key.includes(name)) : []),
                ...reference.columns,
              ]),
            ].slice(0, reference.key.length),
          }));
        const used = new Set(
          ['id', ...key, ...unique, ...keys.flatMap(({ columns }) => columns)].slice(key.length > 0 ? 1 : 0),
        );
        const clauses = [
          ...NAMES.filter((name) => !isBare || used.has(name)).map(
            (name) => `${name} INTEGER${required.includes(name) ? ' NOT NULL' : ''}`,
          ),
          ...(key.length > 0 ? [`PRIMARY KEY (${key})`] : []),
          ...(unique.length > 0 ? [`UNIQUE (${unique})`] : []),
          ...keys.map(
            ({ columns, target, key, onDelete }) =>
              `FOREIGN KEY (${columns}) REFERENCES t${target} (${key}) ON DELETE ${onDelete}`,
          ),
        ];
        return `CREATE TABLE t${t} (${clauses.join(', ')});`;
      });
      const pending = target.pending;
      const database = await target.createDatabase();
      await database.query(statements.join('\n'));
      try {
        const adopted = await adopt(target, database);
        expect(await adopted.orm.schema.diff()).toEqual([]);
        await adopted.loadAndFlush();
      } catch (cause) {
        throw new Error(`With these tables:\n${statements.join('\n')}`, { cause });
      }
      await target.cleanUp(pending);
    });
    await fc.assert(property, {
      seed: Number(process.env.MORTISE_TEST_SEED ?? 7),
      numRuns: Number(process.env.MORTISE_TEST_RUNS ?? 25),
      endOnFailure: true,
    });
  });
});
