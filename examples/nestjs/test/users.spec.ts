import type { INestApplication } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { connect, Orm } from 'mortise-orm';
import request from 'supertest';
import { AppModule } from '../src/app.module';
import { Post } from '../src/users/post.entity';
import { User } from '../src/users/user.entity';
import { UsersService } from '../src/users/users.service';

const ada = { email: 'ada@example.com', name: 'Ada' };
let app: INestApplication;
let orm: Orm;

const get = (path: string) => request(app.getHttpServer()).get(path);
const post = (path: string, body: object) => request(app.getHttpServer()).post(path).send(body);

beforeEach(async () => {
  orm = await connect({ url: 'sqlite::memory:', entities: [User, Post] });
  await orm.schema.create();
  const module = await Test.createTestingModule({ imports: [AppModule] })
    .overrideProvider(Orm)
    .useValue(orm)
    .compile();
  app = module.createNestApplication();
  await app.listen(0, '127.0.0.1');
}, 30_000);
afterEach(() => app.close());

it('sends an entity with its relations, and without what is hidden or excluded', async () => {
  await post('/users', ada).expect(201);
  await post('/users/1/posts', { title: 'Notes' }).expect(201);

  expect((await get('/users/1').expect(200)).body).toEqual({
    id: 1,
    ...ada,
    address: 'Ada <ada@example.com>',
    createdAt: expect.stringMatching(/^\d{4}-.*Z$/),
    posts: [{ id: 1, title: 'Notes', views: '0', author: 1 }],
  });
});

it('hides the same in a page of entities', async () => {
  await post('/users', ada).expect(201);

  expect((await get('/users').expect(200)).body).toEqual({
    items: [{ id: 1, ...ada, address: expect.any(String), createdAt: expect.any(String) }],
    next: null,
  });
});

it("answers a client's mistakes", async () => {
  await post('/users', ada).expect(201);

  await get('/users?after=nonsense').expect(400);
  await get('/users/2').expect(404);
  expect((await post('/users', ada).expect(409)).body.message).toBe('That email is taken.');
  await post('/users', { email: 'bob@example.com' }).expect(422);
  await post('/users', { email: 'bob@example.com', name: 'Bob', isFlagged: true }).expect(422);
});

it('keeps a failing request from the ones beside it', async () => {
  const emails = ['a', 'a', 'b', 'a', 'c'].map((name) => `${name}@example.com`);
  const responses = await Promise.all(emails.map((email) => post('/users', { email, name: 'Someone' })));

  expect(responses.map(({ status }) => status).sort()).toEqual([201, 201, 201, 409, 409]);
  expect(await orm.db.from('users').count()).toBe(3);
});

it('lets a service be called without a request', async () => {
  const user = await orm.run(() => app.get(UsersService).create(ada));

  expect(await orm.db.from('users').select('id', 'email').all()).toEqual([{ id: user.id, email: ada.email }]);
});
