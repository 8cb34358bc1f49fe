import { BelongsTo, Column, Entity, Hook, PrimaryKey, Ref } from 'mortise-orm';
import { User } from './user.js';

@Entity({ name: 'Post' })
export class Post {
  @PrimaryKey() id!: number;
  @Column('string') title!: string;
  @Column('string', { hidden: true }) token = 'secret';
  @BelongsTo(() => User) readonly author = new Ref<User>(this);

  @Hook('beforeInsert')
  shout(): void {
    this.title = this.title.toUpperCase();
  }
}
