// A small blog on SQLite. It prints the SQL of each flush.
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  connect,
  Entity,
  gte,
  HasMany,
  PrimaryKey,
  Ref,
} from 'mortise-orm';

@Entity()
class User {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) email!: string;
  @Column('integer', { nullable: true }) age: number | null = null;
  @HasMany(() => Article, { cascadeRemove: true }) readonly articles = new Collection<Article>(this);
}

@Entity()
class Article {
  @PrimaryKey() id!: number;
  @Column('string') title!: string;
  @BelongsTo(() => User) readonly author = new Ref<User>(this);
  @BelongsToMany(() => Tag) readonly tags = new Collection<Tag>(this);
}

@Entity()
class Tag {
  @PrimaryKey() id!: number;
  @Column('string') name!: string;
}

async function main(): Promise<void> {
  let isLogging = false;
  const orm = await connect({
    url: 'sqlite::memory:',
    entities: [User, Article, Tag],
    onQuery: ({ sql, params }) => isLogging && console.log(`  ${sql}`, ...(params.length > 0 ? [params] : [])),
  });
  await orm.schema.create();
  isLogging = true;

  console.log('Create a graph. Parents go in before their children:');
  let em = orm.manager();
  const ada = em.create(User, { email: 'ada@example.com', age: 36 });
  const maths = em.create(Tag, { name: 'maths' });
  em.create(Article, { title: 'Notes', author: ada, tags: [maths] });
  em.create(Article, { title: 'Engines', author: ada, tags: [maths, em.create(Tag, { name: 'machines' })] });
  await em.flush();

  console.log('\nLoad it in another manager, with one query for each level:');
  em = orm.manager();
  const [user] = await em.find(User, { age: gte(18) }, { with: { articles: { tags: true } } });

  console.log('\nFlush with nothing changed, which sends nothing:');
  await em.flush();

  console.log('\nChange one column and one set of tags:');
  user.age = 37;
  user.articles.items[0].tags.set([em.create(Tag, { name: 'history' })]);
  await em.flush();

  console.log('\nRemove the user. Links and articles go first:');
  em.remove(user);
  await em.flush();

  await orm.close();
}

void main();
