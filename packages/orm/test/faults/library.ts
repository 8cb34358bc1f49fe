import { BelongsTo, BelongsToMany, Collection, Column, Entity, HasMany, PrimaryKey, Ref, Version } from 'mortise-orm';
import type { EntityManager } from 'mortise-orm';

@Entity()
export class Author {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) name!: string;
  @Version() version!: number;
  @BelongsTo(() => Book, { nullable: true }) readonly favourite = new Ref<Book | null>(this);
  @HasMany(() => Book) readonly books = new Collection<Book>(this);
}

@Entity()
export class Book {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) title!: string;
  @BelongsTo(() => Author) readonly author = new Ref<Author>(this);
  @BelongsToMany(() => Topic) readonly topics = new Collection<Topic>(this);
}

@Entity()
export class Topic {
  @PrimaryKey('string') name!: string;
}

export const library = [Author, Book, Topic];

function addAuthor(em: EntityManager, name: string, topics: Topic[]) {
  const author = em.create(Author, { name });
  const books = [1, 2].map((n) => em.create(Book, { title: `${name}, volume ${n}`, author, topics }));
  author.favourite.set(books[0]);
}

export async function stock(em: EntityManager) {
  const topics = ['art', 'law', 'sea'].map((name) => em.create(Topic, { name }));
  for (let i = 0; i < 9; i++) addAuthor(em, `old ${i}`, topics.slice(0, 2));
  await em.flush();
}

/** Leaves every kind of write pending: inserts and deletes in cycles, a reused unique value, updates and whole sets. */
export async function rearrange(em: EntityManager, newAuthors = 8) {
  const authors = await em.find(Author, {}, { with: { books: { topics: true } }, orderBy: { name: 'asc' } });
  const topics = [...(await em.find(Topic, {}, { orderBy: { name: 'asc' } })), em.create(Topic, { name: 'sky' })];
  for (const author of authors.slice(0, 3)) em.remove(author, ...author.books.items);
  for (const author of authors.slice(3, 6)) author.name += ' (renamed)';
  for (const book of authors.slice(6).flatMap((author) => author.books.items)) book.topics.set(topics.slice(1));
  addAuthor(em, 'old 0', topics);
  for (let i = 0; i < newAuthors; i++) addAuthor(em, `new ${i}`, topics.slice(2));
}

/** Everything in the database, told by names rather than by generated keys. */
export async function contents(query: (sql: string) => Promise<object[]>) {
  const tables = [
    'SELECT name FROM topics',
    'SELECT a.name, a.version, b.title FROM authors a LEFT JOIN books b ON b.id = a.book_id',
    'SELECT b.title, a.name FROM books b LEFT JOIN authors a ON a.id = b.author_id',
    'SELECT b.title, j.topic_name FROM books_topics j LEFT JOIN books b ON b.id = j.book_id',
  ];
  const rows = [];
  for (const sql of tables) rows.push((await query(sql)).map((row) => Object.values(row).join(' | ')).sort());
  return rows;
}
