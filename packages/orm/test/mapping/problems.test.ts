import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  connect,
  Embedded,
  Entity,
  HasMany,
  Hook,
  Index,
  MappingError,
  PrimaryKey,
  Ref,
  Version,
} from 'mortise-orm';
import { failure } from '../support/database';

async function problemsOf(...entities) {
  const error = await failure(connect({ url: 'sqlite::memory:', entities }));
  expect(error).toBeInstanceOf(MappingError);
  return error.problems;
}

@Entity()
class Person {
  @PrimaryKey() id!: number;
}

test('reports every problem at once, each with its property and a remedy', async () => {
  @Entity({ tabel: 'x' })
  @Index(['nmae'])
  class Broken {
    @PrimaryKey() id!: number;
    @Column('strnig') name!: string;
    @Column('enum') state!: string;
    @Column('integer', { length: 3 }) size!: number;
    @Column('integer', { default: 'ten' }) amount!: number;
    @Column('string', { nulable: true }) note!: string;
    @Column('string', { column: 'c'.repeat(64) }) long!: string;
    @Column() unknown!: string | number;
    @Version() first!: number;
    @Version() second!: number;
    @Hook('beforeSave') check() {}
  }
  expect(await problemsOf(Broken)).toEqual([
    expect.stringMatching(/@Entity on Broken has the unknown option "tabel". Did you mean "table"/),
    expect.stringMatching(/Broken.name has an unknown type.*Did you mean "string"/),
    expect.stringMatching(/Broken.state is an enum, so it needs its values/),
    expect.stringMatching(/Broken.size has a length, which only string and binary/),
    expect.stringMatching(/The default of Broken.amount must be an integer/),
    expect.stringMatching(/Broken.note has the unknown option "nulable". Did you mean "nullable"/),
    expect.stringMatching(/Broken.long .* longer than 63 bytes/),
    expect.stringMatching(/Broken.unknown has no type.*@Column\('string'\)/),
    expect.stringMatching(/Broken.first and Broken.second cannot both be its version/),
    expect.stringMatching(/@Index on Broken names Broken.nmae, which is not mapped/),
    expect.stringMatching(/unknown event "beforeSave"/),
  ]);
});

test('refuses what is no entity, has no key, or shares a table', async () => {
  class Plain {}
  @Entity()
  class Keyless {
    @Column('string') name!: string;
  }
  @Entity({ table: 'persons' })
  class Twin {
    @PrimaryKey() id!: number;
  }
  expect(await problemsOf(Plain, undefined, Keyless, Person, Twin)).toEqual([
    expect.stringContaining('Plain is not an entity'),
    expect.stringContaining('entities[1] is undefined'),
    'Keyless has no key. Add a @PrimaryKey().',
    expect.stringContaining('Person and Twin both map the table "persons"'),
  ]);
});

test('refuses relations that cannot be told apart or have no other side', async () => {
  @Entity()
  class Desk {
    @PrimaryKey() id!: number;
    @HasMany(() => Letter) readonly letters = new Collection<Letter>(this);
    @HasMany(() => Letter, { by: 'sendr' }) readonly sent = new Collection<Letter>(this);
    @HasMany(() => Person) readonly people = new Collection<Person>(this);
    @BelongsToMany(() => Person) readonly owners = new Collection<Person>(this);
    @BelongsToMany(() => Person) readonly guests = new Collection<Person>(this);
  }
  @Entity()
  class Letter {
    @PrimaryKey() id!: number;
    @BelongsTo(() => Desk) readonly sender = new Ref<Desk>(this);
    @BelongsTo(() => Desk) readonly receiver = new Ref<Desk>(this);
  }
  expect(await problemsOf(Desk, Letter, Person)).toEqual([
    expect.stringContaining('Desk.letters could be the other side of Letter.sender or Letter.receiver'),
    expect.stringMatching(/Desk.sent has by: 'sendr'.*Did you mean "sender"/),
    expect.stringContaining('Desk.people has no other side'),
    expect.stringContaining('Desk.guests and Desk.owners would use the same junction'),
    expect.stringContaining('Letter.sender and Letter.receiver both map the column "desk_id"'),
  ]);
});

test('refuses references that cannot work', async () => {
  @Entity()
  class Stranger {
    @PrimaryKey() id!: number;
  }
  @Entity()
  class Loop {
    @BelongsTo(() => Loop, { primary: true }) readonly self = new Ref<Loop>(this);
  }
  @Entity()
  class Card {
    @PrimaryKey() id!: number;
    @BelongsTo(() => Stranger) readonly stranger = new Ref<Stranger>(this);
    @BelongsTo(() => undefined) readonly missing = new Ref<Person>(this);
    @BelongsTo(() => Person, { column: ['a', 'b'] }) readonly wide = new Ref<Person>(this);
    @BelongsTo(() => Person, { onDelete: 'set null' }) readonly holder = new Ref<Person>(this);
  }
  expect(await problemsOf(Loop, Card, Person)).toEqual([
    expect.stringContaining('The key of Loop refers to itself'),
    expect.stringContaining('Card.stranger points at Stranger, which is not among the entities'),
    expect.stringContaining('Card.missing points at undefined'),
    expect.stringContaining('Card.wide must name 1 different column'),
    expect.stringContaining("Card.holder has onDelete: 'set null', so it must be nullable"),
  ]);
});

test('refuses an embedded value that holds itself or a relation', async () => {
  class Box {
    @Column('string') label!: string;
    @Embedded(() => Box) inner!: Box;
    @BelongsTo(() => Person) readonly owner = new Ref<Person>(this);
  }
  @Entity()
  class Shelf {
    @PrimaryKey() id!: number;
    @Embedded(() => Box) box!: Box;
  }
  expect(await problemsOf(Shelf, Person)).toEqual([
    expect.stringContaining('Shelf.box.inner embeds Box inside itself'),
    expect.stringContaining('Shelf.box.owner is a relation inside an embedded value'),
  ]);
});

test('checks the options of connect, without repeating the URL', async () => {
  await expect(connect({ url: 'sqlite::memory:', entites: [] })).rejects.toThrow('Did you mean "entities"?');
  expect((await failure(connect('postgres://me:hunter2@localhost/db'))).message).not.toContain('hunter2');
});

test('says what to do when a relation is assigned to or not initialised', async () => {
  @Entity()
  class Pet {
    @PrimaryKey() id!: number;
    @BelongsTo(() => Person) owner = new Ref<Person>(this);
  }
  const orm = await connect({ url: 'sqlite::memory:', entities: [Pet, Person] });
  const em = orm.manager();
  em.create(Pet).owner = new Person();
  await expect(em.flush()).rejects.toThrow('Pet.owner holds an instance of Person. Initialise it with new Ref(this)');
  await orm.close();
});

test('refuses a condition on an unknown property, and what an embedded class cannot declare', async () => {
  @Index(['city'])
  class Address {
    @Column('string') city!: string;
  }
  @Entity({ filters: { live: { where: { isLive: true } } } })
  class Shop {
    @PrimaryKey() id!: number;
    @Embedded(() => Address) address!: Address;
    @BelongsToMany(() => Person, { where: { ide: 1 } }) readonly staff = new Collection<Person>(this);
  }
  expect(await problemsOf(Shop, Person)).toEqual([
    expect.stringMatching(/Shop.address embeds Address, where .*@Index.* Move them to Shop/),
    expect.stringMatching(/The where of Shop.staff names Person.ide, which is not mapped/),
    expect.stringMatching(/The filter "live" names Shop.isLive, which is not mapped/),
  ]);
});
