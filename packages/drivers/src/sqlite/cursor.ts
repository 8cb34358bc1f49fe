import { Sequence } from '../awaitable';
import { CHUNK_ROWS } from '../connection';
import type { Connection, Cursor } from '../connection';
import type { RowIterator } from './handle';

/**
 * Steps through a query between other reads. A write would change what it sees, or be blocked by it, so before one
 * the cursor is detached: it reads its remaining rows into memory.
 */
export class SqliteCursor implements Cursor {
  readonly needs = 'nothing';
  private readonly steps = new Sequence();
  private readonly chunks: unknown[][] = [];
  private iterator: RowIterator | undefined;
  private finished = false;
  private closing = false;
  private failure: unknown;

  constructor(
    readonly connection: Connection,
    private readonly start: () => RowIterator,
    /** The cursors that are reading the same file. */
    private readonly open: Set<SqliteCursor>,
  ) {}

  fetch(): Promise<unknown[]> {
    return this.steps.add(async () => {
      if (this.chunks.length === 0 && !this.finished) await this.read();
      if (this.chunks.length === 0 && this.failure) throw this.failure;
      return this.chunks.shift() ?? [];
    });
  }

  /** Never rejects: an error belongs to the cursor's reader, not to the write that is waiting. */
  detach(): Promise<void> {
    return this.steps.add(async () => {
      while (!this.finished && !this.closing) await this.read();
      await this.finish();
    });
  }

  close(): Promise<void> {
    // At once, so that a write does not read the rest for nobody, and a reader does not take this for the end.
    this.closing = true;
    if (!this.finished) this.failure ??= new Error('The cursor was closed.');
    return this.steps.add(() => this.finish());
  }

  private async read(): Promise<void> {
    try {
      this.open.add(this);
      const rows = await (this.iterator ??= this.start()).take(CHUNK_ROWS);
      this.chunks.push(rows);
      if (rows.length === CHUNK_ROWS) return;
    } catch (error) {
      this.failure = error;
    }
    await this.finish();
  }

  private async finish(): Promise<void> {
    if (this.finished) return;
    this.finished = true;
    try {
      await this.iterator?.close();
    } catch {
      // The file has been closed already.
    }
    this.open.delete(this);
  }
}
