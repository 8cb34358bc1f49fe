import type { TestOrm } from '@mortise/dev';
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  Embedded,
  Entity,
  HasMany,
  HasOne,
  PrimaryKey,
  Ref,
} from '@mortise/orm';

export class Address {
  @Column('string') city!: string;
  @Column('string', { nullable: true }) zip: string | null = null;
}

export interface Settings {
  theme?: string;
  volume?: number;
  beta?: boolean;
  panes?: string[];
  editor?: { tabs: number };
}

@Entity()
export class User {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) email!: string;
  @Column('integer', { nullable: true }) age: number | null = null;
  @Column('string', { nullable: true }) birthplace: string | null = null;
  @Column('json', { nullable: true }) settings: Settings | null = null;
  @Embedded(() => Address, { nullable: true }) address: Address | null = null;
  @BelongsTo(() => User, { nullable: true, column: 'mentor_id' }) readonly mentor = new Ref<User | null>(this);
  @HasMany(() => Article) readonly articles = new Collection<Article>(this);
  @HasOne(() => Article, { orderBy: { views: 'desc' } }) readonly bestArticle = new Ref<Article | null>(this);
  @HasOne(() => Profile) readonly profile = new Ref<Profile | null>(this);

  greet(): string {
    return `Hello, ${this.email}`;
  }
}

@Entity()
export class Profile {
  @PrimaryKey() id!: number;
  @Column('string') bio!: string;
  @BelongsTo(() => User, { unique: true }) readonly user = new Ref<User>(this);
}

@Entity()
export class Article {
  @PrimaryKey() id!: number;
  @Column('string') title!: string;
  @Column('enum', { values: ['draft', 'published'] }) status: 'draft' | 'published' = 'published';
  @Column('integer') views = 0;
  @Column('decimal', { precision: 24, scale: 2, nullable: true }) price: string | null = null;
  @Column('bigint', { nullable: true }) bytes: bigint | null = null;
  @Column('datetime', { nullable: true }) publishedAt: Date | null = null;
  @Column('string', { array: true }) keywords: string[] = [];
  @BelongsTo(() => User, { nullable: true }) readonly author = new Ref<User | null>(this);
  @BelongsToMany(() => Tag) readonly tags = new Collection<Tag>(this);
}

@Entity()
export class Tag {
  @PrimaryKey() id!: number;
  @Column('string') name!: string;
  @BelongsToMany(() => Article) readonly articles = new Collection<Article>(this);
}

export const blog = [User, Profile, Article, Tag];

/**
 * | User | Age | Mentor | Articles (tags)                |
 * |------|-----|--------|--------------------------------|
 * | 1    | 36  |        | 1 (maths, notes), 2 (maths)    |
 * | 2    | 18  | 1      | 3 (notes)                      |
 * | 3    |     | 2      |                                |
 * | 4    | 36  | 1      | 4                              |
 *
 * Article 5 has no author.
 */
export async function seedBlog({ orm }: TestOrm): Promise<void> {
  await orm.db.from('users').insert([
    {
      id: 1,
      email: 'ada@example.com',
      age: 36,
      birthplace: 'London',
      address_city: 'London',
      address_zip: 'W1',
      settings: { theme: 'dark', volume: 10, beta: true, panes: ['left', 'right'], editor: { tabs: 2 } },
    },
    {
      id: 2,
      email: 'bob@example.com',
      age: 18,
      birthplace: 'Leeds',
      address_city: 'Paris',
      mentor_id: 1,
      settings: { theme: 'light', volume: 9 },
    },
    { id: 3, email: 'cy_100%@example.com', mentor_id: 2 },
    { id: 4, email: 'di@example.com', age: 36, address_city: 'London', mentor_id: 1, settings: { volume: '10' } },
  ]);
  const em = orm.manager();
  const [maths, notes] = ['maths', 'notes', 'unused'].map((name, i) => em.create(Tag, { id: i + 1, name }));
  em.create(Profile, { id: 1, bio: 'Analyst', user: 1 });
  em.create(Article, {
    id: 1,
    title: 'Engines',
    author: 1,
    views: 10,
    price: '9007199254740993.10',
    bytes: 9007199254740993n,
    publishedAt: new Date('2024-01-01T00:00:00.001Z'),
    keywords: ['steam', 'gears'],
    tags: [maths, notes],
  });
  em.create(Article, {
    id: 2,
    title: 'Primes',
    author: 1,
    views: 30,
    price: '0.20',
    bytes: 2n,
    publishedAt: new Date('2024-03-01T00:00:00Z'),
    tags: [maths],
  });
  em.create(Article, { id: 3, title: 'Plans', author: 2, views: 20, price: '10.00', status: 'draft', tags: [notes] });
  em.create(Article, { id: 4, title: 'Ciphers', author: 4, views: 5, price: '9.50' });
  em.create(Article, { id: 5, title: 'Anonymous' });
  await em.flush();
}

/** The keys of some results, in the order they came in. */
export async function order(
  results: Promise<readonly { id: number }[]> | readonly { id: number }[],
): Promise<number[]> {
  return (await results).map(({ id }) => id);
}

/** The keys of some results, from the least. */
export async function ids(results: Parameters<typeof order>[0]): Promise<number[]> {
  return (await order(results)).sort((a, b) => a - b);
}
