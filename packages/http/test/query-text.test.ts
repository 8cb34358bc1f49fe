import { appWith, call, refusals } from './support';

const app = appWith((router) =>
  router
    .get('/')
    .query({ ids: 'integer[]?', text: 'string?', amount: 'number?', at: 'datetime?' })
    .handle(({ query }) => query),
);

describe('the text of a query', () => {
  it('gives a list by indexes, in their order', async () => {
    expect((await call(app, '/?ids[10]=3&ids[0]=1&ids[2]=2')).body).toEqual({ ids: [1, 2, 3] });
  });

  it('is refused, not dropped, when a declared field has brackets that do not fit it', async () => {
    expect(await refusals(app, '/?ids[a]=1&text[like]=x&amount[0]=1')).toEqual([
      'query/amount type',
      'query/ids type',
      'query/text type',
    ]);
  });

  it('is never rounded when it is digits alone', async () => {
    expect(await refusals(app, '/?amount=9007199254740993')).toEqual(['query/amount type']);
  });

  it.each([
    ['0001-01-01 00:00:00Z', '0001-01-01T00:00:00.000Z'],
    ['0049-02-03t00:00:00z', '0049-02-03T00:00:00.000Z'],
    ['2024-01-01T05:30:00+0530', '2024-01-01T00:00:00.000Z'],
    ['2024-01-01T00:00:00-02', '2024-01-01T02:00:00.000Z'],
  ])('reads the instant %s', async (text, at) => {
    expect((await call(app, `/?at=${text}`)).body).toEqual({ at });
  });
});
