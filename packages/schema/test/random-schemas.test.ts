import type { BaseType, ColumnOptions } from '@mortise/core';
import { describeEachDialect } from '@mortise/dev';
import { sql } from '@mortise/sql';
import fc from 'fast-check';
import { type Tables, Workbench } from './support/mapping';

const RUNS = Number(process.env.MORTISE_TEST_RUNS ?? 6);
const ROWS = [1, 2, 3];

/** Types in a family can stand in for each other. Each holds its family's values, and comes before those that hold more. */
const FAMILIES: { types: [BaseType, ColumnOptions][]; value: (row: number) => string; fallback: unknown[] }[] = [
  {
    types: [
      ['string', { length: 8 }],
      ['string', { length: 40 }],
      ['text', {}],
    ],
    value: (row) => `é'${row}`,
    fallback: ['', 'x', "y'"],
  },
  {
    types: [
      ['integer', {}],
      ['bigint', {}],
      ['decimal', { precision: 24, scale: 2 }],
    ],
    value: (row) => `${row * 1000}`,
    fallback: [1, 2n, '3'],
  },
  {
    types: [
      ['decimal', { precision: 6, scale: 2 }],
      ['decimal', { precision: 12, scale: 4 }],
    ],
    value: (row) => `${row}.25`,
    fallback: ['0', '1.5'],
  },
  {
    types: [
      ['date', {}],
      ['datetime', {}],
    ],
    value: (row) => `2024-02-0${row}`,
    fallback: ['2000-01-01', new Date(1000)],
  },
  {
    types: [
      ['enum', { values: ['v1', 'v2', 'v3'], nativeEnum: 'kind' }],
      ['enum', { values: ['v0', 'v1', 'v2', 'v3'] }],
      ['string', {}],
    ],
    value: (row) => `v${row}`,
    fallback: ['v1', 'v0', 'z'],
  },
];

/** How a thing is on one side of the migration, if it is there. */
const side = <T>(form: fc.Arbitrary<T>) => fc.option(form, { freq: 5, nil: undefined });
const flag = fc.boolean();
const columnForm = fc.record({
  type: fc.nat(2),
  nullable: flag,
  hasDefault: flag,
  index: fc.constantFrom('none', 'none', 'index', 'unique'),
  checked: flag,
});
const linkForm = fc.record({ onDelete: fc.constantFrom(undefined, 'cascade' as const, 'set null' as const) });
const tableShape = fc.record({
  isNew: fc.constantFrom(false, false, false, true),
  renamed: flag,
  keys: fc.tuple(flag, flag),
  columns: fc.array(
    fc.record({
      family: fc.nat(FAMILIES.length - 1),
      renamed: flag,
      forms: fc.tuple(side(columnForm), side(columnForm)),
    }),
    { maxLength: 5 },
  ),
  links: fc.array(fc.record({ target: fc.nat(2), renamed: flag, forms: fc.tuple(side(linkForm), side(linkForm)) }), {
    maxLength: 2,
  }),
});
type Shape = typeof tableShape extends fc.Arbitrary<infer T> ? T : never;
type Side = 0 | 1;

const nameOf = (stem: string, { renamed }: { renamed: boolean }, at: Side) =>
  renamed && at === 1 ? `${stem} renamed` : stem;

class Scenario {
  constructor(private readonly shapes: Shape[]) {}

  tables(at: Side) {
    return this.shapes.flatMap((shape, t) => {
      if (shape.isNew && at === 0) return [];
      const columns = shape.columns.map((column, c) => {
        const { types, value, fallback } = FAMILIES[column.family];
        const ranks = column.forms.map((form) => form && form.type % types.length);
        return {
          ...column,
          stem: `c${c}`,
          form: column.forms[at],
          value,
          ranks,
          type: types[ranks[at]!],
          fallback: fallback[ranks[at]!],
        };
      });
      const links = shape.links.flatMap((link, l) => {
        const target = link.target % this.shapes.length;
        const forms = link.forms.map((form, i) => (i === 0 && this.shapes[target].isNew ? undefined : form));
        return {
          ...link,
          stem: `l${l}`,
          forms,
          form: forms[at],
          target: nameOf(`t${target}`, this.shapes[target], at),
        };
      });
      return {
        ...shape,
        stem: `t${t}`,
        name: nameOf(`t${t}`, shape, at),
        columns: columns.filter(({ form }) => form),
        links: links.filter(({ form }) => form),
      };
    });
  }

