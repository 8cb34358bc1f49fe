import 'reflect-metadata';
import { Transform } from 'class-transformer';
import { Field } from 'mortise-orm/http';
import { appWith, call, json } from './support';

it("applies class-transformer's own decorators once, after validation", async () => {
  class Line {
    @Field('integer') @Transform(({ value }) => value * 100) cents!: number;
  }
  class Invoice {
    @Field('email') @Transform(({ value }) => value.toLowerCase()) to!: string;
    @Field([Line]) lines!: Line[];
  }
  const app = appWith((router) =>
    router
      .post('/')
      .body(Invoice)
      .handle(({ body }) => body),
  );
  const { body } = await call(app, '/', json({ to: 'A@Example.com', lines: [{ cents: 2 }] }));
  expect(body).toEqual({ to: 'a@example.com', lines: [{ cents: 200 }] });
});
