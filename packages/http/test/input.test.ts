import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Field, type AppOptions, type Shape } from 'mortise-orm/http';
import { Validate } from 'mortise-orm/validation';
import { z } from 'zod';
import { appWith, call, form, json, raw, refusals } from './support';

/** An app that takes one shape, and a way to see what its handler got. */
function taking(source: 'query' | 'headers' | 'cookies' | 'body', shape: Shape, options?: Partial<AppOptions>) {
  let received: unknown;
  const app = appWith((router) => {
    for (const route of [router.post('/'), router.patch('/')]) {
      (route as unknown as Record<string, (shape: Shape) => unknown>)[source](shape);
      route.handle((context) => void (received = (context as Record<string, unknown>)[source]));
    }
  }, options);
  async function got(init: RequestInit | string) {
    const [path, request] = typeof init === 'string' ? [`/?${init}`, {}] : ['/', init];
    const { status, body } = await call(app, path, { method: 'POST', ...request });
    expect({ status, body, errors: app.errors }).toEqual({ status: 204, body: '', errors: [] });
    return received;
  }
  const refused = (init: RequestInit | string) =>
    typeof init === 'string'
      ? refusals(app, `/?${init}`, { method: 'POST' })
      : refusals(app, '/', { method: 'POST', ...init });
  return { app, got, refused };
}

describe('text input', () => {
  it.each<[string, string, unknown, string[]]>([
    ['integer', '-42', -42, ['4x', '1.5', '1e3', '0x10', '+1', '9007199254740993', '1&v=2']],
    ['number', '1.5e3', 1500, ['1,5', 'NaN', 'Infinity', '1e999']],
    ['boolean', 'false', false, ['no', '2']],
    ['bigint', '9007199254740993', 9007199254740993n, ['1.0', 'x']],
    ['decimal', '0.10', '0.10', ['1,5', '1e3']],
    ['date', '2024-02-29', '2024-02-29', ['2023-02-29', '01/02/2024']],
    [
      'datetime',
      '2024-02-29T13:05:00+01:00',
      new Date('2024-02-29T12:05:00Z'),
      ['2024-02-29T13:05:00', '2016-12-31T23:59:60Z'],
    ],
    ['string', 'a+%C3%BC,%2B100%', 'a ü,+100%', ['a&v=b']],
    ['email', 'a@example.com', 'a@example.com', ['a']],
    ['integer[]', '1,2&v=3&v[]=4', [1, 2, 3, 4], ['1,x']],
    ['string[]', 'a,b', ['a,b'], []],
    ['datetime[]', '2024-01-01T00:00:00Z', [new Date('2024-01-01T00:00:00Z')], ['x']],
  ])('reads %s exactly', async (type, text, value, wrong) => {
    const { got, refused } = taking('query', { v: type });
    expect(await got(`v=${text}`)).toEqual({ v: value });
    for (const bad of wrong) expect((await refused(`v=${bad}`))[0]).toMatch(/^query\/v/);
    expect(await refused('')).toEqual(['query/v required']);
  });

  it('has optional values, defaults and rules, and ignores what it does not name', async () => {
    const { got, refused } = taking('query', {
      type: 'string?',
      page: { type: 'integer', default: 1, minimum: 1 },
      since: { type: 'datetime', default: new Date(0) },
      tags: { type: 'string[]', default: [], maxItems: 2, enum: ['a', 'b'] },
      parent: { type: 'integer?', nullable: true },
    });
    const defaults = { page: 1, since: new Date(0), tags: [] };
    expect(await got('utm_source=x&__proto__=y')).toStrictEqual(defaults);
    expect(await got('page=&parent=&type=')).toStrictEqual({ ...defaults, parent: null, type: '' });
    expect(await refused('page=0&tags=a&tags=b&tags=c')).toEqual([
      'query/page minimum',
      'query/tags maxItems',
      'query/tags/2 enum',
    ]);
  });

  it('accepts snake_case, and points at the name that was sent', async () => {
    const query = taking('query', { pageSize: 'integer' });
    expect([await query.got('page_size=1'), await query.got('pageSize=1')]).toEqual([{ pageSize: 1 }, { pageSize: 1 }]);
    expect(await query.refused('page_size=x')).toEqual(['query/page_size type']);
    expect(await query.refused('page_size=1&pageSize=2')).toEqual(['query/pageSize type']);

    const body = taking('body', { lineItems: [{ unitPrice: 'decimal' }] });
    expect(await body.got(json({ line_items: [{ unit_price: '1' }] }))).toEqual({ lineItems: [{ unitPrice: '1' }] });
    expect(await body.refused(json({ line_items: [{ unit_price: 'x' }] }))).toEqual([
      'body/line_items/0/unit_price pattern',
    ]);
    expect(await body.refused(json({ line_items: [], lineItems: [] }))).toEqual([
      'body/line_items additionalProperties',
    ]);
  });

  it('comes from headers and cookies', async () => {
    const headers = taking('headers', {
      requestId: 'integer',
      ids: 'string[]?',
      key: { type: 'string', from: 'X-GitHub-Key' },
    });
    expect(await headers.got({ headers: { 'Request-Id': '1', ids: 'a, b', 'x-github-key': 'k' } })).toEqual({
      requestId: 1,
      ids: ['a', 'b'],
      key: 'k',
    });
    expect(await headers.refused({ headers: { key: 'k' } })).toEqual([
      'headers/request-id required',
      'headers/x-github-key required',
    ]);

    const cookies = taking('cookies', { sessionId: 'string', dark: { type: 'boolean', default: false } });
    expect(await cookies.got({ headers: { cookie: 'other=1; session_id=a%20b' } })).toEqual({
      sessionId: 'a b',
      dark: false,
    });
  });
});

