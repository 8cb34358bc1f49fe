import { describeEachDatabase } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  DeletedAt,
  Entity,
  HasMany,
  PrimaryKey,
  QueryError,
  Ref,
  some,
  sql,
} from 'mortise-orm';
import { useDatabase } from '../support/database';

@Entity()
class Shelf {
  @PrimaryKey() id!: number;
  @HasMany(() => Book) readonly books = new Collection<Book>(this);
  @BelongsToMany(() => Book) readonly picks = new Collection<Book>(this);
  @BelongsToMany(() => Book, { where: { isRare: true }, orderBy: { id: 'desc' } }) readonly rarePicks =
    new Collection<Book>(this);
  @BelongsTo(() => Book, { nullable: true }) readonly featured = new Ref<Book | null>(this);
}

@Entity({
  filters: {
    tenant: { where: (tenant: string) => ({ tenant }) },
    rare: { where: { isRare: true }, default: false },
  },
})
class Book {
  @PrimaryKey() id!: number;
  @Column('string') tenant = 'acme';
  @Column('boolean') isRare = false;
  @DeletedAt() deletedAt: Date | null = null;
  @BelongsTo(() => Shelf, { nullable: true }) readonly shelf = new Ref<Shelf | null>(this);
}

const ids = (entities) => [...entities].map(({ id }) => id);

