const CAPACITY = 200;
/** Longer statements are batches whose text seldom repeats, and they hold much memory when prepared. */
const MAX_LENGTH = 20_000;

/** One connection's prepared statements, by their text. When full, it drops one that has not been used lately. */
export class StatementCache<T> {
  private readonly entries = new Map<string, { readonly statement: T; used: boolean }>();

  constructor(private readonly dispose: (statement: T) => void) {}

  get(sql: string): T | undefined {
    const entry = this.entries.get(sql);
    if (!entry) return undefined;
    entry.used = true;
    return entry.statement;
  }

  /** Whether a statement is worth keeping. */
  accepts(sql: string): boolean {
    return sql.length <= MAX_LENGTH;
  }

  add(sql: string, statement: T): void {
    // Used entries get a second chance at the back, which spares `get` from reordering the map.
    for (const [oldest, entry] of this.entries) {
      if (this.entries.size < CAPACITY) break;
      this.entries.delete(oldest);
      if (entry.used) this.entries.set(oldest, { statement: entry.statement, used: false });
      else this.dispose(entry.statement);
    }
    this.entries.set(sql, { statement, used: false });
  }

  delete(sql: string): void {
    const entry = this.entries.get(sql);
    if (entry) this.dispose(entry.statement);
    this.entries.delete(sql);
  }

  clear(): void {
    for (const { statement } of this.entries.values()) this.dispose(statement);
    this.entries.clear();
  }
}