describe('bodies', () => {
  const shape = {
    title: 'string',
    views: 'integer?',
    live: 'boolean?',
    tags: 'string[]?',
    place: { type: { city: 'string' }, optional: true },
  };
  const { app, got, refused } = taking('body', shape, { bodyLimit: 100_000 });
  const value = { title: 'Grüße €', views: 3, live: true, tags: ['a'], place: { city: 'Oslo' } };

  it('are the same in JSON and in both kinds of form', async () => {
    const entries = Object.entries({
      title: 'Grüße €',
      views: '3',
      live: 'on',
      tags: 'a',
      'place[city]': 'Oslo',
      _csrf: 'x',
    });
    const multipart = new FormData();
    for (const [name, text] of entries) multipart.append(name, text);
    for (const init of [json(value), { body: new URLSearchParams(entries) }, { body: multipart }]) {
      expect(await got(init)).toEqual(value);
    }
  });

  it('are not converted when they are JSON, and hold no unknown fields', async () => {
    expect(await refused(json({ title: 1, views: '3' }))).toEqual(['body/title type', 'body/views type']);
    expect(await refused(raw('{"title":"","__proto__":{"a":1}}', 'application/json'))).toEqual([
      'body/__proto__ additionalProperties',
    ]);
    expect(await refused(form('title=a&veiws=1'))).toEqual(['body/veiws additionalProperties']);
    for (const other of [null, [], 'text']) expect(await refused(json(other))).toEqual(['body type']);
    expect(await refused({})).toEqual(['body/title required']);
  });

  it('are decoded by their byte-order mark or declared charset', async () => {
    const text = JSON.stringify({ title: 'Grüße €' });
    for (const init of [
      raw(`\uFEFF${text}`, 'Application/JSON'),
      raw(Buffer.from(`\uFEFF${text}`, 'utf16le'), 'application/merge-patch+json'),
      raw(Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(), 'application/json'),
      raw(Buffer.from(text.replace('€', '\x80'), 'latin1'), 'application/json; charset="windows-1252"'),
      raw('title=Gr%FC%DFe+%80\r\n\r\n', 'application/x-www-form-urlencoded; charset=windows-1252'),
    ]) {
      expect(await got(init)).toEqual({ title: 'Grüße €' });
    }
  });

  const latinPart = '--b\r\nContent-Disposition: form-data; name="title"\r\n\r\nGrüße\r\n--b--\r\n';
  it.each<[number, string, RequestInit]>([
    [400, 'not valid JSON', raw('{"title":', 'application/json')],
    [400, 'empty', raw('', 'application/json')],
    [400, 'not UTF-8', raw(Buffer.from('{"title":"ü"}', 'latin1'), 'application/json')],
    [400, 'not UTF-8', form('title=%FC')],
    [400, 'not UTF-8', raw(Buffer.from(latinPart, 'latin1'), 'multipart/form-data; boundary=b')],
    [400, 'not valid multipart', raw('title', 'multipart/form-data')],
    [400, 'limit of 64 levels', raw('['.repeat(40_000) + ']'.repeat(40_000), 'application/json')],
    [400, 'limit of 10000 fields', form('a=1&'.repeat(10_001))],
    [413, 'limit of 100000 bytes', json({ title: 'x'.repeat(100_000) })],
    [415, 'text/plain is not supported', raw('{}', 'text/plain')],
    [415, 'looks like JSON', form('{"title":"a"}')],
    [415, 'Content-Type is missing', { method: 'POST', body: new Uint8Array([1]) }],
    [415, 'charset other', raw('{}', 'application/json; charset=other')],
    [415, 'gzip', raw('{}', 'application/json', { 'content-encoding': 'gzip' })],
  ])('get %d when %s', async (status, detail, init) => {
    expect((await call(app, '/', init)).body).toMatchObject({ status, detail: expect.stringContaining(detail) });
  });

  it('stop being read at the limit, which a route can set', async () => {
    const own = appWith((router) =>
      router
        .post('/')
        .bodyLimit(4)
        .handle(({ request }) => request.text()),
    );
    expect((await call(own, '/', raw('1234', 'text/plain'))).body).toBe('1234');
    const endless = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(3)) });
    expect((await call(own, '/', { method: 'POST', body: endless, duplex: 'half' })).body).toMatchObject({
      status: 413,
      limit: 4,
    });
  });

  it('can carry files', async () => {
    const upload = taking('body', { photo: 'file', note: 'string?' });
    const body = new FormData();
    body.append('photo', new File(['bytes'], 'a.png'));
    const { photo } = (await upload.got({ body })) as { photo: File };
    expect([photo.name, await photo.text()]).toEqual(['a.png', 'bytes']);
    body.append('note', new File(['x'], 'b.txt'));
    expect(await upload.refused({ body })).toEqual(['body/note type']);
    expect(await upload.refused(form('photo=text'))).toEqual(['body/photo type']);
  });
});

