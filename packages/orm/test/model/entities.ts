import {
  BelongsTo,
  BelongsToMany,
  type ChangeEvent,
  Collection,
  Column,
  CreatedAt,
  defineType,
  DeletedAt,
  Embedded,
  Entity,
  HasMany,
  HasOne,
  Hook,
  PrimaryKey,
  Ref,
  sql,
  Unique,
  UpdatedAt,
  Version,
} from 'mortise-orm';

export class HookError extends Error {}

export class Money {
  constructor(public cents: number) {}
}

const money = defineType({
  base: 'integer',
  toDatabase: (value: Money) => value.cents,
  fromDatabase: (cents) => new Money(cents),
});

export class Address {
  @Column('string') city!: string;
  @Column('integer', { nullable: true }) zip: number | null = null;
}

/** `uid` is the model's name for a row, whatever its key is. */
abstract class Named {
  @Column('integer') uid!: number;
}

@Entity({ assignable: ['name', 'settings', 'address', 'lead', 'members', 'posts', 'lockers', 'tags'] })
export class Team extends Named {
  @PrimaryKey() id!: number;
  @Version() version!: number;
  @CreatedAt() createdAt!: Date;
  @UpdatedAt() updatedAt!: Date;
  @Column('string', { unique: true }) name!: string;
  @Column('string') slug!: string;
  @Column('json') settings!: { n: number };
  @Column(money) budget!: Money;
  @Embedded(() => Address, { nullable: true }) address: Address | null = null;
  @BelongsTo(() => Member, { nullable: true, column: 'lead_id' }) readonly lead = new Ref<Member | null>(this);
  @HasMany(() => Member, { cascadeRemove: true }) readonly members = new Collection<Member>(this);
  @HasMany(() => Post, { orphanRemoval: true }) readonly posts = new Collection<Post>(this);
  @HasMany(() => Locker, { column: 'team_id' }) readonly lockers = new Collection<Locker>(this);
  @BelongsToMany(() => Tag) readonly tags = new Collection<Tag>(this);

  @Hook('beforeInsert')
  @Hook('beforeUpdate')
  async makeSlug() {
    this.slug = `/${this.name}`;
    await Promise.resolve();
    if (this.name === 'throws before') throw new HookError();
  }

  @Hook('afterInsert')
  @Hook('afterUpdate')
  object({ changes }: ChangeEvent) {
    if (changes.slug?.to === '/throws after') throw new HookError();
  }
}

@Entity({
  discriminator: 'kind',
  assignable: ['nick', 'level', 'team', 'mentor', 'pupils', 'profile', 'locker', 'friends', 'fans'],
})
export class Member extends Named {
  @PrimaryKey() id!: number;
  @Version() version!: number;
  @Column('string', { nullable: true, unique: true }) nick: string | null = null;
  @Column('integer', { default: 7 }) level!: number;
  @BelongsTo(() => Team) readonly team = new Ref<Team>(this);
  @BelongsTo(() => Member, { nullable: true, column: 'mentor_id', onDelete: 'set null' })
  readonly mentor = new Ref<Member | null>(this);
  @HasMany(() => Member, { by: 'mentor' }) readonly pupils = new Collection<Member>(this);
  @HasOne(() => Profile, { orphanRemoval: true }) readonly profile = new Ref<Profile | null>(this);
  @HasOne(() => Locker) readonly locker = new Ref<Locker | null>(this);
  @BelongsToMany(() => Member, { junction: 'friendships', column: 'fan_id', targetColumn: 'friend_id' })
  readonly friends = new Collection<Member>(this);
  @BelongsToMany(() => Member, { by: 'friends' }) readonly fans = new Collection<Member>(this);

  @Hook('beforeDelete')
  leaveFarewell({ em }: ChangeEvent) {
    em.create(Farewell, { uid: this.uid });
  }
}

@Entity({ assignable: ['licence'] })
export class Coach extends Member {
  @Column('integer') licence!: number;
}

@Entity()
export class Farewell extends Named {
  @PrimaryKey() id!: number;
}

