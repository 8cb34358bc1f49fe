import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

const browser =
  process.env.MORTISE_TEST_CHROMIUM ??
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'google-chrome'].map((name) => join(folder, name)))
    .find(existsSync);

let server: ChildProcess;
let url: string;

beforeAll(async () => {
  server = spawn(process.execPath, ['--import', 'tsx', 'examples/blog/main.ts'], {
    cwd: join(__dirname, '../../..'),
    env: { ...process.env, PORT: '0', BLOG_TOKEN: 'test', BLOG_DATABASE: undefined },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [output] = await Promise.race([once(server.stdout!, 'data'), once(server, 'exit')]);
  url = /http:\/\/[\d.:]+/.exec(String(output))![0];
});
afterAll(async () => {
  if (server.kill()) await once(server, 'exit');
});

it('starts by itself on SQLite, with posts to show', async () => {
  expect(await (await fetch(`${url}/blog/v1/posts`)).json()).toMatchObject({
    items: [{ slug: 'markup' }, { slug: 'hello' }],
  });
});

(browser ? it : it.skip)('shows markup in a title as text in Chromium (skipped without one on PATH)', async () => {
  const title = `</h2><script>document.title = 'ran'</script><b>bold</b>`;
  const body = new URLSearchParams({ slug: 'browser', title });
  await fetch(`${url}/blog/v1/posts`, { method: 'POST', body, headers: { authorization: 'Bearer test' } });

  const profile = mkdtempSync(join(tmpdir(), 'mortise-chromium-'));
  const flags = [
    ...['--headless', '--disable-gpu', '--disable-quic', '--no-first-run', `--user-data-dir=${profile}`],
    ...['--disable-background-networking', '--disable-component-update', '--disable-sync'],
    // Chromium refuses to start as root with its sandbox on.
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  try {
    // This is the DOM after scripts have run, written out again: a text node's "<" is "&lt;", an element's is not.
    const { stdout: dom } = await promisify(execFile)(browser!, [...flags, '--dump-dom', url]);
    expect(dom).toContain('<title>Mortise blog</title>');
    expect(dom).toContain(`<h2>${title.replaceAll('<', '&lt;').replaceAll('>', '&gt;')}</h2>`);
    expect(dom).not.toMatch(/<script|<b>/);
  } finally {
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  }
});
