import { describeEachDatabase, describeEachServer, type TestOrm } from '@mortise/dev';
import {
  BelongsTo,
  Collection,
  Column,
  count,
  Entity,
  type EntityQuery,
  HasMany,
  PrimaryKey,
  QueryValueError,
  Ref,
  type SortOrder,
} from '@mortise/orm';
import { order } from './blog';

@Entity()
class Team {
  @PrimaryKey() id!: number;
  @Column('string', { nullable: true }) name: string | null = null;
  @HasMany(() => Score) readonly scores = new Collection<Score>(this);
}

@Entity()
class Score {
  @PrimaryKey() id!: number;
  @Column('integer', { nullable: true }) points: number | null = null;
  @Column('string', { nullable: true }) label: string | null = null;
  @Column('decimal', { precision: 24, scale: 2 }) prize!: string;
  @Column('bigint') serial!: bigint;
  @Column('float') ratio!: number;
  @Column('boolean') isFinal!: boolean;
  @Column('datetime', { nullable: true }) at: Date | null = null;
  @BelongsTo(() => Team, { nullable: true }) readonly team = new Ref<Team | null>(this);
}

async function walk<R>(query: Pick<EntityQuery<object, unknown, R>, 'page'>, size: number): Promise<R[]> {
  const seen: R[] = [];
  let after: string | null = null;
  do {
    const page: { items: R[]; next: string | null } = await query.page({ size, after });
    expect(page.items.length === size || page.next === null).toBe(true);
    expect(seen.push(...page.items)).toBeLessThan(100);
    after = page.next;
  } while (after);
  return seen;
}

type Key = number | bigint | string | boolean | null;

function compare(a: Key, b: Key, direction: SortOrder): number {
  if (a === b) return 0;
  const isDescending = direction.startsWith('desc');
  const nullsFirst = direction.includes('nulls') ? direction.endsWith('first') : isDescending;
  if (a === null || b === null) return (a === null) === nullsFirst ? -1 : 1;
  return a < b === isDescending ? 1 : -1;
}

const TEAMS = ['b', null, 'a'];
const ROWS = Array.from({ length: 23 }, (_, i) => ({
  id: i + 1,
  points: [3, null, 1, 3][i % 4],
  label: ['x', 'y', null][i % 3],
  prize: ['9.50', '10.00', '9007199254740993.10', '9007199254740993.11', '-1.00'][i % 5],
  serial: 9007199254740992n + BigInt(i % 3),
  ratio: [0.1, 1 / 3][i % 2],
  isFinal: i % 7 < 3,
  at: i % 6 === 0 ? null : new Date(1_700_000_000_000 + (i % 3)),
  team: i % 5 === 0 ? null : (i % 3) + 1,
}));
const KEYS = {
  points: (row) => row.points,
  label: (row) => row.label,
  prize: (row) => BigInt(row.prize.replace('.', '')),
  serial: (row) => row.serial,
  ratio: (row) => row.ratio,
  isFinal: (row) => row.isFinal,
  at: (row) => row.at?.getTime() ?? null,
  'team.name': (row) => (row.team ? TEAMS[row.team - 1] : null),
} satisfies Record<string, (row: (typeof ROWS)[number]) => Key>;
const DIRECTIONS = ['asc', 'desc', 'asc nulls first', 'desc nulls last'] as const;

