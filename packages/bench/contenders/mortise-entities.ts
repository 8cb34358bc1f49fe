import { BelongsTo, BelongsToMany, Collection, Column, Entity, HasMany, PrimaryKey, Ref } from 'mortise-orm';

@Entity()
export class User {
  @PrimaryKey() id!: number;
  @Column('string') name!: string;
  @Column('string') email!: string;
  @Column('integer') age!: number;
  @HasMany(() => Article) readonly articles = new Collection<Article>(this);
}

@Entity()
export class Article {
  @PrimaryKey() id!: number;
  @BelongsTo(() => User) readonly author = new Ref<User>(this);
  @Column('string') title!: string;
  @Column('text') body!: string;
  @Column('integer') views!: number;
  @Column('boolean') published!: boolean;
  @BelongsToMany(() => Tag) readonly tags = new Collection<Tag>(this);
}

@Entity()
export class Tag {
  @PrimaryKey() id!: number;
  @Column('string') name!: string;
}

@Entity()
export class Node {
  @PrimaryKey() id!: number;
  @BelongsTo(() => Node, { column: 'parent_id', nullable: true }) readonly parent = new Ref<Node | null>(this);
}
