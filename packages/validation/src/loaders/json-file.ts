import { readFileSync, realpathSync, statSync } from 'node:fs';
import { JsonSchemaError } from '../errors';

const MOST_BYTES = 10 * 1024 * 1024;

/** JSON starts with an ASCII character, so UTF-16 shows in its first two bytes even without a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return (first === 0xff && second === 0xfe) || second === 0 ? 'utf-16le' : 'utf-8';
}

function decode(bytes: Uint8Array): string {
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text;
  } catch {
    // Reported below: a legacy code page cannot be told from another, so none is guessed.
  }
  throw new Error('it is neither UTF-8 nor UTF-16. Save it as UTF-8');
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const position = /at position (\d+)$/.exec(message)?.[1];
    const line = position ? ` (line ${text.slice(0, Number(position)).split(/\r\n?|\n/).length})` : '';
    throw new Error(`it is not JSON. ${message.replace(/\s+/g, ' ')}${line}`, { cause: error });
  }
}

/** The error for a file that is there but cannot be used. */
export function fileError(file: string, reason: string, options?: ErrorOptions): JsonSchemaError {
  return new JsonSchemaError(`Cannot read ${file}: ${reason}.`, 'SCHEMA_FILE', options);
}

/** Reads JSON in UTF-8 or UTF-16, with or without a byte-order mark. */
export function readJsonFile(file: string): unknown {
  try {
    if (statSync(file).size > MOST_BYTES) throw new Error('it is larger than 10 MiB');
    return parse(decode(readFileSync(file)));
  } catch (cause) {
    throw fileError(file, (cause as Error).message, { cause });
  }
}

/** The real path of a folder, which must exist. */
export function realFolder(folder: string | URL): string {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return realpathSync(folder);
  throw fileError(String(folder), 'there is no such folder');
}