describeEachDatabase('keyset paging of entities', (target) => {
  let t: TestOrm;
  const scores = () => t.orm.manager().query(Score);

  beforeAll(async () => {
    t = await target.open([Team, Score]);
    const em = t.orm.manager();
    TEAMS.forEach((name, i) => em.create(Team, { id: i + 1, name }));
    for (const row of ROWS) em.create(Score, row);
    await em.flush();
  });

  const names = Object.keys(KEYS) as (keyof typeof KEYS)[];
  it.each(names)('gives every row once, in order, across ties and NULLs in %s', async (first) => {
    for (const [i, direction] of DIRECTIONS.entries()) {
      const second = names[(names.indexOf(first) + i + 1) % names.length];
      const then = DIRECTIONS[(i + 1 + names.indexOf(first)) % 4];
      const expected = ROWS.toSorted(
        (a, b) => compare(KEYS[first](a), KEYS[first](b), direction) || compare(KEYS[second](a), KEYS[second](b), then),
      );
      expect(await order(walk(scores().orderBy(first, direction).orderBy(second, then), 2 + i))).toEqual(
        await order(expected),
      );
    }
  });

  it('pages by key without an order, and ends without an empty page', async () => {
    expect(await order(walk(scores(), 5))).toEqual(await order(ROWS));
    expect((await scores().page({ size: 23 })).next).toBeNull();
    expect(await scores().where({ points: 99 }).page({ size: 5 })).toEqual({ items: [], next: null });
  });

  it('pages projections, aggregates of collections and loaded relations', async () => {
    expect(await walk(scores().where({ points: 1, label: 'y' }).orderBy('serial').select('id'), 1)).toEqual([
      { id: 11 },
      { id: 23 },
    ]);
    const teams = await walk(t.orm.manager().query(Team).orderBy(count('scores'), 'desc').with({ scores: true }), 1);
    expect(teams.map((team) => [team.id, team.scores.items.length])).toEqual([
      [2, 7],
      [1, 6],
      [3, 5],
    ]);
  });

  it('does not take the extra row that it looks at into the manager', async () => {
    const em = t.orm.manager();
    await em.query(Score).page({ size: 1 });
    t.statements.length = 0;
    await em.get(Score, 2);
    expect(t.statements).toHaveLength(1);
  });

  it('refuses a damaged or foreign cursor, a bad size and a limit', async () => {
    const byPoints = scores().orderBy('points');
    const next = (await byPoints.page({ size: 2 })).next!;
    for (const after of ['', 'x', next.slice(0, -1), next.replace('.', '.A'), 5 as never]) {
      await expect(byPoints.page({ size: 2, after })).rejects.toThrow(QueryValueError);
    }
    await expect(scores().orderBy('label').page({ size: 2, after: next })).rejects.toThrow(QueryValueError);
    await expect(scores().orderBy('points', 'desc').page({ size: 2, after: next })).rejects.toThrow(QueryValueError);
    await expect(byPoints.page({ size: 0 })).rejects.toThrow(QueryValueError);
    await expect(byPoints.limit(5).page({ size: 2 })).rejects.toThrow(/limit/);
  });

  it('tells apart timestamps that differ only in microseconds', async () => {
    const fine = await target.open([Team, Score]);
    if (target.dialect === 'postgres') await fine.query('alter table scores alter "at" type timestamptz(6)');
    if (target.dialect === 'mysql') await fine.query('alter table scores modify `at` datetime(6)');
    const micros = ['061789', '061001', '061999', '061789', '061000', '062000'];
    const zone = target.dialect === 'postgres' ? '+00' : '';
    const rows = micros.map(
      (fraction, i) => `(${i + 1}, '0.00', 0, 0, true, '2024-01-01 00:00:00.${fraction}${zone}')`,
    );
    await fine.query(`insert into scores (id, prize, serial, ratio, is_final, at) values ${rows.join(', ')}`);
    const query = fine.orm.manager().query(Score);
    expect(await order(walk(query.orderBy('at'), 1))).toEqual([5, 2, 1, 4, 3, 6]);
    expect(await order(walk(query.orderBy('at', 'desc'), 1))).toEqual([6, 3, 1, 4, 2, 5]);
  });
});

describeEachServer('a queue of locked rows', (target) => {
  it('hands two workers different rows', async () => {
    const t = await target.open([Team, Score]);
    await t.query(`insert into teams (id) values (1), (2), (3)`);
    await t.orm.manager().transaction(async (first) => {
      expect((await first.query(Team).lock('update', 'skipLocked').first())?.id).toBe(1);
      await t.orm.manager().transaction(async (second) => {
        expect((await second.query(Team).lock('update', 'skipLocked').first())?.id).toBe(2);
      });
      const waiting = t.orm
        .manager()
        .transaction((third) => third.find(Team, { id: 1 }, { lock: { mode: 'share', wait: 'nowait' } }));
      await expect(waiting).rejects.toMatchObject({ code: 'LOCK_TIMEOUT' });
    });
  });
});
