import { Global, type MiddlewareConsumer, Module, type NestModule, type OnApplicationShutdown } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { connect, Orm } from 'mortise-orm';
import { Post } from '../users/post.entity';
import { User } from '../users/user.entity';
import { MortiseErrorFilter } from './mortise-error.filter';

/** Provides the one `Orm`, and gives each request its own manager as `orm.em`. */
@Global()
@Module({
  providers: [
    {
      provide: Orm,
      useFactory: () => connect({ url: process.env.DATABASE_URL ?? 'sqlite::memory:', entities: [User, Post] }),
    },
    { provide: APP_FILTER, useClass: MortiseErrorFilter },
  ],
  exports: [Orm],
})
export class DatabaseModule implements NestModule, OnApplicationShutdown {
  constructor(private readonly orm: Orm) {}

  configure(consumer: MiddlewareConsumer) {
    consumer
      .apply((_request: unknown, _response: unknown, next: () => void) => this.orm.run(() => next()))
      .forRoutes('*');
  }

  onApplicationShutdown() {
    return this.orm.close();
  }
}
