import { describeEachDatabase, type TestOrm } from '@mortise/dev';
import * as mortise from '@mortise/orm';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  DeletedAt,
  Entity,
  HasMany,
  PrimaryKey,
  Ref,
} from '@mortise/orm';
import fc from 'fast-check';
import { ids } from './blog';

@Entity()
class Thing {
  @PrimaryKey() id!: number;
  @Column('integer', { nullable: true }) size: number | null = null;
  @Column('string', { nullable: true }) word: string | null = null;
  @Column('decimal', { precision: 20, scale: 2, nullable: true }) cost: string | null = null;
  @Column('bigint', { nullable: true }) big: bigint | null = null;
  @Column('boolean', { nullable: true }) flag: boolean | null = null;
  @Column('datetime', { nullable: true }) at: Date | null = null;
  @Column('json') data!: { rank: number | null };
  @DeletedAt() deletedAt: Date | null = null;
  @BelongsTo(() => Thing, { nullable: true }) readonly parent = new Ref<Thing | null>(this);
  @HasMany(() => Thing) readonly children = new Collection<Thing>(this);
  @BelongsToMany(() => Thing, { junction: 'links', column: 'a', targetColumn: 'b' }) readonly links =
    new Collection<Thing>(this);
}

const SIZE = 30;
/** The values of each property, from the least, so that the evaluator compares their positions. */
const VALUES: Record<string, unknown[]> = {
  size: [-2, 0, 3, 10],
  // Every collation sorts these alike.
  word: ['', 'a', 'a_a', 'ab', 'b', 'b!', 'ba%'],
  cost: ['-10.00', '-9.50', '0.00', '9.50', '10.00', '9007199254740993.10', '9007199254740993.11'],
  big: [-1n, 9007199254740992n, 9007199254740993n],
  flag: [false, true],
  at: [0, 1, 1000, 1001].map((ms) => new Date(1_700_000_000_000 + ms)),
  'data.rank': [-1, 2.5, 9, 10],
};
const FIELDS = Object.keys(VALUES);

/** `null` is SQL's unknown. */
type Truth = boolean | null;
interface Row {
  id: number;
  /** For each field, the position of its value. */
  at: Record<string, number | null>;
  isDeleted: boolean;
  parent: number | null;
  links: number[];
}

const not = (a: Truth): Truth => (a === null ? null : !a);
const all = (list: Truth[]): Truth => (list.includes(false) ? false : list.includes(null) ? null : true);
const any = (list: Truth[]): Truth => not(all(list.map(not)));

const position = (field: string) => fc.nat(VALUES[field].length - 1);
const orNull = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { freq: 4 });
const valueAt = (field: string, at: number | null) => (at === null ? null : VALUES[field][at]);

const ROWS: Row[] = fc
  .sample(
    fc.record({
      at: fc.record(Object.fromEntries(FIELDS.map((field) => [field, orNull(position(field))]))),
      isDeleted: fc.nat(5).map((n) => n === 0),
      parent: orNull(fc.integer({ min: 1, max: 12 })),
      links: fc.uniqueArray(fc.integer({ min: 1, max: SIZE }), { maxLength: 3 }),
    }),
    { seed: 7, numRuns: SIZE, unbiased: true },
  )
  .map((row, i) => ({ ...row, id: i + 1 }));
const VISIBLE = ROWS.filter((row) => !row.isDeleted);
const RELATED = {
  parent: (row: Row) => VISIBLE.filter(({ id }) => id === row.parent),
  children: (row: Row) => VISIBLE.filter(({ parent }) => parent === row.id),
  links: (row: Row) => VISIBLE.filter(({ id }) => row.links.includes(id)),
};

/** A test of one field: as an operator, as a fluent call, and as a function of the field's position. */
interface Test {
  field: string;
  operator: keyof typeof FLUENT;
  operands: unknown[];
  holds(at: number | null): Truth;
}

