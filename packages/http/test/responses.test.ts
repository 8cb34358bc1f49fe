import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Field, view, type Shape } from 'mortise-orm/http';
import { memoryLoader } from 'mortise-orm/validation';
import { ViewRenderer } from 'mortise-orm/views';
import { z } from 'zod';
import { appWith, call } from './support';

describe('a handler', () => {
  const answer = (result: unknown) =>
    call(
      appWith((router) => router.get('/').handle(() => result)),
      '/',
    );

  it('returns data, which is spelled as the ORM spells it', async () => {
    const data = { big: 2n ** 64n, at: new Date(0), bytes: Buffer.from('hi'), set: new Set([1]), none: null };
    expect((await answer(data)).body).toEqual({
      big: '18446744073709551616',
      at: '1970-01-01T00:00:00.000Z',
      bytes: 'aGk=',
      set: [1],
      none: null,
    });
    expect([(await answer(undefined)).status, (await answer(null)).body]).toEqual([204, null]);
    const markup = await answer('<b>');
    expect([markup.body, markup.headers.get('content-type')]).toEqual(['<b>', 'application/json']);
  });

  it('sets the status and headers, also on a Response of its own', async () => {
    const app = appWith((router) => {
      router.onRequest(({ response }) => ['a=1', 'b=2'].map((cookie) => response.headers.append('set-cookie', cookie)));
      router
        .get('/declared')
        .status(201)
        .handle(() => undefined);
      router.get('/set').handle(({ response }) => ((response.status = 202), 1));
      router.get('/own').handle(() => Response.redirect('http://localhost/set', 303));
    });
    const answers = await Promise.all(['/declared', '/set', '/own'].map((path) => call(app, path)));
    expect(answers.map(({ status }) => status)).toEqual([201, 202, 303]);
    for (const { headers } of answers) expect(headers.getSetCookie()).toEqual(['a=1', 'b=2']);
  });

  it('returns a view', async () => {
    const folders = mkdtempSync(join(tmpdir(), 'mortise-views-'));
    writeFileSync(join(folders, 'page.eta'), '<h1><%= it.title %></h1>');
    const app = appWith((router) => router.get('/:name').handle(({ params }) => view(params.name, { title: '<i>' })), {
      views: new ViewRenderer({ folders }),
    });
    const [page, absent] = [await call(app, '/page'), await call(app, '/absent')];
    rmSync(folders, { recursive: true });
    expect([page.body, page.headers.get('content-type')]).toEqual(['<h1>&lt;i&gt;</h1>', 'text/html; charset=utf-8']);
    expect([absent.status, absent.body.detail]).toEqual([500, 'Internal Server Error']);
  });
});

describe('returns()', () => {
  const id = { type: 'integer' };
  const object = (properties: object, more = {}) => ({ type: 'object', properties, ...more });
  const loaders = [memoryLoader({ user: object({ id, boss: { anyOf: [{ $ref: '#' }, { type: 'null' }] } }) })];
  const returning = (shape: Shape, result: unknown) =>
    appWith(
      (router) =>
        router
          .get('/')
          .returns(shape)
          .handle(() => result),
      { validation: { loaders } },
    );
  class Summary {
    @Field('integer') id!: number;
  }
  const secret = 'not for clients';
  const kinds = [object({ kind: { const: 'a' }, a: id }), object({ kind: { const: 'b' }, b: id })];

  it.each<[string, Shape, unknown, unknown]>([
    [
      'nested fields',
      { items: [{ id: 'integer' }], next: 'string?' },
      { items: [{ id: 1, secret }], secret },
      { items: [{ id: 1 }] },
    ],
    ['a list of a payload class', [Summary], [{ id: 1, secret }], [{ id: 1 }]],
    [
      'dates and bigints',
      { at: 'datetime', n: 'bigint' },
      { at: new Date(0), n: 1n },
      { at: '1970-01-01T00:00:00.000Z', n: '1' },
    ],
    [
      'a recursive named schema',
      'user',
      { id: 1, secret, boss: { id: 2, secret, boss: null } },
      { id: 1, boss: { id: 2, boss: null } },
    ],
    ['allOf', { allOf: [object({ a: id }), object({ b: id })] }, { a: 1, b: 2, secret }, { a: 1, b: 2 }],
    [
      'the alternative that matches',
      [{ oneOf: kinds }],
      [
        { kind: 'b', a: 1, b: 2 },
        { kind: 'a', a: 1, b: 2 },
      ],
      [
        { kind: 'b', b: 2 },
        { kind: 'a', a: 1 },
      ],
    ],
    [
      'if and else',
      object({ kind: {} }, { if: kinds[0], else: object({ b: id }) }),
      { kind: 'b', a: 1, b: 2 },
      { kind: 'b', b: 2 },
    ],
    [
      'a dictionary',
      { type: 'object', additionalProperties: object({ id }) },
      { x: { id: 1, secret } },
      { x: { id: 1 } },
    ],
    ['patterns', { type: 'object', patternProperties: { '^x-': id } }, { 'x-a': 1, secret }, { 'x-a': 1 }],
    [
      'a draft-07 tuple',
      { $schema: 'http://json-schema.org/draft-07/schema#', items: [object({ id })] },
      [{ id: 1, secret }],
      [{ id: 1 }],
    ],
    ['free-form JSON', { meta: { type: 'object' } }, { meta: { any: [1] }, secret }, { meta: { any: [1] } }],
    ['an empty map', {}, { secret }, {}],
    [
      'a Standard Schema',
      z.strictObject({ at: z.date(), n: z.bigint() }),
      { at: new Date(0), n: 1n, secret },
      { at: '1970-01-01T00:00:00.000Z', n: '1' },
    ],
  ])('keeps only %s', async (_, shape, result, expected) => {
    const app = returning(shape, result);
    const { body } = await call(app, '/');
    expect([body, app.errors]).toEqual([expected, []]);
  });

  const cycle: Record<string, unknown> = { id: 1 };
  cycle.boss = cycle;
  it.each<[Shape, unknown]>([
    [{ id: 'integer' }, { id: secret }],
    [{ id: 'integer' }, null],
    [{ id: 'integer' }, undefined],
    [{ id: 'integer' }, { id: { secret } }],
    [z.object({ id: z.number() }), {}],
    ['user', cycle],
  ])('answers 500 when the result does not fit (%#)', async (shape, result) => {
    const app = returning(shape, result);
    expect((await call(app, '/')).body).toMatchObject({ status: 500, detail: 'Internal Server Error' });
    expect(app.errors).toMatchObject([{ code: 'RESPONSE_SHAPE' }]);
  });

  it('is not bound by the limits on input', async () => {
    expect((await call(returning('integer[]', Array(150_000).fill(1)), '/')).body).toHaveLength(150_000);
    const longKey = { ['k'.repeat(100_000)]: { a: 1 } };
    expect((await call(returning({ type: 'object' }, longKey), '/')).body).toEqual(longKey);
  });
});
