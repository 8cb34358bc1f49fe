import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterEach, beforeEach, test } from 'node:test';
import { connect, type Orm } from 'mortise-orm';
import { createApp } from './app.js';
import { entities } from './entities.js';

let orm: Orm;
let server: Server;

function send(method: string, path: string, body?: object): Promise<Response> {
  const { port } = server.address() as AddressInfo;
  const headers = { 'content-type': 'application/json' };
  return fetch(`http://127.0.0.1:${port}${path}`, { method, headers, body: JSON.stringify(body) });
}

beforeEach(async () => {
  orm = await connect({ url: 'sqlite::memory:', entities });
  await orm.schema.create();
  server = createApp(orm).listen(0, '127.0.0.1');
  await once(server, 'listening');
  await send('POST', '/projects', { name: 'Shed' });
  await send('POST', '/projects/1/tasks', { title: 'Buy timber' });
});

afterEach(async () => {
  await once(server.close(), 'close');
  await orm.close();
});

test('changes a task and sends it with its project', async () => {
  await send('PATCH', '/tasks/1', { isDone: true });

  assert.deepEqual(await (await send('GET', '/projects/1')).json(), {
    id: 1,
    name: 'Shed',
    tasks: [{ id: 1, title: 'Buy timber', isDone: true, project: 1 }],
  });
});

test('removes a project with its tasks', async () => {
  assert.equal((await send('DELETE', '/projects/1')).status, 204);
  assert.equal(await orm.db.from('tasks').count(), 0);
});

test("answers a client's mistakes", async () => {
  assert.equal((await send('GET', '/projects/1abc')).status, 400);
  assert.equal((await send('GET', '/projects/2')).status, 404);
  assert.deepEqual(await (await send('POST', '/projects', { name: 'Shed' })).json(), { taken: ['name'] });
  assert.equal((await send('POST', '/projects')).status, 422);
  assert.equal((await send('PATCH', '/tasks/1', { project: 2 })).status, 422);
});

test('keeps a failing request from the ones beside it', async () => {
  const names = ['Shed', 'Fence', 'Shed', 'Gate'];
  const responses = await Promise.all(names.map((name) => send('POST', '/projects', { name })));

  assert.deepEqual(
    responses.map(({ status }) => status),
    [409, 201, 409, 201],
  );
  assert.equal(await orm.db.from('projects').count(), 3);
});
