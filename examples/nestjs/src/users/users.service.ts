import { Injectable } from '@nestjs/common';
import { Orm } from 'mortise-orm';
import { Post } from './post.entity';
import { User } from './user.entity';

/** A singleton, like any provider: `orm.em` is the manager of whichever request is calling. */
@Injectable()
export class UsersService {
  constructor(private readonly orm: Orm) {}

  list(after?: string) {
    return this.orm.em.query(User).orderBy('id').page({ size: 20, after });
  }

  get(id: number) {
    return this.orm.em.getOrFail(User, id, { with: { posts: true } });
  }

  async create(input: unknown) {
    const user = this.orm.em.assign(new User(), input);
    await this.orm.em.save(user);
    return user;
  }

  async addPost(id: number, input: unknown) {
    const { em } = this.orm;
    const post = em.assign(new Post(), input);
    post.author.set(await em.getOrFail(User, id));
    await em.save(post);
    return post;
  }
}
