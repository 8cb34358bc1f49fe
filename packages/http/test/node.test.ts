import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { appWith, form, json } from './support';

const app = appWith(
  (router) => {
    router
      .post('/echo')
      .body({ name: 'string', tags: 'string[]?', place: { type: { city: 'string' }, optional: true } })
      .handle(({ body }) => body);
    router.get('/hello/:name').handle(({ params }) => params.name);
  },
  { bodyLimit: 1000 },
);

describe('listen()', () => {
  it('serves on a socket without replacing the global classes', async () => {
    const globals = [Request, Response];
    const listener = await app.listen();
    try {
      expect(await (await fetch(`${listener.url}/echo`, json({ name: 'ü' }))).json()).toEqual({ name: 'ü' });
      expect([Request, Response]).toEqual(globals);
      await expect(app.listen(listener.port)).rejects.toMatchObject({ code: 'LISTEN' });
    } finally {
      await listener.close();
    }
  });

  it('answers 413 to a large body, with or without a Content-Length, and goes on serving', async () => {
    const listener = await app.listen();
    try {
      const large = json({ name: 'x'.repeat(300_000) });
      const chunked = { ...large, body: new Blob([large.body as string]).stream(), duplex: 'half' as const };
      for (const init of [large, chunked])
        expect(await (await fetch(`${listener.url}/echo`, init)).json()).toMatchObject({ status: 413 });
      expect(await (await fetch(`${listener.url}/hello/a`)).json()).toBe('a');
    } finally {
      await listener.close();
    }
  });

  it('lets a request finish before it closes', async () => {
    let closed: Promise<void> | undefined;
    const closing = appWith((router) => router.get('/').handle(() => ((closed = listener.close()), 'done')));
    const listener = await closing.listen();
    expect(await (await fetch(listener.url)).json()).toBe('done');
    await closed;
    expect(listener.server.listening).toBe(false);
  });
});

describe.each([
  ['alone', []],
  ['after body parsers', [express.json(), express.urlencoded({ extended: true })]],
  ['after a raw parser', [express.raw({ type: '*/*' })]],
])('in Express, %s', (_, parsers) => {
  it('serves its routes below a prefix and leaves other paths alone', async () => {
    const server = express()
      .use('/api', ...parsers, app.express())
      .get('/api/other', (_request, response) => void response.json('express'))
      .listen(0, '127.0.0.1');
    await once(server, 'listening');
    const ask = async (path: string, init?: RequestInit) =>
      (await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/api${path}`, init)).json();
    try {
      const value = { name: 'ü', tags: ['a', 'b'], place: { city: 'Oslo' } };
      expect(await ask('/echo', json(value))).toEqual(value);
      expect(await ask('/echo', form('name=%C3%BC&tags=a&tags=b&place[city]=Oslo'))).toEqual(value);
      expect(await ask('/echo', json({ name: 'x'.repeat(1000) }))).toMatchObject({ status: 413 });
      expect(await ask('/echo')).toMatchObject({ status: 405 });
      expect([await ask('/hello/%C3%BC/?a=1'), await ask('/other')]).toEqual(['ü', 'express']);
    } finally {
      server.close().closeAllConnections();
    }
  });
});
