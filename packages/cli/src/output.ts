/** Somewhere to write to. */
export interface Stream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
}

export interface Streams {
  readonly stdout: Stream;
  readonly stderr: Stream;
}

const COLOURS = { red: 31, green: 32, yellow: 33, grey: 90 };
export type Colour = keyof typeof COLOURS;

/** How long work goes on, without a terminal, before a line says that it still does. */
const QUIET_MS = 2000;

/** Names from a database may hold characters that a terminal would obey. */
const harmless = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, '\ufffd');

/** Results go to the standard output. Progress, notices and errors go to the standard error. */
export class Output {
  /** Whether the result is one JSON value instead of text. */
  json = false;
  #showsProgress = false;
  #lastProgress = Date.now();

  constructor(private readonly streams: Streams) {}

  /** The command's result, as data and as lines for people. */
  result(data: object, lines: readonly (string | readonly [string, Colour])[]): void {
    if (this.json) return this.#write(this.streams.stdout, JSON.stringify(data, null, 2));
    for (const line of lines) {
      const [text, colour] = typeof line === 'string' ? [line] : line;
      this.#write(this.streams.stdout, text, colour);
    }
  }

  notice(text: string): void {
    this.#write(this.streams.stderr, text, 'yellow');
  }

  error(message: string, details: { code: string; migration?: string | undefined; step?: number | undefined }): void {
    if (this.json) this.result({ error: { ...details, message } }, []);
    else this.#write(this.streams.stderr, `error: ${message}`, 'red');
  }

  /** On a terminal, one line that is written over. Elsewhere, a line now and then. */
  progress(text: string): void {
    const { stderr } = this.streams;
    if (stderr.isTTY) {
      stderr.write(
        `\r\x1b[2K${harmless(text)
          .replaceAll('\n', ' ')
          .slice(0, (stderr.columns || 80) - 1)}`,
      );
      this.#showsProgress = true;
    } else if (Date.now() - this.#lastProgress >= QUIET_MS) {
      this.#lastProgress = Date.now();
      this.#write(stderr, text);
    }
  }

  #write(stream: Stream, text: string, colour?: Colour): void {
    if (this.#showsProgress) this.streams.stderr.write('\r\x1b[2K');
    this.#showsProgress = false;
    const shown = stream.isTTY ? harmless(text) : text;
    const isColoured = colour && stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
    stream.write(isColoured ? `\x1b[${COLOURS[colour]}m${shown}\x1b[0m\n` : `${shown}\n`);
  }
}

/** `1 step`, `2 steps`. */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}
