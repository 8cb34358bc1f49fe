import { describeEachDialect } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  DeletedAt,
  Embedded,
  Entity,
  Hook,
  PrimaryKey,
  Ref,
  serialize,
  ValidationError,
} from 'mortise-orm';
import { schemaOf, Validate, validationPlugin, Validator } from 'mortise-orm/validation';

class Address {
  @Column('string') @Validate({ minLength: 2 }) city!: string;
}

@Entity()
class Guest {
  @PrimaryKey('bigint') id!: bigint;
  @Column('string', { length: 20 }) @Validate({ format: 'email' }) email!: string;
  @Column('string', { hidden: true, nullable: true }) @Validate({ minLength: 4 }) pin: string | null = null;
  @Column('json', { nullable: true })
  @Validate({
    required: ['floor'],
    properties: { floor: { type: 'integer', default: 1, $pragma: { cast: 'integer' } } },
  })
  wishes: unknown = null;
  @Embedded(() => Address, { nullable: true }) address: Address | null = null;
  @DeletedAt() deletedAt: Date | null = null;

  @Hook('beforeInsert')
  tidy() {
    this.email = this.email?.trim();
  }
}

@Entity()
class Room {
  @PrimaryKey() id!: number;
  @Column('json') @Validate({ type: 'array' }) beds: unknown = [];
}

@Entity()
class Booking {
  @PrimaryKey() id!: number;
  @Column('datetime') arrival!: Date;
  @Column('datetime')
  @Validate({ $filters: { $func: 'after', $vars: { other: { $ref: '1/arrival' } } } })
  departure!: Date;
  @Column('decimal', { precision: 8, scale: 2 }) @Validate({ minimum: 0 }) price!: string;
  @Column('binary', { nullable: true }) receipt: Uint8Array | null = null;
  @BelongsTo(() => Guest) readonly guest = new Ref<Guest>(this);
  @BelongsToMany(() => Room) @Validate({ maxItems: 1 }) readonly rooms = new Collection<Room>(this);
}

const filters = {
  after: (value: string, { other }: { other: string }) =>
    Date.parse(value) > Date.parse(other) || 'Leave after arriving.',
};
const stay = { arrival: new Date('2024-03-01T14:00:00Z'), departure: new Date('2024-03-02T10:00:00Z'), price: '80' };

async function issuesOf(flush: Promise<unknown>) {
  const error = await flush.catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(ValidationError);
  return (error as ValidationError).issues;
}

describeEachDialect('validation at flush', (target) => {
  let t: Awaited<ReturnType<typeof target.open>>;
  beforeAll(async () => {
    t = await target.open([Guest, Room, Booking], { plugins: [validationPlugin({ filters })] });
  });
  beforeEach(() => t.reset());

  test('reports every problem of every entity before any SQL, and writes once they are fixed', async () => {
    const em = t.orm.manager();
    const guest = em.create(Guest, { email: 'nobody', pin: '1', wishes: { floor: '2' }, address: { city: 'X' } });
    const booking = em.create(Booking, { ...stay, departure: stay.arrival, price: '-0.01', guest });
    const issues = await issuesOf(em.flush());

    expect(issues).toEqual([
      { entity: 'Guest', property: 'email', message: 'Guest.email must be an email address.' },
      { entity: 'Guest', property: 'pin', message: 'Guest.pin must be at least 4 characters long.' },
      { entity: 'Guest', property: 'wishes', message: 'Guest.wishes.floor must be an integer.' },
      { entity: 'Guest', property: 'address.city', message: 'Guest.address.city must be at least 2 characters long.' },
      { entity: 'Booking', property: 'departure', message: 'Booking.departure: Leave after arriving.' },
      { entity: 'Booking', property: 'price', message: 'Booking.price must be at least 0.' },
    ]);
    expect(t.statements).toEqual([]);

    Object.assign(guest, { email: ' ada@example.com ', pin: null, wishes: { floor: 2 }, address: null });
    Object.assign(booking, stay);
    await em.flush();
    expect(await t.query('select email from guests')).toEqual([{ email: 'ada@example.com' }]);
    expect(await t.query('select id from bookings')).toHaveLength(1);
  });

  test("joins the columns' own checks without repeating them", async () => {
    const em = t.orm.manager();
    em.create(Guest, { email: 'x'.repeat(21), pin: '1', wishes: {} });
    const issues = await issuesOf(em.flush());
    expect(issues.map((issue) => issue.property).sort()).toEqual(['email', 'pin', 'wishes']);
  });

  test('checks a changed entity as a whole, collections included', async () => {
    const em = t.orm.manager();
    const booking = em.create(Booking, {
      ...stay,
      guest: em.create(Guest, { email: 'a@example.com' }),
      rooms: [em.create(Room, {})],
    });
    await em.flush();

    booking.arrival = new Date('2024-04-01T00:00:00Z');
    expect((await issuesOf(em.flush())).map((issue) => issue.property)).toEqual(['departure']);
    booking.arrival = stay.arrival;
    booking.rooms.add(em.create(Room, {}));
    expect((await issuesOf(em.flush())).map((issue) => issue.message)).toEqual([
      'Booking.rooms must have at most 1 item.',
    ]);
    expect(await t.query('select id from rooms')).toHaveLength(1);
  });

  test('holds a JSON null to the rules of its column', async () => {
    const em = t.orm.manager();
    em.create(Room, { beds: null });
    expect((await issuesOf(em.flush())).map((issue) => issue.message)).toEqual(['Room.beds must be an array.']);
  });

  test('lets an invalid row be read and removed', async () => {
    await t.query("insert into guests (email) values ('old')");
    const em = t.orm.manager();
    const [guest] = await em.find(Guest);
    await em.flush();
    em.remove(guest);
    await em.flush();
    expect(await t.query('select email from guests where deleted_at is not null')).toEqual([{ email: 'old' }]);
  });

  test('takes what a create schema gives, and gives what a response schema takes', async () => {
    const validator = new Validator({ filters });
    const em = t.orm.manager();
    const guest = em.create(Guest, { email: 'a@example.com', pin: '1234', address: { city: 'Bern' } });
    await em.flush();

    const json = {
      arrival: '2024-03-01T15:00:00+01:00',
      departure: '2024-03-02T10:00:00Z',
      price: '80.5',
      receipt: 'AP8=',
      guest: String(guest.id),
    };
    const created = validator.validate(json, schemaOf(Booking, 'create'));
    if (!created.valid) throw new Error(created.errors[0].message);
    const booking = em.create(Booking, created.value);
    await em.flush();
    em.assign(booking, validator.validate({ price: '90' }, schemaOf(Booking, 'update')).value);
    await em.flush();

    const [loaded] = await t.orm.manager().find(Booking, {}, { with: { guest: true } });
    expect(loaded).toMatchObject({ ...stay, price: '90.00', receipt: new Uint8Array([0, 255]) });
    const sent = serialize(loaded) as { guest: unknown };
    expect(validator.validate(sent, schemaOf(Booking, 'response')).errors).toEqual([]);
    expect(validator.validate(sent.guest, schemaOf(Guest, 'response')).errors).toEqual([]);
  });
});
