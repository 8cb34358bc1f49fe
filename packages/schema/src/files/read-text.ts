import { readFileSync } from 'node:fs';
import { MortiseError } from '@mortise/core';

function encodingOf(bytes: Buffer): string {
  // UTF-16 without a byte-order mark shows itself by the zero bytes of its ASCII.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return 'utf-16le';
  return (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0 ? 'utf-16be' : 'utf-8';
}

/** Reads a text file in UTF-8 or UTF-16, without its byte-order mark and with `\n` for every line end. */
export function readText(path: string): string {
  const bytes = readFileSync(path);
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch (cause) {
    const text = new TextDecoder(encoding).decode(bytes);
    const line = text.slice(0, text.indexOf('\ufffd')).split('\n').length;
    throw new MortiseError(`${path}, line ${line}: the text is not UTF-8. Save the file as UTF-8.`, 'FILE_ENCODING', {
      cause,
    });
  }
}
