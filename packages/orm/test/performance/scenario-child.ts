// Writes, loads and changes a small graph, and prints what it saw.
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  connect,
  Embedded,
  Entity,
  HasMany,
  PrimaryKey,
  Ref,
} from 'mortise-orm';

class Size {
  @Column('integer') pages!: number;
}

@Entity()
class Shelf {
  @PrimaryKey() id!: number;
  @HasMany(() => Book) readonly books = new Collection<Book>(this);
}

@Entity()
class Genre {
  @PrimaryKey() id!: number;
}

@Entity()
class Book {
  @PrimaryKey() id!: number;
  @Column('string', { column: 'title' }) 'the "title"\\`${}'!: string;
  @Column('datetime') due!: Date;
  @Embedded(() => Size) size!: Size;
  @BelongsTo(() => Shelf, { nullable: true }) readonly shelf = new Ref<Shelf | null>(this);
  @BelongsToMany(() => Genre) readonly genres = new Collection<Genre>(this);
}

const TITLE = 'the "title"\\`${}';

function generatesCode() {
  try {
    return new Function('return true')();
  } catch {
    return false;
  }
}

async function main(url, driver) {
  const orm = await connect({ url, driver, entities: [Shelf, Genre, Book] });
  await orm.schema.create();
  const writer = orm.manager();
  const [shelf, genre] = [writer.create(Shelf), writer.create(Genre)];
  for (const title of 'abcdef') {
    writer.create(Book, { [TITLE]: title, due: new Date(0), size: { pages: 1 }, shelf, genres: [genre] });
  }
  await writer.flush();

  const em = orm.manager();
  const [{ books }] = await em.find(Shelf, {}, { with: { books: { genres: true } } });
  const [a, b, c, d, e] = books.items;
  const loaded = [Object.keys(a), a instanceof Book, a[TITLE], a.due, a.size, a.shelf.id, a.genres.items.length];
  const unchanged = em.plan();
  a[TITLE] = 'A';
  b.due.setTime(1000);
  c.size.pages = 2;
  d.shelf.set(null);
  e.genres.set([]);
  await em.flush();
  const dues = (await orm.manager().find(Book, {}, { orderBy: { id: 'asc' } })).map(({ due }) => due.getTime());
  console.log(JSON.stringify({ generatesCode: generatesCode(), loaded, unchanged, flushed: em.plan(), dues }));
  await orm.close();
}

void main(process.argv[2], process.argv[3]);
