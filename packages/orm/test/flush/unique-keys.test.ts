import { describeEachDatabase } from '@mortise/dev';
import {
  BelongsTo,
  Collection,
  Column,
  Entity,
  FlushCycleError,
  HasMany,
  HasOne,
  PrimaryKey,
  Ref,
  Unique,
} from 'mortise-orm';
import { failure, useDatabase } from '../support/database';

@Entity()
class Member {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) name!: string;
  @Column('integer', { unique: true, nullable: true }) seat: number | null = null;
  @HasOne(() => Badge, { orphanRemoval: true }) readonly badge = new Ref<Badge | null>(this);
  @HasMany(() => Task) readonly tasks = new Collection<Task>(this);
}

@Entity()
class Badge {
  @PrimaryKey('string') code!: string;
  @BelongsTo(() => Member, { unique: true }) readonly member = new Ref<Member>(this);
}

@Entity()
@Unique(['member', 'position'])
class Task {
  @PrimaryKey() id!: number;
  @Column('integer') position!: number;
  @BelongsTo(() => Member, { onDelete: 'cascade' }) readonly member = new Ref<Member>(this);
}

describeEachDatabase('unique keys', (target) => {
  const db = useDatabase(target, [Member, Badge, Task]);
  let em, a, b, c;
  beforeEach(async () => {
    await db.query(`insert into members (name, seat) values ('a', 1), ('b', 2), ('c', null)`);
    em = db.orm.manager();
    [a, b, c] = await em.find(Member, {}, { orderBy: { id: 'asc' } });
    db.statements.length = 0;
  });
  const members = () => db.rows('select name, seat from members order by id');

  test('frees a unique value before reusing it', async () => {
    em.create(Member, { name: 'a', seat: 1 });
    em.remove(a);
    await em.flush();
    expect(await members()).toEqual([
      ['b', 2],
      ['c', null],
      ['a', 1],
    ]);
  });

  test('hands values down a line', async () => {
    [a.name, b.name, c.name] = ['b', 'c', 'd'];
    em.create(Member, { name: 'a' });
    await em.flush();
    expect(await db.column('select name from members order by id')).toEqual(['b', 'c', 'd', 'a']);
  });

  test('shifts the positions of a composite key', async () => {
    const tasks = [1, 2, 3].map((position) => em.create(Task, { member: a, position }));
    await em.flush();
    for (const task of tasks) task.position++;
    em.create(Task, { member: a, position: 1 });
    await em.flush();
    expect(await db.column('select position from tasks order by id')).toEqual([2, 3, 4, 1]);
  });

  test('swaps through NULL where the column allows it', async () => {
    [a.seat, b.seat] = [b.seat, a.seat];
    await em.flush();
    expect(await members()).toEqual([
      ['a', 2],
      ['b', 1],
      ['c', null],
    ]);
  });

  test('refuses a swap of required values before any SQL, with the reason', async () => {
    [a.name, b.name] = [b.name, a.name];
    const error = await failure(em.flush());
    expect(error).toBeInstanceOf(FlushCycleError);
    expect(error.message).toContain('Member 1 must give up its unique Member.name before Member 2 can take it');
    expect(db.statements).toEqual([]);
  });

  test('NULLs collide with nothing', async () => {
    [a.seat, c.seat] = [null, 1];
    expect(em.plan()).toHaveLength(2);
    await em.flush();
    expect(await members()).toEqual([
      ['a', null],
      ['b', 2],
      ['c', 1],
    ]);
  });

  test.each([true, false])('replaces a one-to-one child (loaded: %s)', async (isLoaded) => {
    await db.query(`insert into badges values ('old', 1)`);
    if (isLoaded) await a.badge.load();
    a.badge.set(em.create(Badge, { code: 'new' }));
    await em.flush();
    expect(await db.rows('select code, member_id from badges')).toEqual([['new', 1]]);
  });

  test('reuses the primary key of a deleted row', async () => {
    await db.query(`insert into badges values ('x', 1)`);
    em.remove(await em.getOrFail(Badge, 'x'));
    const again = em.create(Badge, { code: 'x', member: b });
    await em.flush();
    expect(await db.rows('select code, member_id from badges')).toEqual([['x', 2]]);
    expect(await em.get(Badge, 'x')).toBe(again);
  });

  test('moves children away before a delete that frees a value can cascade to them', async () => {
    const task = em.create(Task, { member: a, position: 1 });
    await em.flush();
    em.remove(a);
    em.create(Member, { name: 'a' });
    task.member.set(b);
    await em.flush();
    expect(await db.column('select member_id from tasks')).toEqual([2]);
  });
});
