import { closing, is, type Token, unquote } from './tokens';

/** Reads tokens from left to right, and gives back the SQL that they came from. */
export class Cursor {
  at = 0;

  constructor(
    private readonly sql: string,
    readonly tokens: readonly Token[],
  ) {}

  get done(): boolean {
    return this.at >= this.tokens.length;
  }

  get token(): Token | undefined {
    return this.tokens[this.at];
  }

  /** Whether the next token is any of these. */
  sees(...words: string[]): boolean {
    return is(this.token, ...words);
  }

  /** Steps over this run of keywords, if it comes next. */
  accept(...words: string[]): boolean {
    if (!words.every((word, i) => is(this.tokens[this.at + i], word))) return false;
    this.at += words.length;
    return true;
  }

  name(): string {
    return unquote(this.tokens[this.at++]);
  }

  /** Steps over a token, or a whole group in parentheses. */
  skip(): void {
    this.at = (this.sees('(') ? closing(this.tokens, this.at) : this.at) + 1;
  }

  /** Steps to the next of these tokens outside parentheses, or to the end. */
  skipTo(...words: string[]): void {
    while (!this.done && !this.sees(...words)) this.skip();
  }

  /** Steps over the next group in parentheses, and gives a cursor over its inside. */
  group(): Cursor {
    this.skipTo('(');
    const open = this.at;
    this.skip();
    return new Cursor(this.sql, this.tokens.slice(open + 1, this.at - 1));
  }

  /** A cursor for each of the parts that commas separate. */
  split(): Cursor[] {
    const parts: Cursor[] = [];
    while (!this.done) {
      const start = this.at;
      this.skipTo(',');
      parts.push(new Cursor(this.sql, this.tokens.slice(start, this.at++)));
    }
    return parts;
  }

  /** The SQL from the token at `start` up to the one at `end`. */
  text(start = 0, end = this.tokens.length): string {
    const tokens = this.tokens.slice(start, end);
    return tokens.length === 0 ? '' : this.sql.slice(tokens[0].start, tokens.at(-1)!.end);
  }

  /** The SQL that `read` steps over. */
  capture(read: () => void): string {
    const start = this.at;
    read();
    return this.text(start, this.at);
  }
}