@Entity()
export class Profile extends Named {
  @BelongsTo(() => Member, { primary: true }) readonly member = new Ref<Member>(this);
  @Column('integer', { default: sql`3` }) score!: number;
}

@Entity({ assignable: ['member'] })
export class Locker extends Named {
  @PrimaryKey('uuid') id!: string;
  @BelongsTo(() => Member, { nullable: true, unique: true }) readonly member = new Ref<Member | null>(this);
}

@Entity({ filters: { listed: { where: { listed: 1 } } }, assignable: ['listed', 'teams', 'posts'] })
export class Tag extends Named {
  @PrimaryKey('string') code!: string;
  @DeletedAt() deletedAt: Date | null = null;
  @Column('integer') listed!: number;
  @BelongsToMany(() => Team) readonly teams = new Collection<Team>(this);
  @BelongsToMany(() => Post) readonly posts = new Collection<Post>(this);
}

@Entity({ assignable: ['title', 'team', 'comments', 'tags'] })
export class Post extends Named {
  @PrimaryKey() id!: number;
  @Version() version!: number;
  @DeletedAt() deletedAt: Date | null = null;
  @Column('string') title!: string;
  @BelongsTo(() => Team, { nullable: true }) readonly team = new Ref<Team | null>(this);
  @HasMany(() => Comment, { orphanRemoval: true }) readonly comments = new Collection<Comment>(this);
  @HasMany(() => Vote, { cascadeRemove: true }) readonly votes = new Collection<Vote>(this);
  @BelongsToMany(() => Tag) readonly tags = new Collection<Tag>(this);
}

@Entity({ assignable: ['body', 'post', 'parent', 'replies'] })
export class Comment extends Named {
  @PrimaryKey() id!: number;
  @Version() version!: number;
  @DeletedAt() deletedAt: Date | null = null;
  @Column('string') body!: string;
  @BelongsTo(() => Post) readonly post = new Ref<Post>(this);
  @BelongsTo(() => Comment, { nullable: true, column: 'parent_id', onDelete: 'cascade' })
  readonly parent = new Ref<Comment | null>(this);
  @HasMany(() => Comment) readonly replies = new Collection<Comment>(this);
}

@Entity()
export class Vote extends Named {
  @BelongsTo(() => Post, { primary: true }) readonly post = new Ref<Post>(this);
  @BelongsTo(() => Member, { primary: true, onDelete: 'cascade' }) readonly member = new Ref<Member>(this);
  @Column('integer') stars!: number;
}

@Entity({ assignable: ['docs', 'pinned'] })
export class Folder extends Named {
  @PrimaryKey('integer') tenant!: number;
  @PrimaryKey('string') code!: string;
  @HasMany(() => Doc, { cascadeRemove: true }) readonly docs = new Collection<Doc>(this);
  @BelongsToMany(() => Doc, { by: 'pins' }) readonly pinned = new Collection<Doc>(this);
}

@Entity({ assignable: ['place', 'pins'] })
@Unique(['folder', 'place'])
export class Doc extends Named {
  @PrimaryKey('integer') tenant!: number;
  @PrimaryKey('integer') serial!: number;
  @Column('integer') place!: number;
  @BelongsTo(() => Folder, { nullable: true, column: ['tenant', 'folder_code'] })
  readonly folder = new Ref<Folder | null>(this);
  @BelongsToMany(() => Folder, {
    junction: 'pins',
    column: ['tenant', 'doc_serial'],
    targetColumn: ['tenant', 'folder_code'],
  })
  readonly pins = new Collection<Folder>(this);
}

/** Every stop needs a next one, so stops form required cycles. */
@Entity({ assignable: ['line', 'place', 'next', 'previous'] })
@Unique(['line', 'place'])
export class Stop extends Named {
  @PrimaryKey('string') code!: string;
  @Column('integer') line!: number;
  @Column('integer') place!: number;
  @BelongsTo(() => Stop, { column: 'next_code' }) readonly next = new Ref<Stop>(this);
  @HasMany(() => Stop) readonly previous = new Collection<Stop>(this);
}

export const entities = { Team, Member, Coach, Farewell, Profile, Locker, Tag, Post, Comment, Vote, Folder, Doc, Stop };
