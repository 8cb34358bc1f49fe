import { describeEachDialect, type TestOrm } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  col,
  Collection,
  Column,
  count,
  DeletedAt,
  Entity,
  every,
  HasMany,
  none,
  or,
  PrimaryKey,
  Ref,
  some,
} from '@mortise/orm';
import { ids, order } from './blog';

const tenant = { where: (id: number) => ({ tenant: id }) };

@Entity({ filters: { tenant } })
class Author {
  @PrimaryKey() id!: number;
  @Column('integer') tenant!: number;
  @Column('string') name!: string;
  @DeletedAt() deletedAt: Date | null = null;
  @HasMany(() => Book) readonly books = new Collection<Book>(this);
  @HasMany(() => Book, { where: { title: 'b' } }) readonly sequels = new Collection<Book>(this);
}

@Entity({ filters: { tenant, firsts: { where: { title: 'a' }, default: false } } })
class Book {
  @PrimaryKey() id!: number;
  @Column('integer') tenant!: number;
  @Column('string') title!: string;
  @DeletedAt() deletedAt: Date | null = null;
  @BelongsTo(() => Author) readonly author = new Ref<Author>(this);
}

@Entity({ filters: { open: { where: { isOpen: true, parent: or(null, { isOpen: true }) } } } })
class Folder {
  @PrimaryKey() id!: number;
  @Column('boolean') isOpen!: boolean;
  @BelongsTo(() => Folder, { nullable: true }) readonly parent = new Ref<Folder | null>(this);
}

@Entity()
class Keeper {
  @PrimaryKey() id!: number;
  @BelongsToMany(() => Animal) readonly animals = new Collection<Animal>(this);
}

@Entity({ discriminator: 'kind' })
class Animal {
  @PrimaryKey() id!: number;
}

@Entity({ filters: { tame: { where: { bites: false } } } })
class Dog extends Animal {
  @Column('boolean') bites = false;
}

@Entity()
class Puppy extends Dog {}

@Entity()
class Cat extends Animal {}

