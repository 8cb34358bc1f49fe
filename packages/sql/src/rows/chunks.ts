import type { Stored } from '@mortise/core';

export type Rows = readonly (readonly Stored[])[];

/** The most that a value can take on the wire, found without encoding it. */
function sizeOf(value: Stored): number {
  if (typeof value === 'string') return value.length * 3 + 16;
  if (typeof value !== 'object' || value === null) return 32;
  if (!Array.isArray(value)) return value.length * 2 + 16;
  return value.reduce((total: number, element: Stored) => total + sizeOf(element) * 2, 16);
}

/** Cuts rows into runs within both limits. A row that is too big by itself gets a run of its own. */
export function chunkRows(rows: Rows, maxRows: number, maxBytes: number): Rows[] {
  const chunks: Rows[] = [];
  let start = 0;
  let bytes = 0;
  for (let i = 0; i < rows.length; i++) {
    let size = 0;
    for (const value of rows[i]) size += sizeOf(value);
    if (i > start && (i - start >= maxRows || bytes + size > maxBytes)) {
      chunks.push(rows.slice(start, i));
      start = i;
      bytes = 0;
    }
    bytes += size;
  }
  if (start < rows.length) chunks.push(start === 0 ? rows : rows.slice(start));
  return chunks;
}
