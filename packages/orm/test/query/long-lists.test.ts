import { describeEachDialect, type TestOrm } from '@mortise/dev';
import { BelongsTo, Column, Entity, ne, noneOf, oneOf, or, PrimaryKey, Ref } from '@mortise/orm';
import { ids, order } from './blog';

@Entity()
class Seat {
  @PrimaryKey('string') hall!: string;
  @PrimaryKey('integer') number!: number;
}

@Entity()
class Ticket {
  @PrimaryKey() id!: number;
  @Column('string') code!: string;
  @BelongsTo(() => Seat, { nullable: true }) readonly seat = new Ref<Seat | null>(this);
}

const LENGTH = 100_000;
const evens = Array.from({ length: LENGTH }, (_, i) => 2 * i);

describeEachDialect('long lists and composite keys in entity filters', (target) => {
  let t: TestOrm;
  const tickets = () => t.orm.manager().query(Ticket);

  beforeAll(async () => {
    t = await target.open([Seat, Ticket]);
    await t.query(`insert into seats (hall, number) values ('a', 1), ('a', 2), ('b', 2), ('a', 199998)`);
    await t.query(`insert into tickets (id, code, seat_hall, seat_number) values
      (1, 'c1', 'a', 1), (2, 'c2', 'a', 2), (3, 'c3', 'b', 2), (4, 'c4', null, null), (199998, 'c199998', 'a', 199998)`);
  });

  it('keeps NOT IN, order, limit and count right over 100,000 values', async () => {
    expect(await order(tickets().where('id').in(evens).orderBy('id', 'desc').limit(2).all())).toEqual([199998, 4]);
    expect(await ids(tickets().where('id').notIn(evens).all())).toEqual([1, 3]);
    expect(
      await tickets()
        .where({ code: oneOf(evens.map((n) => `c${n}`)) })
        .count(),
    ).toBe(3);
    expect(await ids(tickets().where('seat.number').notIn(evens).all())).toEqual([1]);
  });

  it('does the same over 100,000 composite keys', async () => {
    const seats = evens.map((number) => ({ hall: 'a', number }));
    expect(
      await ids(
        tickets()
          .where({ seat: oneOf(seats) })
          .all(),
      ),
    ).toEqual([2, 199998]);
    expect(
      await ids(
        tickets()
          .where({ seat: noneOf(seats) })
          .all(),
      ),
    ).toEqual([1, 3]);
  });

  it('compares a composite reference with an entity, a key, null and an empty list', async () => {
    const seat = await t.orm.manager().getOrFail(Seat, { hall: 'b', number: 2 });
    expect(
      await ids(
        tickets()
          .where({ seat: or(seat, null) })
          .all(),
      ),
    ).toEqual([3, 4]);
    expect(await ids(tickets().where('seat').is({ hall: 'a', number: 2 }).all())).toEqual([2]);
    expect(
      await ids(
        tickets()
          .where({ seat: ne(seat) })
          .all(),
      ),
    ).toEqual([1, 2, 199998]);
    expect([await tickets().where('seat').in([]).count(), await tickets().where('seat').notIn([]).count()]).toEqual([
      0, 5,
    ]);
    expect(await tickets().orderBy('seat', 'desc nulls last').select('seat').first()).toEqual({
      seat: { hall: 'b', number: 2 },
    });
  });

  it('writes in bulk by a long list', async () => {
    expect(
      await tickets()
        .where('id')
        .in(evens)
        .update({ seat: { hall: 'b', number: 2 } }),
    ).toBe(3);
    expect(await tickets().where('id').notIn(evens).delete()).toBe(2);
    expect(await t.query('select distinct seat_hall from tickets')).toEqual([{ seat_hall: 'b' }]);
  });
});
