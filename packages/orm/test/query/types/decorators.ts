// Compiled, never run. Each @ts-expect-error fails the check when the line below it compiles.
import {
  BelongsTo,
  BelongsToMany,
  Collection,
  Column,
  CreatedAt,
  defineType,
  DeletedAt,
  Embedded,
  Entity,
  HasMany,
  HasOne,
  PrimaryKey,
  Ref,
  Version,
} from '@mortise/orm';
import { Address, Article, Tag, User } from '../blog';

const link = defineType({ base: 'string', toDatabase: (url: URL) => url.href, fromDatabase: (text) => new URL(text) });

@Entity()
export class Right {
  @PrimaryKey('bigint') id!: bigint;
  @Column('enum', { values: ['a', 'b'] }) letter!: 'a' | 'b';
  @Column('decimal', { nullable: true }) price: string | null = null;
  @Column('integer', { array: true }) sizes: number[] = [];
  @Column('json') data!: { a: number };
  @Column(link) home!: URL;
  @Column('string') private secret = '';
  @Version() version!: number;
  @DeletedAt() deletedAt: Date | null = null;
  @Embedded(() => Address) address!: Address;
  @BelongsTo(() => User) readonly owner = new Ref<User>(this);
  @BelongsTo(() => Right, { nullable: true }) readonly parent = new Ref<Right | null>(this);
  @HasOne(() => Article) readonly article = new Ref<Article | null>(this);
  @BelongsToMany(() => Tag) readonly tags = new Collection<Tag>(this);
}

@Entity()
export class Wrong {
  // @ts-expect-error: a bare key is a number
  @PrimaryKey() id!: string;
  // @ts-expect-error: text in an integer column
  @Column('integer') age!: string;
  // @ts-expect-error: a decimal is text
  @Column('decimal') price!: number;
  // @ts-expect-error: a calendar date is text
  @Column('date') born!: Date;
  // @ts-expect-error: the column is nullable and the field is not
  @Column('string', { nullable: true }) name!: string;
  // @ts-expect-error: the field is nullable and the column is not
  @Column('string') title!: string | null;
  // @ts-expect-error: an array column
  @Column('integer', { array: true }) size!: number;
  // @ts-expect-error: not the custom type
  @Column(link) home!: string;
  // @ts-expect-error: a timestamp is a Date
  @CreatedAt() createdAt!: number;
  // @ts-expect-error: null stands for not deleted
  @DeletedAt() deletedAt!: Date;
  // @ts-expect-error: another class
  @Embedded(() => Address) address!: Tag;
  // @ts-expect-error: an entity in place of a Ref
  @BelongsTo(() => User) owner!: User;
  // @ts-expect-error: a Ref to another entity
  @BelongsTo(() => User) readonly author = new Ref<Tag>(this);
  // @ts-expect-error: the reference is nullable and the Ref is not
  @BelongsTo(() => User, { nullable: true }) readonly editor = new Ref<User>(this);
  // @ts-expect-error: an array in place of a Collection
  @HasMany(() => Article) articles: Article[] = [];
  // @ts-expect-error: a Collection of another entity
  @BelongsToMany(() => Tag) readonly tags = new Collection<User>(this);
}
