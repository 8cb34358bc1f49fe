import { Field } from 'mortise-orm/http';
import { Validate } from 'mortise-orm/validation';
import { appWith, call, json } from './support';

let made = 0;
class Receipt {
  @Field('integer') serial = ++made;
  @Field('datetime') at = new Date(made);
  @Field('integer') copies = 1;
}

const app = appWith((router) => {
  router
    .post('/')
    .body(Receipt)
    .handle(({ body }) => body);
  router
    .get('/')
    .returns(Receipt)
    .handle(() => ({}));
});

describe('the initializer of a payload field', () => {
  it('runs for each request', async () => {
    for (let i = 0; i < 2; i++) {
      const serial = made + 1;
      expect((await call(app, '/', json({}))).body).toEqual({ serial, at: new Date(serial).toISOString(), copies: 1 });
    }
    expect((await call(app, '/', json({ serial: -1 }))).body.serial).toBe(-1);
  });

  it('adds nothing to a response', async () => {
    expect((await call(app, '/')).body).toEqual({});
  });

  it('is listed as the default only when it is a constant', () => {
    const text = JSON.stringify(app.openapi().paths['/'].post.requestBody);
    expect(new Set(text.match(/"default":[^,}]+/g))).toEqual(new Set(['"default":1']));
  });
});

it('fills a @Field with the default that @Validate gives it', async () => {
  class Search {
    @Field('integer') @Validate({ default: 20 }) size!: number;
  }
  const search = appWith((router) =>
    router
      .get('/')
      .query(Search)
      .handle(({ query }) => query),
  );
  expect((await call(search, '/')).body).toEqual({ size: 20 });
});