describeEachDatabase('soft deletion and filters', (target) => {
  const db = useDatabase(target, [Shelf, Book]);
  const picks = () => db.column('select book_id from books_shelfs order by 1');
  const all = { orderBy: { id: 'asc' } } as const;
  let em;

  // Book 1 is plain, 2 is rare, 3 is soft-deleted and featured, and 4 is another tenant's. The shelf has them all.
  beforeEach(async () => {
    await db.query('insert into shelfs (book_id) values (null)');
    await db.query(`insert into books (tenant, is_rare, deleted_at, shelf_id) values
      ('acme', false, null, 1), ('acme', true, null, 1), ('acme', false, '2020-01-01 00:00:00', 1), ('other', false, null, 1)`);
    await db.query('insert into books_shelfs (book_id, shelf_id) values (1, 1), (2, 1), (3, 1), (4, 1)');
    await db.query('update shelfs set book_id = 3');
    em = db.orm.manager({ filters: { tenant: 'acme' } });
  });

  test('hidden rows are hidden on every read path', async () => {
    const shelf = await em.getOrFail(Shelf, 1);
    expect([await shelf.books.count(), await shelf.picks.count(), await em.count(Book)]).toEqual([2, 2, 2]);
    expect([ids(await shelf.books.load()), ids(await shelf.picks.load()), ids(await em.find(Book, {}, all))]).toEqual([
      [1, 2],
      [1, 2],
      [1, 2],
    ]);
    expect([await em.get(Book, 3), await em.get(Book, 4), await shelf.featured.load()]).toEqual([null, null, null]);
    expect(await em.count(Shelf, { books: some({ id: 3 }) })).toBe(0);
    expect(await em.count(Shelf, { picks: some({ id: 4 }) })).toBe(0);
  });

  test('a row that reached memory past the filters stays hidden from get', async () => {
    await em.findBySql(Book, sql`select * from books`);
    await em.upsert(Book, [{ id: 2, tenant: 'other' }]);
    expect([(await em.get(Book, 1)).id, await em.get(Book, 2), await em.get(Book, 4)]).toEqual([1, null, null]);
  });

  test('a reference to a hidden row keeps its key, and is no change', async () => {
    const shelf = await em.getOrFail(Shelf, 1, { with: { featured: true } });
    expect([shelf.featured.value, shelf.featured.id, em.plan()]).toEqual([null, 3, []]);
  });

  test('each thing that hides rows is switched on its own', async () => {
    expect(ids(await em.find(Book, {}, { ...all, withDeleted: true }))).toEqual([1, 2, 3]);
    expect(ids(await em.find(Book, {}, { withDeleted: 'only' }))).toEqual([3]);
    expect(ids(await em.find(Book, {}, { ...all, filters: { tenant: false } }))).toEqual([1, 2, 4]);
    expect(ids(await em.find(Book, {}, { filters: { rare: true } }))).toEqual([2]);
  });

  test('memory never serves an entity that the filters in force hide', async () => {
    await em.find(Book, {}, { withDeleted: true, filters: { tenant: false } });
    expect([await em.get(Book, 3), await em.get(Book, 4), (await em.get(Book, 1)).id]).toEqual([null, null, 1]);
    em.setFilter('tenant', 'other');
    expect([await em.get(Book, 1), (await em.get(Book, 4)).id]).toEqual([null, 4]);
  });

  test('a missing argument is an error, never all rows', async () => {
    const bare = db.orm.manager();
    const shelf = await bare.getOrFail(Shelf, 1);
    for (const read of [
      () => bare.find(Book),
      () => bare.get(Book, 1),
      () => shelf.books.load(),
      () => bare.query(Book).everything().delete(),
    ]) {
      await expect(read()).rejects.toThrow('The filter "tenant" of Book needs its argument');
    }
    expect(() => bare.setFilter('tenant', undefined)).toThrow(QueryError);
    expect(() => bare.setFilter('tenat', 'acme')).toThrow('Did you mean "tenant"?');
  });

  test('a filtered collection does not pass for complete once the filter is off', async () => {
    const shelf = await em.getOrFail(Shelf, 1, { with: { picks: true } });
    await em.get(Shelf, 1, { with: { picks: true }, withDeleted: true });
    expect(ids(shelf.picks)).toEqual([1, 2, 3]);
    em.setFilter('tenant', false);
    expect(ids(await shelf.picks.load())).toEqual([1, 2, 4]);
  });

  test('hidden links survive a whole set, even when the filter is off by the time of the flush', async () => {
    const shelf = await em.getOrFail(Shelf, 1, { with: { picks: true } });
    shelf.picks.set([]);
    em.setFilter('tenant', false);
    await em.flush();
    expect(await picks()).toEqual([3, 4]);
  });

  test('a hidden child that was pointed at its owner again is still outside an unloaded set', async () => {
    const shelf = await em.getOrFail(Shelf, 1);
    (await em.getOrFail(Book, 3, { withDeleted: true })).shelf.set(shelf);
    shelf.books.set([]);
    await em.flush();
    expect(await db.column('select shelf_id from books order by id')).toEqual([null, null, 1, 1]);
  });

  test('hidden children survive a set too', async () => {
    (await em.getOrFail(Shelf, 1)).books.set([]);
    await em.flush();
    expect(await db.column('select shelf_id from books order by id')).toEqual([null, null, 1, 1]);
  });

  test("links outside a relation's where survive, and relations over one junction stay in step", async () => {
    const shelf = await em.getOrFail(Shelf, 1, { with: { picks: true, rarePicks: true } });
    expect(ids(shelf.rarePicks)).toEqual([2]);
    shelf.rarePicks.set([em.create(Book, { isRare: true })]);
    await em.flush();
    expect([await picks(), ids(shelf.picks)]).toEqual([
      [1, 3, 4, 5],
      [1, 5],
    ]);
  });

  test('remove keeps the row and its links, and restore brings it back into loaded collections', async () => {
    const shelf = await em.getOrFail(Shelf, 1, { with: { books: true, picks: true } });
    const [book] = shelf.books.items;
    em.remove(book);
    await em.flush();
    expect(book.deletedAt).toBeInstanceOf(Date);
    expect([ids(shelf.books), ids(shelf.picks), await em.get(Book, 1), await picks()]).toEqual([
      [2],
      [2],
      null,
      [1, 2, 3, 4],
    ]);

    em.restore(book);
    await em.flush();
    shelf.picks.remove(await em.getOrFail(Book, 2));
    await em.flush();
    expect([ids(shelf.books).sort(), await picks()]).toEqual([
      [1, 2],
      [1, 3, 4],
    ]);
    expect(await db.column('select id from books where deleted_at is not null')).toEqual([3]);
  });

  test('a forced removal deletes the row and its links', async () => {
    em.remove(await em.getOrFail(Book, 1), { force: true });
    await em.flush();
    expect([await db.column('select id from books order by id'), await picks()]).toEqual([
      [2, 3, 4],
      [2, 3, 4],
    ]);
  });

  test('a bulk delete is soft, and keeps to the tenant', async () => {
    await em.query(Book).everything().delete();
    expect(await db.column('select id from books where deleted_at is null')).toEqual([4]);
    expect(await db.column('select count(*) from books')).toEqual([4]);
  });
});
