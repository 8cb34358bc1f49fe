import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ViewRenderer } from 'mortise-orm/views';

let root: string;
beforeEach(() => {
  root = mkdtempSync(join(tmpdir(), 'mortise-views-'));
  mkdirSync(join(root, 'views'));
});
afterEach(() => rmSync(root, { recursive: true }));

function given(files: Record<string, string | Uint8Array>, folders = ['views']) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return new ViewRenderer({ folders: folders.map((folder) => join(root, folder)) });
}
const constant = (text: string, ending: string) => () => ({
  canHandle: (path: string) => path.endsWith(ending),
  build: () => text,
});

describe('Eta', () => {
  it('escapes by default and leaves raw output to the template', async () => {
    const views = given({ 'views/a.eta': '<%= it.text %>|<%~ it.text %>' });
    expect(await views.render('a.eta', { text: `<b a="1">'&` })).toBe(
      `&lt;b a=&quot;1&quot;&gt;&#39;&amp;|<b a="1">'&`,
    );
  });

  it('takes no settings and no template text from the variables', async () => {
    const views = given({ 'views/a.eta': '<%= it.text %>' });
    const vars = { text: '<%= 1 + 1 %>', autoEscape: false, settings: { 'view options': { autoEscape: false } } };
    expect(await views.render('a', vars)).toBe('&lt;%= 1 + 1 %&gt;');
  });

  it('finds layouts and includes beside the view, from the top and in later folders', async () => {
    const views = given(
      {
        'views/posts/show.eta': `<% layout('/frame') %><%~ include('./row') %><%~ include('shared', { n: 2 }) %>`,
        'views/posts/row.eta': 'row',
        'views/frame.eta': '[<%~ it.body %>]',
        'theme/frame.eta': 'unused',
        'theme/shared.eta': ' shared <%= it.n %>',
      },
      ['views', 'theme'],
    );
    expect(await views.render('posts/show')).toBe('[row shared 2]');
    expect(await views.render('posts\\show.eta')).toBe('[row shared 2]');
  });

  it('can await', async () => {
    const views = given({ 'views/a.eta': '<%= await it.later %>' });
    expect(await views.render('a', { later: Promise.resolve(5) })).toBe('5');
  });

  it('sees an edited include', async () => {
    const views = given({ 'views/a.eta': `<%~ include('b') %>`, 'views/b.eta': 'one' });
    expect(await views.render('a')).toBe('one');
    writeFileSync(join(root, 'views/b.eta'), 'three');
    expect(await views.render('a')).toBe('three');
  });

  it('names the file and line of a failure', async () => {
    const views = given({ 'views/a.eta': 'fine\n<%= it.post.title %>', 'views/b.eta': '<% if ( %>' });
    await expect(views.render('a')).rejects.toMatchObject({
      code: 'VIEW_FAILED',
      message: expect.stringContaining('a.eta:2'),
    });
    await expect(views.render('b')).rejects.toMatchObject({ code: 'VIEW_FAILED' });
  });
});

describe('engines', () => {
  it('serve side by side, the highest priority first and then the latest', async () => {
    const views = given({ 'views/a.eta': 'eta', 'views/a.txt': '', 'views/a.md': '' })
      .register(constant('high', '.txt'), 1)
      .register(constant('low', '.txt'))
      .register(constant('first', '.md'))
      .register(constant('second', '.md'))
      .register(constant('fallback', ''), -1);
    expect(await Promise.all(['a.eta', 'a.txt', 'a.md'].map((name) => views.render(name)))).toEqual([
      'eta',
      'high',
      'second',
    ]);
    expect(await views.register(constant('mine', '.eta')).render('a.eta')).toBe('mine');
  });

  it('can read files and call each other through the renderer', async () => {
    const views = given({ 'views/a.txt': 'b.eta', 'views/b.eta': '<%= it.n %>' }).register((renderer) => ({
      canHandle: (path) => path.endsWith('.txt'),
      build: (path, vars) => renderer.render(renderer.read(path), vars),
    }));
    expect(await views.render('a.txt', { n: 7 })).toBe('7');
  });

  it('are checked when registered', () => {
    expect(() => given({}).register(constant('', '')() as never)).toThrow('a function that returns');
    expect(() => given({}).register(constant('', ''), NaN)).toThrow('priority');
  });

  it('never show a file that none of them handles', async () => {
    await expect(given({ 'views/notes.txt': 'x' }).render('notes.txt')).rejects.toMatchObject({
      code: 'VIEW_NO_ENGINE',
    });
  });
});

