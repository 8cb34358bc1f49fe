import type { Params } from '../connection';
import { asBuffer } from '../parameters';
import type { Parser } from './parsers';
import type { PgWire } from './pg';

/** A result column. */
export interface Field {
  readonly name: string;
  readonly dataTypeID: number;
}

/** A statement on the server. The one with an empty name lasts until the next is parsed. */
export interface Prepared {
  readonly name: string;
  /** Known once it has run. */
  fields: readonly Field[] | undefined;
}

function toWire(value: unknown): unknown {
  if (value === null || typeof value === 'string') return value;
  return typeof value === 'object' ? asBuffer(value as Uint8Array) : String(value);
}

/**
 * One round trip, as a custom query of pg. Unlike pg's own it can close prepared statements, does not have a known
 * one described again, and makes each row in the array that it arrived in.
 */
export class Exchange {
  rows: unknown[][] = [];
  fields: readonly Field[] = [];
  /** The command tag, such as `UPDATE 3`. */
  tag = '';
  /** Set by pg when its `query_timeout` is in use. */
  callback: (() => void) | undefined;
  private columnParsers: (Parser | undefined)[] = [];
  private complete = false;

  constructor(
    private readonly sql: string,
    private readonly params: Params,
    /** Without one, the text goes by the simple protocol and may hold several statements. */
    private readonly statement: Prepared | undefined,
    private readonly namesToClose: string[],
    private readonly parsers: ReadonlyMap<number, Parser>,
    private readonly settle: (error?: unknown) => void,
  ) {}

  submit(wire: PgWire): void {
    const { statement } = this;
    if (!statement) return wire.query(this.sql);
    wire.stream.cork();
    try {
      while (this.namesToClose.length > 0) wire.close({ type: 'S', name: this.namesToClose.pop()! });
      if (!statement.fields) wire.parse({ name: statement.name, text: this.sql });
      wire.bind({ statement: statement.name, values: this.params, valueMapper: toWire });
      if (statement.fields) this.handleRowDescription({ fields: statement.fields });
      else wire.describe({ type: 'P', name: '' });
      wire.execute({});
      wire.sync();
    } finally {
      wire.stream.uncork();
    }
  }

  handleRowDescription({ fields }: { fields: readonly Field[] }): void {
    this.rows = [];
    this.complete = false;
    this.fields = fields;
    this.columnParsers = fields.map((field) => this.parsers.get(field.dataTypeID));
  }

  handleDataRow({ fields: cells }: { fields: unknown[] }): void {
    const parsers = this.columnParsers;
    for (let i = 0; i < parsers.length; i++) {
      const parse = parsers[i];
      if (parse !== undefined && cells[i] !== null) cells[i] = parse(cells[i] as string);
    }
    this.rows.push(cells);
  }

  handleCommandComplete({ text }: { text: string }): void {
    // Of several statements, the last gives the result.
    if (this.complete) this.rows = [];
    this.complete = true;
    this.tag = text;
  }

  handleReadyForQuery(): void {
    this.callback?.();
    if (this.statement) this.statement.fields = this.fields;
    this.settle();
  }

  handleError(error: unknown): void {
    this.callback?.();
    this.settle(error);
  }

  handleCopyInResponse(wire: PgWire): void {
    wire.sendCopyFail('COPY FROM STDIN is not supported');
    if (this.statement) wire.sync();
  }

  handleCopyData(): void {}

  handleEmptyQuery(): void {}
}
