import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { MigrationError } from '@mortise/core';
import { readText } from '../files/read-text';

/** A migration's files. One that is written in code has a single file for both directions. */
export interface MigrationFile {
  readonly name: string;
  readonly isCode: boolean;
  readonly up: string;
  readonly down: string | undefined;
  readonly checksum: string;
}

const FILE_NAME = /^(.+?)(\.up\.sql|\.down\.sql|\.sql|\.[cm]?[jt]s)$/i;
const MAX_NAME_LENGTH = 190;

/** Orders names by their leading number, so that `2_b` comes before `10_a`, and alike in every locale. */
export function byName(a: { name: string }, b: { name: string }): number {
  const [x, y] = [a, b].map(({ name }) => name.replace(/\d+/g, (digits) => digits.padStart(30, '0')) + name);
  return x < y ? -1 : Number(x > y);
}

/** The SHA-256 of a file's text. Its encoding, line ends and the white space around it make no difference. */
function checksumOf(path: string): string {
  return createHash('sha256').update(readText(path).trim()).digest('hex');
}

/** The migrations in a folder, in order. Modules whose names start with no digit are helpers, and are passed over. */
export function readFolder(directory: string): MigrationFile[] {
  if (!existsSync(directory)) return [];
  const found = new Map<string, { up?: string; down?: string }>();
  for (const entry of readdirSync(directory).sort()) {
    const [, stem, suffix] = FILE_NAME.exec(entry) ?? [];
    if (stem === undefined || entry.startsWith('.') || /\.d\.[cm]?ts$/.test(entry)) continue;
    const path = resolve(directory, entry);
    if (!/^\d/.test(stem) && !/sql$/i.test(suffix)) continue;
    if (!/^\d/.test(stem) || stem.length > MAX_NAME_LENGTH) {
      throw new MigrationError(
        `${path} needs a name of at most ${MAX_NAME_LENGTH} characters that starts with a number, which gives its order.`,
        'MIGRATION_FILE',
      );
    }
    // macOS may store an accent apart from its letter.
    const name = stem.normalize('NFC');
    const files = found.get(name) ?? {};
    const direction = suffix.toLowerCase() === '.down.sql' ? 'down' : 'up';
    if (files[direction])
      throw new MigrationError(`${files[direction]} and ${path} are the same migration. Keep one.`, 'MIGRATION_FILE', {
        migration: name,
      });
    found.set(name, { ...files, [direction]: path });
  }
  return [...found]
    .map(([name, { up, down }]) => {
      const isCode = up !== undefined && !/sql$/i.test(up);
      if (!up || (isCode && down))
        throw new MigrationError(`${down} has no ${name}.up.sql beside it.`, 'MIGRATION_FILE', { migration: name });
      return { name, isCode, up, down: isCode ? up : down, checksum: checksumOf(up) };
    })
    .sort(byName);
}

/** A name from the time in UTC and a description. It sorts after every existing one, whatever the clock says. */
export function newName(description: string, existing: readonly MigrationFile[]): string {
  const slug = String(description ?? '')
    .normalize('NFC')
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu)
    ?.join('_');
  if (!slug) throw new MigrationError('A migration needs a description, such as "add user email".', 'MIGRATION_USAGE');
  const now = BigInt(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const last = BigInt(/^\d+/.exec(existing.at(-1)?.name ?? '0')![0]);
  return `${now > last ? now : last + 1n}_${[...slug].slice(0, 50).join('')}`;
}

/** Writes a migration's files, by their suffixes, and gives their paths. It overwrites nothing. */
export function writeFiles(directory: string, name: string, texts: Readonly<Record<string, string>>): string[] {
  mkdirSync(directory, { recursive: true });
  return Object.entries(texts).map(([suffix, text]) => {
    const path = join(directory, name + suffix);
    writeFileSync(path, text, { flag: 'wx' });
    return path;
  });
}
