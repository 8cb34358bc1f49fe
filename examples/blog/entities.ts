import { createHash } from 'node:crypto';
import { BelongsTo, Column, CreatedAt, Entity, PrimaryKey, Ref, Version } from 'mortise-orm';
import { Validate } from 'mortise-orm/validation';

@Entity()
export class Author {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true }) name!: string;
  @Column('string', { unique: true, hidden: true }) tokenHash!: string;
}

// `assignable` is what a request body may set. The author comes from the token.
@Entity({ assignable: ['slug', 'title', 'body'] })
export class Post {
  @PrimaryKey() id!: number;
  @Column('string', { unique: true, length: 80 }) @Validate({ pattern: '^[a-z0-9-]+$' }) slug!: string;
  @Column('string', { length: 120 }) @Validate({ minLength: 1 }) title!: string;
  @Column('text') body = '';
  @BelongsTo(() => Author) readonly author = new Ref<Author>(this);
  @CreatedAt() createdAt!: Date;
  @Version() version!: number;
}

export const entities = [Author, Post];

export function hashToken(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}
