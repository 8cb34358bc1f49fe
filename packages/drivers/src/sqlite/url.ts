import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { MappingError, didYouMean } from '@mortise/core';
import { decode } from '../server-url';

/** The path that stands for a database in memory. */
export const MEMORY = ':memory:';

const PRAGMAS = [
  'busy_timeout',
  'cache_size',
  'foreign_keys',
  'journal_mode',
  'mmap_size',
  'synchronous',
  'temp_store',
];

/** What a SQLite URL says. */
export interface SqliteUrl {
  /** Absolute, or {@link MEMORY}. */
  readonly path: string;
  readonly readOnly: boolean;
  /** The statements that set the connection up. */
  readonly pragmas: string;
}

/** Reads `sqlite:app.db`, `sqlite:///var/app.db`, `sqlite::memory:` or a `file:` URL. */
export function parseSqliteUrl(url: string): SqliteUrl {
  const [, scheme, written, query = ''] = /^(\w+):(?:\/\/(?:localhost(?=\/))?)?([^?]*)(?:\?(.*))?$/s.exec(url)!;
  const path = (scheme.toLowerCase() === 'file' ? decode(written) : written).replace(
    /^\/(?=[a-z]:[\\/]|:memory:$)/i,
    '',
  );
  if (path === '') throw new MappingError('The SQLite URL names no file. Write sqlite:app.db, or sqlite::memory:.');

  // The timeout comes first, since the other pragmas may have to wait for the file.
  const settings = new Map([['busy_timeout', '5000'], ['foreign_keys', 'on'], ...new URLSearchParams(query)]);
  const mode = settings.get('mode') ?? 'rwc';
  settings.delete('mode');
  if (!['ro', 'rwc', 'memory'].includes(mode))
    throw new MappingError("The SQLite URL's mode must be ro, rwc or memory.");
  for (const [name, value] of settings) {
    if (!PRAGMAS.includes(name)) {
      throw new MappingError(
        `A SQLite URL takes no parameter "${name}", only mode, ${PRAGMAS.join(', ')}.${didYouMean(name, PRAGMAS)}`,
      );
    }
    if (!/^-?\w+$/.test(value)) throw new MappingError(`The SQLite URL's ${name} must be one word or number.`);
  }

  const file = path.startsWith('~/') ? join(homedir(), path.slice(2)) : resolve(path);
  return {
    path: path === MEMORY || mode === 'memory' ? MEMORY : file,
    readOnly: mode === 'ro',
    pragmas: [...settings].map(([name, value]) => `PRAGMA ${name} = ${value};`).join(' '),
  };
}