describe('validation errors', () => {
  it('cover every source at once, in the language asked for', async () => {
    const app = appWith((router) =>
      router
        .put('/:id')
        .params({ id: 'integer' })
        .query({ n: 'integer' })
        .body({ title: { type: 'string', minLength: 3 } })
        .handle(() => 1),
    );
    expect(await refusals(app, '/x', json({ title: '' }, 'PUT'))).toEqual([
      'body/title minLength',
      'params/id type',
      'query/n required',
    ]);
    const [english, german] = await Promise.all(
      ['tlh', 'de-CH, en;q=0.5'].map((language) =>
        call(app, '/1?n=1', json({ title: '' }, 'PUT', { 'accept-language': language })),
      ),
    );
    expect([english.headers.get('content-language'), german.headers.get('content-language')]).toEqual(['en', 'de']);
    expect(english.body.errors).toEqual([
      { in: 'body', pointer: '/title', keyword: 'minLength', message: 'title must be at least 3 characters long.' },
    ]);
    expect(german.body.errors[0].message).toContain('Zeichen');
  });

  it('stop at 100', async () => {
    expect(await taking('body', [z.string()]).refused(json(Array(5000).fill(1)))).toHaveLength(100);
  });
});

describe('payload classes', () => {
  class Address {
    @Field('string') postCode!: string;
  }
  class Order {
    @Field('string') @Validate({ minLength: 2 }) name!: string;
    @Field('integer', { minimum: 1 }) quantity = 1;
    @Field('datetime?') dueAt?: Date;
    @Field([Address], { optional: true }) stops?: Address[];
    @Validate({ type: 'object' }, { optional: true }) extra?: object;
    get label() {
      return `${this.quantity} × ${this.name}`;
    }
  }
  const { got, refused } = taking('body', Order);

  it('are instantiated, with nested classes, dates and defaults', async () => {
    const extra = { constructor: 'kept' };
    const order = (await got(
      json({ name: 'ab', due_at: '2024-01-01T00:00:00Z', stops: [{ post_code: 'N1' }], extra }),
    )) as Order;
    expect([order.label, order.dueAt, order.stops![0].postCode]).toEqual(['1 × ab', new Date('2024-01-01Z'), 'N1']);
    expect(order.stops![0]).toBeInstanceOf(Address);
    expect(JSON.stringify(order.extra)).toBe('{"constructor":"kept"}');
    expect(await refused(json({ name: 'a', quantity: 0, stops: [{}] }))).toEqual([
      'body/name minLength',
      'body/quantity minimum',
      'body/stops/0/postCode required',
    ]);
  });

  it('hold only what was sent under PATCH', async () => {
    expect(Object.entries((await got(json({ name: 'ab' }, 'PATCH'))) as object)).toEqual([['name', 'ab']]);
    expect(await refused(json({ stops: [{}] }, 'PATCH'))).toEqual(['body/stops/0/postCode required']);
  });

  it('can use @Validate alone', async () => {
    class Link {
      @Validate({ type: 'string', format: 'uri' }, { parse: (text: string) => new URL(text) }) targetUrl!: URL;
      @Validate({ type: 'integer' }) weight = 1;
    }
    const link = (await taking('query', Link).got('target_url=https://example.com/a')) as Link;
    expect([link instanceof Link, link.targetUrl.pathname, link.weight]).toEqual([true, '/a', 1]);
  });
});

