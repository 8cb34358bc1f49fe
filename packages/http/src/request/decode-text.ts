import { TextDecoder } from 'node:util';
import { HttpError } from '../errors';
import { malformed } from './read-body';
import { TextFields } from './text-fields';

const BYTE_ORDER_MARKS = { fffe: 'utf-16le', feff: 'utf-16be', efbb: 'utf-8' } as Record<string, string | undefined>;

/** A function from bytes to text that refuses what does not decode, where the platform would put U+FFFD. */
function strictDecoder(charset: string, subject: string): (bytes: Uint8Array) => string {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(charset, { fatal: true, ignoreBOM: true });
  } catch (cause) {
    throw new HttpError(415, `The charset ${charset} is not supported. Send UTF-8.`, { cause });
  }
  return (bytes) => {
    try {
      // Streaming keeps Node off a shortcut that reads windows-1252 as Latin-1, and so loses € and curly quotes.
      return decoder.decode(bytes, { stream: true }) + decoder.decode();
    } catch (cause) {
      throw malformed(`${subject} is not ${charset.toUpperCase()} text. Send UTF-8.`, cause);
    }
  };
}

/** Decodes by the byte-order mark, else the declared charset, else as UTF-8. */
export function decodeText(bytes: Buffer, subject: string, charset = 'utf-8'): string {
  const marked = BYTE_ORDER_MARKS[bytes.toString('hex', 0, 2)];
  return strictDecoder(marked ?? charset, subject)(bytes).replace(/^\uFEFF/, '');
}

/** Reads a query string or form. `URLSearchParams` would turn a value in another charset into U+FFFD. */
export function parseUrlEncoded(text: string, subject: string, charset = 'utf-8'): TextFields {
  const decode = strictDecoder(charset, subject);
  // In multi-byte charsets a character's second byte may be sent as a plain letter, so those are decoded along.
  const unescape = (part: string): string =>
    part.replaceAll('+', ' ').replace(/%[0-9a-f]{2}[!-~]*/gi, (run) =>
      decode(
        Buffer.from(
          run.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
          'latin1',
        ),
      ),
    );

  const fields = new TextFields();
  for (const pair of text.split('&').filter(Boolean)) {
    const at = pair.includes('=') ? pair.indexOf('=') : pair.length;
    fields.add(unescape(pair.slice(0, at)), unescape(pair.slice(at + 1)));
  }
  return fields;
}