describe('folders', () => {
  it('default to the working directory', async () => {
    given({ 'a.eta': 'outside' });
    const views = new ViewRenderer();
    expect(views.resolve(relative(process.cwd(), __filename))).toBe(__filename);
    await expect(views.render(join(root, 'a.eta'))).rejects.toMatchObject({ code: 'VIEW_OUTSIDE_FOLDERS' });
  });

  it('hold views, includes and layouts inside', async () => {
    const views = given({
      'other.eta': 'outside',
      'views.eta': 'outside',
      'views-old/a.eta': 'outside',
      'views/include.eta': `<%~ include('../other.eta') %>`,
      'views/layout.eta': `<% layout('/../other') %>`,
    });
    symlinkSync(join(root, 'other.eta'), join(root, 'views/link.eta'));
    symlinkSync(join(root, 'views-old'), join(root, 'views/linked'));
    const names = ['../other.eta', '..\\other', '../absent', '../views-old/a.eta', join(root, 'other.eta'), '.'];
    for (const name of [...names, 'include', 'layout', 'link', 'linked/a']) {
      await expect(views.render(name)).rejects.toMatchObject({ code: 'VIEW_OUTSIDE_FOLDERS' });
    }
    expect(() => views.read('../other.eta')).toThrow('leads outside');
  });

  it('may themselves be links', async () => {
    given({ 'views/..a.eta': 'inside' });
    symlinkSync(join(root, 'views'), join(root, 'current'));
    expect(await given({}, ['current']).render('..a')).toBe('inside');
  });

  it('report what is missing', async () => {
    const views = given({ 'views/a.eta': `<%~ include('gone') %>`, 'views/posts/b.eta': '' });
    for (const name of ['gone', 'a', 'posts', '', 'a\0.eta']) {
      await expect(views.render(name)).rejects.toMatchObject({ code: 'VIEW_NOT_FOUND' });
    }
    expect(() => given({}, ['absent'])).toThrow('does not exist');
  });
});

describe('encodings', () => {
  const text = 'Grüße <%= it.n %>';
  it.each([
    ['UTF-8', Buffer.from(`\uFEFF${text}`)],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ])('reads %s with a byte-order mark', async (_, bytes) => {
    expect(await given({ 'views/a.eta': bytes }).render('a', { n: 1 })).toBe('Grüße 1');
  });

  it.each([
    [2, Buffer.from(`plain\n${text}`, 'latin1')],
    [1, Buffer.from('plain', 'utf16le')],
  ])('refuses an unmarked encoding, naming line %d', async (line, bytes) => {
    await expect(given({ 'views/a.eta': bytes }).render('a')).rejects.toMatchObject({
      code: 'VIEW_UNREADABLE',
      message: expect.stringMatching(`^Line ${line} .* Save the file as UTF-8`),
    });
  });
});

describe('the option folders', () => {
  it('takes a file URL', async () => {
    given({ 'views/a.eta': 'found' });
    expect(await new ViewRenderer({ folders: pathToFileURL(join(root, 'views/')) }).render('a')).toBe('found');
  });

  it.each(['views', ['views'], { folder: 'views' }, { folders: [undefined] }].map((options) => [options]))(
    'does not fall back to the working directory for %j',
    (options) => {
      expect(() => new ViewRenderer(options as never)).toThrow(expect.objectContaining({ code: 'VIEW_SETUP' }));
    },
  );
});
