import { symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { folderLoader, loadMessages, memoryLoader, Validator } from 'mortise-orm/validation';
import { faults, folderWith, messages, refusal } from './helpers';

const from = (folder: string | URL, options = {}) => new Validator({ loaders: [folderLoader(folder, options)] });
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

const ENCODINGS: [string, (text: string) => Buffer][] = [
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a BOM', (text) => Buffer.from(`\uFEFF${text}`)],
  ['UTF-16LE', utf16],
  ['UTF-16LE with a BOM', (text) => utf16(`\uFEFF${text}`)],
  ['UTF-16BE', (text) => utf16(text).swap16()],
  ['UTF-16BE with a BOM', (text) => utf16(`\uFEFF${text}`).swap16()],
];

describe('folderLoader', () => {
  test('finds a file by its name, and its neighbours by relative references', () => {
    const folder = folderWith({
      'people/user.json': {
        properties: {
          home: { $ref: '../common.json#/$defs/city' },
          pet: { $ref: 'süße katze.json' },
          boss: { $ref: 'user.json' },
        },
      },
      'people/süße katze.json': { type: 'object' },
      'common.json': {
        $id: 'https://example.com/common',
        $defs: { city: { $ref: '#/$defs/name' }, name: { type: 'string' } },
      },
    });
    for (const id of ['people/user', 'people/user.json', './people/user.json']) {
      const result = from(pathToFileURL(folder)).validate({ home: 1, boss: { pet: 1 } }, id, { maxErrors: 5 });
      expect(faults(result)).toEqual(['type /home', 'type /boss/pet']);
    }
  });

  test('maps a base URI to the folder', () => {
    const folder = folderWith({
      'a.json': { $id: 'https://example.com/v1/a.json', type: 'array', items: { $ref: 'b.json' } },
      'b.json': { $id: 'https://example.com/v1/b.json', items: { $ref: 'a.json' } },
    });
    expect(faults(from(folder, { baseUri: 'https://example.com/v1' }).validate([[1]], 'a'))).toEqual(['type /0/0']);
    expect(() => from(folder).compile('a')).toThrow(
      refusal('SCHEMA_NOT_FOUND', '"b.json", which "https://example.com/v1/a.json" refers to'),
    );
  });

  test.each(ENCODINGS)('reads %s', (_name, encode) => {
    const folder = folderWith({ 'city.json': encode('\r\n{ "const": "Zürich 🏔" }\r\n') });
    expect(from(folder).validate('Zürich 🏔', 'city').valid).toBe(true);
  });

  test.each([
    [Buffer.from('{ "const": "Zürich" }', 'latin1'), 'neither UTF-8 nor UTF-16. Save it as UTF-8'],
    ['{\n  "type": "string",\n}', /bad\.json: it is not JSON.*line 3/],
    ['', 'not JSON'],
    ['[]', 'an object or a boolean'],
    [' '.repeat(11 * 1024 * 1024), 'larger than 10 MiB'],
  ])('names what is wrong with file %#', (content, text) => {
    expect(() => from(folderWith({ 'bad.json': content })).compile('bad')).toThrow(refusal('SCHEMA_FILE', text));
  });

  test('names the file that is no valid schema, and a folder that is not there', () => {
    const folder = folderWith({ 'bad.json': { minLength: 'two' } });
    expect(() => from(folder).compile('bad')).toThrow(refusal('SCHEMA_INVALID', 'bad#/minLength'));
    expect(() => from(join(folder, 'gone'))).toThrow(refusal('SCHEMA_FILE', 'no such folder'));
  });

  test('reads nothing outside the folder', () => {
    const parent = folderWith({
      'outside.json': true,
      'schemas-too/a.json': true,
      'schemas/inside.json': true,
      'schemas/notes.txt': 'true',
    });
    const [folder, outside] = [join(parent, 'schemas'), join(parent, 'outside.json')];
    symlinkSync(outside, join(folder, 'link.json'));
    symlinkSync(parent, join(folder, 'up'));
    const ids = [
      '../outside',
      '%2e%2e/outside',
      '..%2Foutside',
      '../schemas-too/a',
      outside,
      pathToFileURL(outside).href,
    ];
    for (const id of [...ids, 'link', 'up/outside', 'notes.txt', 'inside.json%00', '%', 'x'.repeat(5000)]) {
      expect(folderLoader(folder)(id)).toBeUndefined();
      expect(() => from(folder).compile(id)).toThrow(refusal('SCHEMA_NOT_FOUND', 'Cannot find'));
    }
    expect(folderLoader(folder)('inside')).toBe(true);
  });

  test('never asks a server', async () => {
    const requests: unknown[] = [];
    const server = createServer((request, response) => (requests.push(request.url), response.end('true')));
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    try {
      expect(() => from(folderWith({ 'a.json': true })).compile(`${origin}/a.json`)).toThrow(
        refusal('SCHEMA_NOT_FOUND', 'never from the network'),
      );
      await (await fetch(`${origin}/control`)).text();
      expect(requests).toEqual(['/control']);
    } finally {
      server.close().closeAllConnections();
    }
  });
});

test('memoryLoader refuses a listed schema that has no $id', () => {
  expect(() => memoryLoader([{ type: 'string' }])).toThrow(refusal('SCHEMA_INVALID', 'index 0 has no $id'));
});

describe('loadMessages', () => {
  test.each(ENCODINGS)('reads %s', (_name, encode) => {
    const folder = folderWith({
      'pt_PT.json': encode('{ "required": "{field} é obrigatório." }'),
      'README.md': '',
      '._de.json': '\0',
    });
    const validator = new Validator({ messages: loadMessages(folder) });
    expect(messages(validator.validate({}, { required: ['nome'] }, { locale: 'pt-PT' }))).toEqual([
      'nome é obrigatório.',
    ]);
  });

  test.each([
    [{ 'de.json': { required: 1 } }, 'the message "required" must be a string'],
    [{ 'de.json': [] }, 'an object of messages'],
    [{ 'german messages.json': {} }, 'named after its language'],
  ])('refuses %j', (files, text) =>
    expect(() => loadMessages(folderWith(files))).toThrow(refusal('SCHEMA_FILE', text)),
  );
});
