import { toHex } from './scalar';

const NEEDS_ESCAPE = /["\\]/;
const ELEMENT = /"((?:[^"\\]+|\\[^])*)"|[^,]+/g;

/** The text of a one-dimensional array, from values as they would be bound one by one. */
export function formatPostgresArray(values: readonly unknown[]): string {
  return `{${values.map(formatElement).join(',')}}`;
}

function formatElement(value: unknown): string | number | bigint {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  if (typeof value === 'string') return `"${NEEDS_ESCAPE.test(value) ? value.replace(/["\\]/g, '\\$&') : value}"`;
  if (typeof value === 'boolean') return value ? 't' : 'f';
  return value === null ? 'NULL' : `"\\\\x${toHex(value as Uint8Array)}"`;
}

/** The elements of an array's text; `undefined` when it is not a one-dimensional array. */
export function parsePostgresArray(text: string): (string | null)[] | undefined {
  // Bounds come first when they do not start at 1, as in `[0:1]={a,b}`.
  const open = text.indexOf('{');
  if (open < 0 || text[open + 1] === '{' || !text.endsWith('}')) return undefined;
  return Array.from(text.slice(open + 1, -1).matchAll(ELEMENT), ([bare, quoted]) => {
    if (quoted !== undefined) return quoted.replace(/\\([^])/g, '$1');
    return bare === 'NULL' ? null : bare;
  });
}
