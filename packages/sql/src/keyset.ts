import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { describeValue, QueryError, QueryValueError } from '@mortise/core';
import type { StorageType, Stored } from '@mortise/core';
import type { Condition, Expression, Ordering, Selection, ValueNode } from './ast';
import { allOf, anyOf } from './conditions';
import { typeOf } from './expression-type';
import { createReader } from './values/readers';
import { checkCount, toHex } from './values/scalar';

/** Which page to read. */
export interface PageRequest {
  /** The most items on the page. */
  readonly size: number;
  /** The `next` of the page before. Leave it out, or pass `null`, for the first page. */
  readonly after?: string | null | undefined;
}

/** One page of results. */
export interface Page<T> {
  readonly items: T[];
  /** The cursor of the following page; `null` on the last one. */
  readonly next: string | null;
}

type Position = string | number | boolean | bigint | Uint8Array | null;

const VERSION = '1';
const LONGEST_CURSOR = 65_536;
const CURSOR = /^(\d+)\.([\w-]+)\.([\w-]{12})$/;
const NUMERIC = new Set<StorageType['base']>(['integer', 'bigint', 'float', 'decimal', 'boolean']);

/** Numbers are compared by their type. All else is compared exactly as the database holds it, as ORDER BY does. */
function numericType(expression: Expression): StorageType | undefined {
  const type = typeOf(expression);
  return type && NUMERIC.has(type.base) && !type.array ? type : undefined;
}

/** A driver may give a timestamp as a `Date`, which has no microseconds. */
function mayBeDate(expression: Expression): boolean {
  return (typeOf(expression)?.base ?? 'datetime') === 'datetime';
}

/** A driver shortens a single-precision float to a number that the column does not quite hold. */
function widened(expression: Expression): Expression {
  const type = numericType(expression);
  if (type?.base !== 'float') return expression;
  return { kind: 'arithmetic', operator: '+', left: expression, right: { kind: 'value', value: 0, type } };
}

/** Each value is `null`, or a letter for its kind followed by its text. */
function spell(value: Position): string | null {
  if (value === null) return null;
  if (typeof value === 'object') return `x${toHex(value)}`;
  return { string: 's', number: 'n', boolean: 'b', bigint: 'i' }[typeof value as 'string'] + String(value);
}

function unspell(text: unknown): Position | undefined {
  if (typeof text !== 'string') return text === null ? null : undefined;
  const rest = text.slice(1);
  if (text[0] === 's') return rest;
  if (text[0] === 'n') return String(Number(rest)) === rest ? Number(rest) : undefined;
  if (text[0] === 'i') return /^-?\d{1,40}$/.test(rest) ? BigInt(rest) : undefined;
  if (text[0] === 'x') return Buffer.from(rest, 'hex');
  return text === 'btrue' || text === 'bfalse' ? text === 'btrue' : undefined;
}

/**
 * Keyset paging over one ordering. Select `columns` beside your own, add `condition`, fetch `limit` rows in that
 * ordering, and give them to `page`. An ordering without `nulls` is taken to be never NULL.
 */
export class Keyset {
  /** What a cursor is made from. */
  readonly columns: readonly Selection[];
  /** Holds for the rows after the cursor; `undefined` on the first page. */
  readonly condition: Condition | undefined;
  /** One more than the size, to learn whether another page follows. */
  readonly limit: number;

  /** `identity` names the source and what it is sorted by, so that another query's cursor is refused. */
  constructor(
    private readonly identity: string,
    private readonly orderings: readonly Ordering[],
    request: PageRequest,
  ) {
    this.limit = checkCount(request?.size, 'The size of a page', 1) + 1;
    this.columns = orderings
      .flatMap(({ expression }): Expression[] =>
        mayBeDate(expression) ? [expression, { kind: 'text', operand: expression }] : [widened(expression)],
      )
      .map((expression, i) => ({ expression, alias: `_cursor${i}` }));
    const { after } = request;
    this.condition = after === undefined || after === null ? undefined : this.beyond(this.decode(after));
  }

