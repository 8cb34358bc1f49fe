import { describeEachDialect, type TestOrm } from '@mortise/dev';
import { BelongsTo, Column, defineType, Entity, gt, oneOf, PrimaryKey, Ref } from '@mortise/orm';

const money = defineType({
  base: 'integer',
  toDatabase: ({ cents }: { cents: number }) => cents,
  fromDatabase: (cents) => ({ cents }),
});

// Its table has the name that the first subquery would get as an alias.
@Entity({ table: '_r1', generateKey: (line: Line) => ({ region: line.code.slice(0, 2), serial: line.code.length }) })
class Line {
  @PrimaryKey('string') region!: string;
  @PrimaryKey('integer') serial!: number;
  @Column('string', { unique: true }) code!: string;
  @Column(money) total!: { cents: number };
  @Column('integer', { generated: 'total * 2' }) doubled!: number;
  @Column('binary', { nullable: true }) digest: Uint8Array | null = null;
  @BelongsTo(() => Line, { nullable: true, column: ['region', 'after'] }) readonly after = new Ref<Line | null>(this);
}

describeEachDialect('queries on less usual mappings', (target) => {
  let t: TestOrm;
  const lines = () => t.orm.manager().query(Line);
  const codes = async (query: ReturnType<typeof lines>) => (await query.orderBy('code').all()).map(({ code }) => code);

  beforeAll(async () => void (t = await target.open([Line])));
  beforeEach(async () => {
    await t.reset();
    const rows = ['eu', 'eu1', 'us', 'us1'].map((code, i) => ({
      code,
      total: { cents: 100 * i },
      digest: Uint8Array.of(i),
    }));
    await t.orm.manager().upsert(Line, rows, { on: 'code' });
  });

  it('upserts with a generated composite key, and reads generated columns back', async () => {
    const [line] = await t.orm.manager().upsert(Line, [{ code: 'eu1', total: { cents: 7 } }], { on: 'code' });
    expect(line).toMatchObject({ region: 'eu', serial: 3, total: { cents: 7 }, doubled: 14 });
    await expect(lines().everything().update({ doubled: 1 })).rejects.toThrow(/computed by the database/);
  });

  it('converts custom types and bytes in filters, projections, aggregates and updates', async () => {
    expect(await codes(lines().where({ total: { cents: 100 } }))).toEqual(['eu1']);
    expect(
      await codes(lines().where({ total: gt({ cents: 100 }), digest: oneOf([Uint8Array.of(3), Uint8Array.of(0)]) })),
    ).toEqual(['us1']);
    expect(await lines().max('total')).toEqual({ cents: 300 });
    await lines()
      .where({ code: 'eu' })
      .update({ total: { cents: 5 } });
    expect(await lines().select('total', 'digest').first()).toEqual({ total: { cents: 5 }, digest: Uint8Array.of(0) });
  });

  it('converts the amount of an increment, and a sum', async () => {
    await lines().everything().increment('total', { cents: 1 });
    expect(await lines().sum('total')).toEqual({ cents: 604 });
    await expect(lines().everything().increment('total', 1)).rejects.toThrow('The amount for Line.total must be');
  });

  it('never moves a row to set a reference that shares a column with its key', async () => {
    expect(
      await lines()
        .where({ serial: 3 })
        .update({ after: { region: 'eu', serial: 2 } }),
    ).toBe(1);
    expect(await codes(lines().where({ after: { code: 'eu' } }))).toEqual(['eu1']);
    expect(await codes(lines().where({ after: null }))).toEqual(['eu', 'us', 'us1']);
    expect(await lines().everything().update({ after: null })).toBe(4);
    expect(await t.query('select region, count(after) as n from _r1 group by region order by region')).toEqual([
      { region: 'eu', n: 0 },
      { region: 'us', n: 0 },
    ]);
  });

  it('pages by a composite key', async () => {
    const first = await lines().page({ size: 3 });
    const second = await lines().page({ size: 3, after: first.next });
    expect([...first.items, ...second.items].map(({ code }) => code)).toEqual(['eu', 'eu1', 'us', 'us1']);
  });
});
