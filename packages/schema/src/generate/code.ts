/** TypeScript that is written out as it is. Everything else that reaches generated code is a quoted value. */
export class Code {
  constructor(readonly text: string) {}
}

/** What can be written as an argument of a decorator. Options that are `undefined` are left out. */
export type Value = string | number | bigint | boolean | Code | readonly Value[] | Options;
export interface Options {
  readonly [name: string]: Value | undefined;
}

const INVISIBLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

/** A string literal that holds this text, whatever it is. */
export function quoted(text: string): string {
  const mark = text.includes("'") && !text.includes('"') ? '"' : "'";
  const escaped = text
    .replaceAll('\\', '\\\\')
    .replaceAll(mark, `\\${mark}`)
    .replace(INVISIBLE, (character) => (character === '\n' ? '\\n' : `\\u{${character.codePointAt(0)!.toString(16)}}`));
  return mark + escaped + mark;
}

/** A `sql` fragment that holds this text. */
export function sqlCode(text: string): Code {
  const isPlain = !/[`\\$]/.test(text) && text.search(INVISIBLE) < 0;
  return new Code(isPlain ? `sql\`${text}\`` : `sql.raw(${quoted(text)})`);
}

function entriesOf(options: Options): string[] {
  return Object.entries(options).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${write(value)}`));
}

function isOptions(value: Value | undefined): value is Options {
  return typeof value === 'object' && !(value instanceof Code) && !Array.isArray(value);
}

function write(value: Value): string {
  if (typeof value === 'string') return quoted(value);
  if (typeof value !== 'object') return typeof value === 'bigint' ? `${value}n` : String(value);
  if (value instanceof Code) return value.text;
  return isOptions(value) ? `{ ${entriesOf(value).join(', ')} }` : `[${value.map(write).join(', ')}]`;
}

/** A decorator, and what it is called with. */
export interface Decorator {
  readonly name: string;
  readonly args: readonly Value[];
  readonly options: Options;
}

const WIDTH = 120;

/** A decorator on one line, or with one option a line when that would be too long. */
export function writeDecorator({ name, args, options }: Decorator, indent: string): string {
  const entries = entriesOf(options);
  const call = (last: string): string =>
    `${indent}@${name}(${[...args.map(write), ...(entries.length > 0 ? [last] : [])].join(', ')})`;
  const line = call(`{ ${entries.join(', ')} }`);
  return line.length <= WIDTH
    ? line
    : call(`{\n${entries.map((entry) => `${indent}  ${entry},\n`).join('')}${indent}}`);
}