  /** Cuts the rows to the page. `cellsOf` gives a row's cells for `columns`, as the driver gave them. */
  page<R>(rows: readonly R[], cellsOf: (row: R) => readonly unknown[]): Page<R> {
    const size = this.limit - 1;
    if (rows.length <= size) return { items: [...rows], next: null };
    const [next, following] = [rows[size - 1], rows[size]].map((row) => this.encode(cellsOf(row)));
    if (next === following) {
      throw new QueryError(
        'Two rows tie in the order, so paging would skip one of them. End the orderBy with a unique column, such as the key.',
      );
    }
    return { items: rows.slice(0, size), next };
  }

  private checksum(payload: string): string {
    const order = this.orderings.map(({ direction, nulls }) => `${direction} ${nulls ?? ''}`);
    return createHash('sha256')
      .update(JSON.stringify([this.identity, order, payload]))
      .digest('base64url')
      .slice(0, 12);
  }

  private encode(cells: readonly unknown[]): string {
    let at = 0;
    const position = this.orderings.map(({ expression }) => {
      const cell = cells[at++];
      const text = mayBeDate(expression) ? cells[at++] : undefined;
      if (cell === null) return null;
      if (types.isDate(cell)) return text as string;
      const type = numericType(expression);
      if (type) return createReader(type)(cell) as Position;
      return typeof cell === 'object' && !types.isUint8Array(cell) ? String(text) : (cell as Position);
    });
    const payload = Buffer.from(JSON.stringify(position.map(spell))).toString('base64url');
    const cursor = `${VERSION}.${payload}.${this.checksum(payload)}`;
    if (cursor.length <= LONGEST_CURSOR) return cursor;
    throw new QueryError(
      `The values to page by make a cursor of over ${LONGEST_CURSOR} characters. Sort by shorter ones.`,
    );
  }

  private decode(cursor: unknown): Position[] {
    if (typeof cursor !== 'string') throw new QueryValueError(`A cursor is text, but got ${describeValue(cursor)}.`);
    const [, version, payload, checksum] = (cursor.length <= LONGEST_CURSOR && CURSOR.exec(cursor)) || [];
    const position = version === VERSION && checksum === this.checksum(payload) ? this.parse(payload) : undefined;
    if (position) return position;
    throw new QueryValueError(
      'The cursor is damaged, or belongs to a query with another order. Start again from the first page.',
    );
  }

  /** The checksum is no signature, so the values are checked like any other input. */
  private parse(payload: string): Position[] | undefined {
    try {
      const position = (JSON.parse(Buffer.from(payload, 'base64url').toString()) as unknown[]).map(unspell);
      if (position.length !== this.orderings.length || position.includes(undefined)) return undefined;
      return this.orderings.map(({ expression }, i) => {
        const type = numericType(expression);
        return (type && position[i] !== null ? createReader(type)(position[i]) : position[i]) as Position;
      });
    } catch {
      return undefined;
    }
  }

  /** Past the first value, or level with it and past the rest. */
  private beyond(position: readonly Position[]): Condition {
    let rest: Condition | undefined;
    let bound: Condition | undefined;
    for (let i = position.length - 1; i >= 0; i--) {
      const { expression, direction, nulls } = this.orderings[i];
      const isNull: Condition = { kind: 'isNull', subject: expression };
      const [past, reached] = direction === 'desc' ? (['<', '<='] as const) : (['>', '>='] as const);
      const compare = (operator: '=' | typeof past | typeof reached): Condition => ({
        kind: 'compare',
        operator,
        ...sides(expression, position[i]),
      });
      const isAtNull = position[i] === null;
      const later = isAtNull
        ? [nulls === 'first' && { ...isNull, negated: true }]
        : [compare(past), nulls === 'last' && isNull];
      // This follows from the rest, but it is what lets an index start in the right place.
      bound = rest && !isAtNull && nulls !== 'last' ? compare(reached) : undefined;
      rest = anyOf([...later, rest && allOf([isAtNull ? isNull : compare('='), rest])]);
    }
    return allOf([bound, rest]);
  }
}

function sides(expression: Expression, value: Stored): { left: Expression; right: ValueNode } {
  const type = numericType(expression) ?? (typeof value === 'number' ? { base: 'float' as const } : undefined);
  return { left: expression, right: { kind: 'value', value, type } };
}
