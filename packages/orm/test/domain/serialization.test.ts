import { inspect } from 'node:util';
import { describeEachDialect } from '@mortise/dev';
import { Exclude, Expose, instanceToPlain, plainToInstance, Transform } from 'class-transformer';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  Embedded,
  Entity,
  HasMany,
  NotLoadedError,
  PrimaryKey,
  Ref,
  serialize,
} from 'mortise-orm';
import { useDatabase } from '../support/database';

class Contact {
  @Column('string') city = 'Oslo';
  @Column('string', { hidden: true }) door = '1234';
}

@Entity()
class Author {
  @PrimaryKey('bigint') id!: bigint;
  @Column('string') name!: string;
  @Column('string', { hidden: true }) passwordHash = 'secret';
  @Embedded(() => Contact) contact = new Contact();
  @HasMany(() => Book) readonly books = new Collection<Book>(this);
  @BelongsToMany(() => Author) readonly friends = new Collection<Author>(this);
}

@Entity()
class Book {
  @PrimaryKey() id!: number;
  @Column('datetime') printedAt = new Date(0);
  @Column('binary') cover: Uint8Array = new Uint8Array([1, 2, 3]);
  @Column('json') extra: unknown = { constructor: 'kept' };
  @BelongsTo(() => Author) readonly author = new Ref<Author>(this);
}

@Entity()
class Account {
  @PrimaryKey() id!: number;
  @Column('string') email = 'a@example.com';
  @Column('string') note = 'internal';
  @Column('bigint') cents = 1250n;
  @BelongsTo(() => Author, { nullable: true }) readonly owner = new Ref<Author | null>(this);

  get label() {
    return `#${this.id}`;
  }
}
// class-transformer's decorators are legacy ones, so they are applied by hand to serve both modes.
Exclude()(Account.prototype, 'note');
Expose({ groups: ['owner'] })(Account.prototype, 'email');
Expose({ name: 'title' })(Account.prototype, 'label');
Transform(({ value }) => Number(value / 10n), { toPlainOnly: true })(Account.prototype, 'cents');

const book = { id: 1, printedAt: '1970-01-01T00:00:00.000Z', cover: 'AQID', extra: { constructor: 'kept' } };
const author = { id: '1', name: 'Ada', contact: { city: 'Oslo' } };
const json = (value) => JSON.parse(JSON.stringify(value));

describeEachDialect('serialization', (target) => {
  const db = useDatabase(target, [Author, Book, Account]);
  beforeEach(async () => {
    const em = db.orm.manager();
    em.create(Account, { owner: em.create(Author, { name: 'Ada', books: [new Book()] }) });
    await em.flush();
  });

  test('omits hidden columns and unloaded collections, and shows an unloaded reference as its key', async () => {
    const em = db.orm.manager();
    expect(json(await em.get(Book, 1))).toEqual({ ...book, author: '1' });
    expect(json(await em.get(Author, 1n))).toEqual(author);
  });

  test('an embedded value hides its hidden columns on its own too', async () => {
    const { contact } = await db.orm.manager().getOrFail(Author, 1n);
    expect([json({ contact }), instanceToPlain(contact)]).toEqual([{ contact: { city: 'Oslo' } }, { city: 'Oslo' }]);
  });

  test('expands loaded relations, showing the way back as a key', async () => {
    const ada = await db.orm.manager().getOrFail(Author, 1n, { with: { books: true } });
    expect(json(ada)).toEqual({ ...author, books: [{ ...book, author: '1' }] });
    expect(json(ada.books.items[0])).toEqual({ ...book, author });
    expect(json({ ...ada.books.items[0] }.author)).toEqual(author);
  });

  test('expands exactly what a hint names', async () => {
    const ada = await db.orm.manager().getOrFail(Author, 1n, { with: { books: true } });
    expect(serialize(ada, { with: {} })).toEqual(author);
    expect(serialize([ada], { with: { books: { author: true } } })).toEqual([
      { ...author, books: [{ ...book, author }] },
    ]);
    expect(() => serialize(ada, { with: { friends: true } })).toThrow(NotLoadedError);
    expect(() => serialize(ada, { with: { boks: true } })).toThrow('Did you mean "books"?');
  });

  test('honours @Exclude, @Expose and @Transform', async () => {
    const account = await db.orm.manager().getOrFail(Account, 1);
    expect(json(account)).toEqual({ id: 1, cents: 125, owner: '1', title: '#1' });
    expect(serialize(account, { groups: ['owner'] })).toHaveProperty('email', 'a@example.com');
  });

  test('instanceToPlain gives clean data', async () => {
    const ada = await db.orm.manager().getOrFail(Author, 1n, { with: { books: true } });
    expect(json(instanceToPlain({ found: [ada] }))).toEqual({
      found: [{ ...author, books: [{ ...book, extra: {}, author: '1' }] }],
    });
  });

  test('plainToInstance gives entities that can be persisted', async () => {
    const made = plainToInstance(Author, {
      name: 'Grace',
      contact: { city: 'Bergen' },
      books: [{ printedAt: '2020-01-02T03:04:05.006Z', cover: 'CQ==' }],
      friends: ['1'],
    });
    expect(made.contact).toBeInstanceOf(Contact);
    await db.orm.manager().save(made, plainToInstance(Account, { owner: { id: '1' }, cents: '7' }));

    expect(await db.rows('select author_id, related_author_id from authors_authors')).toEqual([[2, 1]]);
    expect(await db.rows('select author_id, cents from accounts where id = 2')).toEqual([[1, 7]]);
    const loaded = await db.orm.manager().getOrFail(Book, 2);
    expect([loaded.author.id, loaded.printedAt.getTime(), [...loaded.cover]]).toEqual([2n, 1577934245006, [9]]);
  });

  test('console.log is readable', async () => {
    const em = db.orm.manager();
    expect(inspect(await em.get(Book, 1))).toContain('author: Ref(1n, not loaded)');
    const shown = inspect(await em.get(Author, 1n, { with: { books: true } }));
    expect(shown).toMatch(/books: Collection\(1\) \[\s+Book \{/);
    expect(shown).toContain('friends: Collection(not loaded)');
    expect(shown).not.toMatch(/session|model/i);
  });
});

test('stays small on a graph where everyone knows everyone', () => {
  const people = Array.from({ length: 30 }, (_, i) => Object.assign(new Author(), { id: BigInt(i), name: `p${i}` }));
  for (const person of people) person.friends.set(people);
  expect(JSON.stringify(people[0]).length).toBeLessThan(100_000);
  expect(json(instanceToPlain(people[0])).friends[1].friends[2]).toEqual({
    id: '2',
    name: 'p2',
    contact: { city: 'Oslo' },
  });
});