describeEachDialect('filters and soft deletion in queries', (target) => {
  let t: TestOrm;
  const manager = () => {
    const em = t.orm.manager();
    em.setFilter('tenant', 1);
    return em;
  };

  beforeAll(async () => void (t = await target.open([Author, Book, Folder, Keeper, Animal, Dog, Puppy, Cat])));
  beforeEach(async () => {
    await t.reset();
    const gone = `'2020-01-01 00:00:00.000'`;
    await t.query(
      `insert into authors (id, tenant, name, deleted_at) values (1, 1, 'x', null), (2, 1, 'y', null), (3, 2, 'z', null), (4, 1, 'a', ${gone}), (5, 2, 'w', ${gone})`,
    );
    await t.query(
      `insert into books (id, tenant, title, author_id, deleted_at) values (1, 1, 'a', 1, ${gone}), (2, 1, 'b', 1, null), (3, 1, 'a', 2, null), (4, 2, 'c', 2, null), (5, 1, 'd', 4, null)`,
    );
    await t.query(
      `insert into animals (id, kind, bites) values (1, 'animal', null), (2, 'dog', false), (3, 'dog', true), (4, 'puppy', true), (5, 'puppy', false), (6, 'cat', null)`,
    );
  });

  it('never matches through a hidden row', async () => {
    const em = manager();
    expect(await ids(em.find(Author, { books: some({ title: 'a' }) }))).toEqual([2]);
    expect(await ids(em.find(Author, { books: some({ title: 'c' }) }))).toEqual([]);
    expect(await ids(em.find(Author, { books: every({ title: 'b' }) }))).toEqual([1]);
    expect(await ids(em.find(Author, { sequels: none() }))).toEqual([2]);
    expect(await ids(em.find(Book, { 'author.name': 'a' }))).toEqual([]);
    expect(
      await ids(
        em
          .query(Author)
          .where('id')
          .in((q) => q.from(Book).where('title').in(['a', 'c']).select('author'))
          .all(),
      ),
    ).toEqual([2]);
  });

  it('keeps hidden rows out of orders, projections and aggregates', async () => {
    const em = manager();
    expect(await order(em.query(Book).orderBy('author.name').all())).toEqual([2, 3, 5]);
    expect(await em.query(Book).where({ id: 5 }).select('author.name').all()).toEqual([{ 'author.name': null }]);
    expect(
      await em
        .query(Author)
        .select({ books: count('books') })
        .orderBy('id')
        .all(),
    ).toEqual([{ books: 1 }, { books: 1 }]);
    expect([await em.count(Book), await em.query(Book).sum('id')]).toEqual([3, 10]);
  });

  it('lets no OR escape them', async () => {
    expect(await ids(manager().query(Author).where('id').is(1).orWhere('id').atLeast(3).all())).toEqual([1]);
  });

  it('keeps the tenant when it shows deleted rows', async () => {
    const em = manager();
    expect(await ids(em.find(Author, {}, { withDeleted: true }))).toEqual([1, 2, 4]);
    expect(await ids(em.query(Author).withDeleted(undefined).all())).toEqual([1, 2]);
    expect(await ids(em.find(Author, { books: some() }, { withDeleted: 'only' }))).toEqual([4]);
    expect(
      await ids(
        em
          .query(Author)
          .where({ books: some({ title: 'a' }) })
          .withDeleted()
          .all(),
      ),
    ).toEqual([1, 2]);
  });

  it('switches filters one at a time, for the subqueries of earlier conditions too', async () => {
    const em = manager();
    const withC = em.query(Author).whereExists((q) => q.from(Book).where({ title: 'c', author: col('Author.id') }));
    expect(await ids(withC.all())).toEqual([]);
    expect(await ids(withC.filters({ tenant: false }).all())).toEqual([2]);
    expect(await ids(em.find(Author, {}, { filters: { tenant: 2 } }))).toEqual([3]);
    expect(await ids(em.query(Book).filters({ firsts: true }).all())).toEqual([3]);
    expect(() => em.query(Book).filters({ tenants: false })).toThrow(/Did you mean "tenant"/);
  });

  it('refuses to read or write when a filter lacks its argument', async () => {
    const books = t.orm.manager().query(Book).everything();
    for (const attempt of [books.all(), books.count(), books.update({ title: 'x' }), books.delete({ force: true })]) {
      await expect(attempt).rejects.toThrow(/needs its argument/);
    }
  });

  it('keeps bulk writes to visible rows', async () => {
    const em = manager();
    expect(await em.query(Book).everything().update({ title: 'new' })).toBe(3);
    expect(await t.query(`select id from books where title = 'new' order by id`)).toEqual([
      { id: 2 },
      { id: 3 },
      { id: 5 },
    ]);
    expect(await em.query(Book).everything().delete({ force: true })).toBe(3);
    expect(await em.query(Author).everything().restore()).toBe(1);
    expect(await t.query('select id from books order by id')).toEqual([{ id: 1 }, { id: 4 }]);
    expect(await t.query('select id from authors where deleted_at is not null')).toEqual([{ id: 5 }]);
  });

  it('does not apply a filter again inside itself', async () => {
    await t.query(
      'insert into folders (id, is_open, folder_id) values (1, false, null), (2, true, 1), (3, true, 2), (4, true, null)',
    );
    expect(await ids(t.orm.manager().find(Folder))).toEqual([3, 4]);
  });

  // MySQL 8 has its own way to read the table that it writes, which `returning: false` makes MariaDB take.
  it.each(target.dialect === 'mysql' ? [{}, { returning: false }] : [{}])(
    'writes under a filter that reads the same table, given %j',
    async (options) => {
      const { orm, query } = await target.open([Folder], options);
      await query(
        'insert into folders (id, is_open, folder_id) values (1, false, null), (2, true, 1), (3, true, 2), (4, true, null)',
      );
      const em = orm.manager();
      await expect(em.upsert(Folder, [{ id: 2, isOpen: true, parent: null }])).rejects.toThrow(/hidden by a filter/);
      await em.upsert(Folder, [
        { id: 3, isOpen: true, parent: 4 },
        { id: 5, isOpen: true, parent: 2 },
      ]);
      expect(await em.query(Folder).where({ parent: 4 }).update({ isOpen: false })).toBe(1);
      expect(await em.query(Folder).where({ parent: 2 }).delete()).toBe(1);
      expect(await query('select id, folder_id from folders where is_open = false order by id')).toEqual([
        { id: 1, folder_id: null },
        { id: 3, folder_id: 4 },
      ]);
      expect(await query('select count(*) as n from folders')).toEqual([{ n: 4 }]);
    },
  );

  it('applies what a subclass declares to its rows alone, in queries on any class', async () => {
    const em = t.orm.manager();
    expect(await ids(em.find(Animal))).toEqual([1, 2, 5, 6]);
    expect(await ids(em.find(Dog))).toEqual([2, 5]);
    expect(await ids(em.find(Puppy, {}, { filters: { tame: false } }))).toEqual([4, 5]);
    await expect(em.find(Animal, { bites: true } as never)).rejects.toThrow(/belongs to Dog/);
    await expect(em.find(Dog, {}, { withDeleted: 'only' })).rejects.toThrow(/no @DeletedAt/);
  });

  it('deletes only the visible rows of a subclass, with their links', async () => {
    await t.query('insert into keepers (id) values (1)');
    await t.query('insert into animals_keepers (keeper_id, animal_id) values (1, 2), (1, 3), (1, 6)');
    expect(await t.orm.manager().query(Dog).everything().delete()).toBe(2);
    expect(await t.query('select id from animals order by id')).toEqual([{ id: 1 }, { id: 3 }, { id: 4 }, { id: 6 }]);
    expect(await t.query('select animal_id from animals_keepers order by 1')).toEqual([
      { animal_id: 3 },
      { animal_id: 6 },
    ]);
  });
});
