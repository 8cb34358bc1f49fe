import { BelongsTo, BelongsToMany, Collection, Column, Entity, HasMany, HasOne, PrimaryKey, Ref } from 'mortise-orm';

@Entity()
export class User {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) email!: string;
  @Column('integer', { nullable: true }) age: number | null = null;
  @HasMany(() => Article) readonly articles = new Collection<Article>(this);
  @HasOne(() => Profile) readonly profile = new Ref<Profile | null>(this);
}

@Entity()
export class Profile {
  @PrimaryKey() id!: number;
  @Column('string') bio!: string;
  @BelongsTo(() => User, { unique: true, nullable: true }) readonly user = new Ref<User | null>(this);
}

@Entity()
export class Article {
  @PrimaryKey() id!: number;
  @Column('string') title!: string;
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

/** Two users, three articles and three tags, written with plain SQL. Article 1 has tags 1 and 2; article 2 has tag 2. */
export async function seedBlog(db) {
  await db.query(`insert into users (email, age) values ('ada@example.com', 36), ('bob@example.com', null)`);
  await db.query(`insert into articles (title, user_id) values ('one', 1), ('two', 1), ('three', 2)`);
  await db.query(`insert into tags (name) values ('a'), ('b'), ('c')`);
  await db.query(`insert into articles_tags (article_id, tag_id) values (1, 1), (1, 2), (2, 2)`);
}
