import { readFileSync } from 'node:fs';
import { ViewError } from './view-error';

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  return bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf-16be' : 'utf-8';
}

/** Reads a template without its byte-order mark. A code page is refused, since nothing says which one it is. */
export function readTemplate(file: string): string {
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(file);
  } catch (cause) {
    throw new ViewError(`The view ${file} cannot be read: ${(cause as Error).message}`, 'VIEW_UNREADABLE', { cause });
  }
  const encoding = encodingOf(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    // UTF-16 without a mark, and UTF-32, decode without an error into text that is full of NUL.
    if (!text.includes('\0')) return text;
  } catch {
    // Reported below, with the line.
  }
  const lines = new TextDecoder(encoding).decode(bytes).split('\n');
  const line = lines.findIndex((text) => text.includes('\uFFFD') || text.includes('\0')) + 1;
  throw new ViewError(
    `Line ${line} of the view ${file} is not ${encoding.toUpperCase()} text. Save the file as UTF-8.`,
    'VIEW_UNREADABLE',
  );
}