const FLUENT = {
  ...{ eq: 'is', ne: 'isNot', lt: 'lessThan', lte: 'atMost', gt: 'greaterThan', gte: 'atLeast' },
  ...{ between: 'between', notBetween: 'notBetween', oneOf: 'in', noneOf: 'notIn' },
  ...{ like: 'like', notLike: 'notLike', contains: 'contains', startsWith: 'startsWith', endsWith: 'endsWith' },
};
const known = (test: (at: number) => boolean) => (at: number | null) => (at === null ? null : test(at));
const equals = (wanted: number | null) =>
  wanted === null ? (at: number | null) => at === null : known((at) => at === wanted);

function valueTests(field: string): fc.Arbitrary<Test> {
  const both = (operator: Test['operator'], opposite: Test['operator'], operands: unknown[], holds: Test['holds']) =>
    fc.constantFrom<Test>(
      { field, operator, operands, holds },
      { field, operator: opposite, operands, holds: (at) => not(holds(at)) },
    );
  const value = (at: number | null) => valueAt(field, at);
  return fc.oneof(
    orNull(position(field)).chain((n) => both('eq', 'ne', [value(n)], equals(n))),
    position(field).chain((n) =>
      both(
        'lt',
        'gte',
        [value(n)],
        known((at) => at < n),
      ),
    ),
    position(field).chain((n) =>
      both(
        'gt',
        'lte',
        [value(n)],
        known((at) => at > n),
      ),
    ),
    fc.tuple(position(field), position(field)).chain(([low, high]) =>
      both(
        'between',
        'notBetween',
        [value(low), value(high)],
        known((at) => at >= low && at <= high),
      ),
    ),
    fc
      .array(orNull(position(field)), { maxLength: 4 })
      .chain((list) => both('oneOf', 'noneOf', [list.map(value)], (at) => any(list.map((n) => equals(n)(at))))),
  );
}

const patternTests = fc
  .tuple(
    fc.constantFrom('like', 'notLike', 'contains', 'startsWith', 'endsWith'),
    fc.string({ unit: fc.constantFrom('a', 'b', '%', '_', '!'), maxLength: 3 }),
  )
  .map(([operator, text]): Test => {
    const pattern = new RegExp(`^${text.replaceAll('%', '.*').replaceAll('_', '.')}$`);
    const matches = {
      like: (word: string) => pattern.test(word),
      notLike: (word: string) => !pattern.test(word),
      contains: (word: string) => word.includes(text),
      startsWith: (word: string) => word.startsWith(text),
      endsWith: (word: string) => word.endsWith(text),
    }[operator];
    return { field: 'word', operator, operands: [text], holds: known((at) => matches(VALUES.word[at] as string)) };
  });
const tests = fc.oneof(patternTests, ...FIELDS.map(valueTests));

/** A whole filter, in the short form and as a function of a row. */
interface Filter {
  where: object;
  holds(row: Row): Truth;
}

const operatorOf = ({ operator, operands }: Test) =>
  (mortise[operator] as (...args: unknown[]) => unknown)(...operands);
const throughParent = (test: Test, row: Row) =>
  RELATED.parent(row).some((parent) => test.holds(parent.at[test.field]) === true);

const filters = fc.letrec<{ filter: Filter }>((tie) => ({
  filter: fc.oneof(
    { maxDepth: 4 },
    tests.map((test): Filter => ({
      where: { [test.field]: operatorOf(test) },
      holds: (row) => test.holds(row.at[test.field]),
    })),
    tests.map((test): Filter => ({
      where: { [`parent.${test.field}`]: operatorOf(test) },
      holds: (row) => throughParent(test, row),
    })),
    orNull(fc.integer({ min: 1, max: 12 })).map((key): Filter => ({
      where: { parent: key },
      holds: (row) => equals(key)(row.parent),
    })),
    tie('filter').map(({ where, holds }): Filter => ({ where: mortise.not(where), holds: (row) => not(holds(row)) })),
    fc.tuple(fc.constantFrom('and', 'or'), fc.array(tie('filter'), { maxLength: 3 })).map(([name, parts]): Filter => ({
      where: mortise[name](...parts.map(({ where }) => where)),
      holds: (row) => (name === 'and' ? all : any)(parts.map(({ holds }) => holds(row))),
    })),
    fc
      .tuple(fc.constantFrom('parent', 'children', 'links'), fc.constantFrom('some', 'every', 'none'), tie('filter'))
      .map(([relation, name, inner]): Filter => ({
        where: { [relation]: (mortise[name] as (filter: object) => unknown)(inner.where) },
        holds(row) {
          const passed = RELATED[relation](row).map((member) => inner.holds(member) === true);
          return name === 'every' ? !passed.includes(false) : passed.includes(true) === (name === 'some');
        },
      })),
  ),
})).filter;