describe('schemas', () => {
  it('can be JSON Schema written in place, with its extensions', async () => {
    const repeat = { $filters: { $func: 'same', $vars: { as: { $ref: '1/n' } } } };
    const schema = {
      type: 'object',
      properties: { n: { type: 'integer', default: 5 }, repeat: { type: 'integer', ...repeat } },
    };
    const validation = { filters: { same: (value: unknown, vars: Record<string, unknown>) => value === vars.as } };
    const { got, refused } = taking('query', schema, { validation });
    expect(await got('other=x')).toEqual({ n: 5, other: 'x' });
    expect(await got('n=2&repeat=2')).toEqual({ n: 2, repeat: 2 });
    expect(await refused('n=2&repeat=3')).toEqual(['query/repeat $filters']);
  });

  it('can be named, and refer to each other', async () => {
    const schemas = mkdtempSync(join(tmpdir(), 'mortise-schemas-'));
    mkdirSync(join(schemas, 'posts'));
    writeFileSync(join(schemas, 'common.json'), JSON.stringify({ $defs: { count: { type: 'integer' } } }));
    const post = { type: 'object', required: ['n'], properties: { n: { $ref: '../common.json#/$defs/count' } } };
    writeFileSync(join(schemas, 'posts/create.json'), JSON.stringify(post));
    const { got, refused } = taking('body', 'posts/create', { schemas });
    expect(() => taking('body', '../common', { schemas: join(schemas, 'posts') })).toThrow('cannot be served');
    rmSync(schemas, { recursive: true });
    expect([await got(json({ n: 1 })), await got(form('n=1'))]).toEqual([{ n: 1 }, { n: 1 }]);
    expect(await refused(json({}))).toEqual(['body/n required']);
  });

  it('can be any Standard Schema', async () => {
    const zod = taking('query', z.object({ n: z.number().max(5), at: z.coerce.date(), tags: z.array(z.string()) }));
    expect(await zod.got('n=1&at=2024-01-01&tags=a')).toEqual({ n: 1, at: new Date('2024-01-01'), tags: ['a'] });
    expect(await zod.refused('n=6&at=2024-01-01&tags=a')).toEqual(['query/n too_big']);

    const validate = async (data: unknown) =>
      (data as { a?: unknown }).a ? { value: [data] } : { issues: [{ message: 'No.', path: [{ key: 'a' }] }] };
    const bare = taking('query', { '~standard': { version: 1, validate } });
    expect(await bare.got('a=1&b[]=2')).toEqual([{ a: '1', b: ['2'] }]);
    expect(await bare.refused('')).toEqual(['query/a schema']);
  });

  it('can be the fields of a map', async () => {
    const shape = {
      size: z.number().default(3),
      note: z.string().optional(),
      ids: { type: 'array', items: { type: 'integer' } },
    };
    expect(await taking('query', shape).got('ids=1')).toEqual({ size: 3, ids: [1] });
  });
});
