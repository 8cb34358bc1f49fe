import { isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AnyFunction } from './record';

/** The file, relative to the working directory, and line from which `callee` was called. */
export function callSite(callee: AnyFunction): string {
  const holder: { stack?: unknown } = {};
  Error.captureStackTrace(holder, callee);
  const frame = String(holder.stack).split('\n')[1] ?? '';
  const [, file, line] = /\((.+):(\d+):\d+\)$/.exec(frame) ?? /at (.+):(\d+):\d+$/.exec(frame) ?? [];
  if (file === undefined) return 'unknown';
  // A closure made by a restored closure comes from where that one did.
  if (file.startsWith(SCHEME)) return decodeURI(file.slice(SCHEME.length));
  const path = file.startsWith('file://') ? fileURLToPath(file) : file;
  return `${isAbsolute(path) ? relative(process.cwd(), path).split(sep).join('/') : path}:${line}`;
}

const SCHEME = 'closure:';

/** The name that stack traces show for restored code. It holds nothing that could end a comment. */
export function scriptName(origin: string): string {
  return SCHEME + encodeURI(origin).replaceAll("'", '%27');
}