/** A chain of fluent calls, each joined to those before it by AND or by OR. */
type Chain = { isOr: boolean; term: Test | Chain }[];
const chains = fc.letrec<{ chain: Chain; term: Test | Chain }>((tie) => ({
  term: fc.oneof({ maxDepth: 2 }, { arbitrary: tests, weight: 4 }, { arbitrary: tie('chain'), weight: 1 }),
  chain: fc.array(fc.record({ isOr: fc.boolean(), term: tie('term') }), { minLength: 1, maxLength: 4 }),
})).chain;

type Fluent = Record<string, (...args: unknown[]) => Fluent>;

function build(query: Fluent, chain: Chain): Fluent {
  return chain.reduce((built, { isOr, term }) => {
    const method = isOr ? 'orWhere' : 'andWhere';
    if (Array.isArray(term)) return built[method]((group: Fluent) => build(group, term));
    return built[method](term.field)[FLUENT[term.operator]](...term.operands);
  }, query);
}

function evaluate(chain: Chain, row: Row): Truth {
  const alternatives: Truth[][] = [];
  for (const { isOr, term } of chain) {
    if (isOr || alternatives.length === 0) alternatives.push([]);
    alternatives.at(-1)!.push(Array.isArray(term) ? evaluate(term, row) : term.holds(row.at[term.field]));
  }
  return any(alternatives.map(all));
}

describeEachDatabase('random filters', (target) => {
  let t: TestOrm;
  const settings = { seed: 20240229, numRuns: 300 };
  const matching = (holds: (row: Row) => Truth) => VISIBLE.filter((row) => holds(row) === true).map(({ id }) => id);

  beforeAll(async () => {
    t = await target.open([Thing]);
    const em = t.orm.manager();
    for (const { id, at, isDeleted } of ROWS) {
      const { 'data.rank': rank, ...values } = Object.fromEntries(
        FIELDS.map((field) => [field, valueAt(field, at[field])]),
      );
      em.create(Thing, { id, ...values, data: { rank: rank as number }, deletedAt: isDeleted ? new Date() : null });
    }
    await em.flush();
    await t.orm.db.from('links').insert(ROWS.flatMap(({ id, links }) => links.map((b) => ({ a: id, b }))));
    for (const { id, parent } of ROWS) await t.query(`update things set thing_id = ${parent} where id = ${id}`);
  });

  it('finds what an in-memory evaluator with three-valued logic finds, in the short form', async () => {
    let partial = 0;
    await fc.assert(
      fc.asyncProperty(filters, async ({ where, holds }) => {
        const expected = matching(holds);
        if (expected.length > 0 && expected.length < VISIBLE.length) partial++;
        expect(await ids(t.orm.manager().find(Thing, where))).toEqual(expected);
      }),
      settings,
    );
    // Filters that match all rows or none would prove little.
    expect(partial).toBeGreaterThan(settings.numRuns / 2);
  });

  it('does the same in the fluent form', async () => {
    await fc.assert(
      fc.asyncProperty(chains, async (chain) => {
        const query = build(t.orm.manager().query(Thing) as never, chain) as unknown as mortise.EntityQuery<Thing>;
        expect(await ids(query.all())).toEqual(matching((row) => evaluate(chain, row)));
      }),
      settings,
    );
  });
});
