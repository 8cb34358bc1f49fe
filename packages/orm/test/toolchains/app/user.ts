import { Collection, Column, Entity, HasMany, PrimaryKey } from 'mortise-orm';
import { Post } from './post.js';

export abstract class Base {
  @PrimaryKey() id!: number;
}

@Entity({ name: 'User' })
export class User extends Base {
  @Column('string') name = 'unnamed';
  @Column('integer', { nullable: true }) age!: number | null;
  @HasMany(() => Post) readonly posts = new Collection<Post>(this);
}
