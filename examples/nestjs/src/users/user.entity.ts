import { randomUUID } from 'node:crypto';
import { Exclude, Expose } from 'class-transformer';
import { Collection, Column, CreatedAt, Entity, HasMany, PrimaryKey } from 'mortise-orm';
import { Post } from './post.entity';

@Entity({ assignable: ['email', 'name'] })
export class User {
  @PrimaryKey() id!: number;
  @Column({ unique: true }) email!: string;
  @Column() name!: string;
  @Column({ hidden: true }) apiKey: string = randomUUID();
  @Column() @Exclude() isFlagged: boolean = false;
  @CreatedAt() createdAt!: Date;
  @HasMany(() => Post, { orderBy: { id: 'asc' } }) readonly posts = new Collection<Post>(this);

  @Expose()
  get address(): string {
    return `${this.name} <${this.email}>`;
  }
}
