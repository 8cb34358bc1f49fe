import { BelongsTo, Column, Entity, PrimaryKey, Ref } from 'mortise-orm';
import { User } from './user.entity';

@Entity({ assignable: ['title'] })
export class Post {
  @PrimaryKey() id!: number;
  @Column() title!: string;
  @Column('bigint') views = 0n;
  @BelongsTo(() => User) readonly author = new Ref<User>(this);
}
