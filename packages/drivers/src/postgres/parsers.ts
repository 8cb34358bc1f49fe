import { exactInteger, parseTimestamp } from '../cells';
import type { RowShape } from '../connection';
import type { Pg } from './pg';

/** Turns a cell's text into a value. */
export type Parser = (text: string) => unknown;

/** By the type's OID. A type without a parser stays text. */
export type Parsers = Readonly<Record<RowShape, ReadonlyMap<number, Parser>>>;

const TEXT_ARRAY = 1009;

/** The OIDs of the common array types, and of their elements. */
// prettier-ignore
const ELEMENTS = [
  [199, 114], [1000, 16], [1001, 17], [1002, 18], [1003, 19], [1005, 21], [1007, 23], [TEXT_ARRAY, 25], [1014, 1042],
  [1015, 1043], [1016, 20], [1021, 700], [1022, 701], [1028, 26], [1115, 1114], [1182, 1082], [1183, 1083],
  [1185, 1184], [1231, 1700], [2951, 2950], [3807, 3802],
];

function parseBytes(text: string): Buffer {
  if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
  // The server has bytea_output = escape.
  const unescape = (_: string, octal?: string): string => (octal ? String.fromCharCode(parseInt(octal, 8)) : '\\');
  return Buffer.from(text.replace(/\\(?:(\d{3})|\\)/g, unescape), 'latin1');
}

/** Mortise's own, so that what an application sets in `pg.types` neither affects it nor is affected. */
export function createParsers(pg: Pg): Parsers {
  const arrays = new Map<number, Parser>([
    [16, (text) => text === 't'],
    [17, parseBytes],
    [20, exactInteger],
    [21, Number],
    [23, Number],
    [26, Number],
    [700, Number],
    [701, Number],
  ]);
  const objects = new Map<number, Parser>([
    ...arrays,
    [114, JSON.parse],
    [3802, JSON.parse],
    [1114, parseTimestamp],
    [1184, parseTimestamp],
  ]);
  const split = pg.types.getTypeParser(TEXT_ARRAY);
  for (const [array, element] of ELEMENTS) {
    const parse = objects.get(element) ?? String;
    const convert = (item: unknown): unknown =>
      Array.isArray(item) ? item.map(convert) : item === null ? null : parse(item as string);
    objects.set(array, (text) => convert(split(text)));
  }
  return { arrays, objects };
}
