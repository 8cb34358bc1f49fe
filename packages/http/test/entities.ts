import {
  BelongsTo,
  BelongsToMany,
  Check,
  Collection,
  Column,
  Entity,
  HasMany,
  PrimaryKey,
  Ref,
  Version,
} from 'mortise-orm';
import { Validate } from 'mortise-orm/validation';

@Entity()
export class Author {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) email!: string;
  @Column('string', { hidden: true, length: 20 }) passwordHash = 'hash';
  @HasMany(() => Post) readonly posts = new Collection<Post>(this);
}

@Entity()
export class Tag {
  @PrimaryKey() id!: number;
  @Column('string') name!: string;
}

@Entity()
@Check('views >= 0')
export class Post {
  @PrimaryKey() id!: number;
  @Column('string', { length: 20 }) title!: string;
  @Column('bigint') views = 0n;
  @Column('datetime', { nullable: true }) publishedAt: Date | null = null;
  @Column('json', { nullable: true }) @Validate({ properties: { named: { type: 'integer' } } }) meta: unknown = null;
  @Version() version!: number;
  @BelongsTo(() => Author, { nullable: true }) readonly author = new Ref<Author | null>(this);
  @BelongsToMany(() => Tag) readonly tags = new Collection<Tag>(this);

  get slug() {
    return this.title.toLowerCase();
  }
}