  mapping(at: Side): Tables {
    return Object.fromEntries(
      this.tables(at).map((table): [string, Tables[string]] => [
        table.name,
        (m, to) => {
          m.entity({ renamedFrom: table.stem });
          if (table.keys[at]) m.primaryKey('id', 'bigint');
          else m.primaryKey('id');
          for (const column of table.columns) {
            const { nullable, hasDefault, index, checked } = column.form!;
            const name = nameOf(column.stem, column, at);
            // A column that comes or goes must be able to fill itself in.
            const isLasting = column.forms.every(Boolean);
            m.column(column.stem, column.type[0], {
              ...column.type[1],
              column: name,
              renamedFrom: column.stem,
              nullable: nullable || (!isLasting && !hasDefault),
              default: hasDefault ? column.fallback : undefined,
              index: index === 'index',
              unique: index === 'unique' && isLasting,
            });
            if (checked && isLasting) m.check(sql`${sql.id(name)} IS NOT NULL`);
          }
          for (const link of table.links) {
            m.belongsTo(link.stem, to(link.target), {
              column: nameOf(link.stem, link, at),
              renamedFrom: link.stem,
              nullable: true,
              ...link.form,
            });
          }
        },
      ]),
    );
  }

  async fill(bench: Workbench) {
    const tables = this.tables(0);
    const inserts = tables.map(({ name, columns }) => {
      const rows = ROWS.map(
        (row) => `(${[row, ...columns.map(({ value }) => `'${value(row).replaceAll("'", "''")}'`)]})`,
      );
      return `INSERT INTO ${name} (${['id', ...columns.map(({ stem }) => stem)]}) VALUES ${rows}`;
    });
    const updates = tables.flatMap(({ name, links }) => links.map(({ stem }) => `UPDATE ${name} SET ${stem} = 4 - id`));
    for (const statement of [...inserts, ...updates]) await bench.query(statement);
  }

  /** Every value of a column that both sides have is still there. */
  async expectData(bench: Workbench, at: Side) {
    const plain = (cell: unknown) =>
      String(cell)
        .replace(/ 00:00:00.*$/, '')
        .replace(/(\.\d*[1-9])0+$|\.0+$/, '$1');
    for (const table of this.tables(at).filter(({ isNew }) => !isNew)) {
      const rows = await bench.query(`SELECT * FROM "${table.name}" ORDER BY id`);
      expect(rows.map(({ id }) => id)).toEqual(ROWS);
      for (const column of table.columns.filter(({ forms }) => forms.every(Boolean))) {
        expect(rows.map((row) => plain(row[nameOf(column.stem, column, at)]))).toEqual(ROWS.map(column.value));
      }
      for (const link of table.links.filter(({ forms }) => forms.every(Boolean))) {
        expect(rows.map((row) => row[nameOf(link.stem, link, at)])).toEqual([3, 2, 1]);
      }
    }
  }

  /** The columns that leaving a side takes away, under the names that the steps use. */
  dropped(from: Side) {
    return this.tables(from)
      .filter(({ isNew }) => !isNew)
      .flatMap((table) =>
        [...table.columns, ...table.links]
          .filter(({ forms }) => !forms[1 - from])
          .map((part) => `${table.stem}.${nameOf(part.stem, part, from)}`),
      );
  }
}

describeEachDialect('migrating between random schemas', (target) => {
  it('converges both ways, and loses nothing outside the steps marked destructive', async () => {
    const property = fc.asyncProperty(fc.array(tableShape, { minLength: 1, maxLength: 3 }), async (shapes) => {
      const scenario = new Scenario(shapes);
      const pending = target.pending;
      const bench = await Workbench.open(target);
      await bench.schema(scenario.mapping(0)).create();
      await scenario.fill(bench);
      const migrations = bench.migrations(scenario.mapping(1));
      if (await migrations.create('random')) {
        for (const [direction, from, to] of [
          ['up', 0, 1],
          ['down', 1, 0],
        ] as const) {
          const [{ steps }] = await migrations[direction]({ allowDestructive: true });
          const losses = steps!.filter(({ destructive }) => destructive).map(({ note }) => note);
          for (const column of scenario.dropped(from))
            expect(losses).toContain(`Drops the column ${column} and its values`);
          await scenario.expectData(bench, to);
          expect(await bench.schema(scenario.mapping(to)).diff()).toEqual([]);
        }
      }
      await target.cleanUp(pending);
    });
    await fc.assert(property, {
      seed: Number(process.env.MORTISE_TEST_SEED ?? 20_240_229),
      numRuns: RUNS,
      endOnFailure: true,
    });
  }, 900_000);
});
