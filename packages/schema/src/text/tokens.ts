import type { DialectName } from '@mortise/sql';

/** A piece of SQL. */
export interface Token {
  readonly kind: 'comment' | 'string' | 'quoted' | 'number' | 'word' | 'symbol';
  /** As it was written. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const WORD = String.raw`[\p{L}_\u0080-\u{10ffff}][\p{L}\d_$\u0080-\u{10ffff}]*`;
const NUMBER = String.raw`0x[\da-f]+|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`;
const BLOCK_COMMENT = String.raw`/\*[^]*?(?:\*/|$)`;

/** Text between two `mark`s, in which a doubled one stands for itself. Unclosed, it runs to the end. */
const quotedBy = (mark: string): string => `(?:${mark}[^${mark}]*(?:${mark}|$))+`;
const escapedBy = (mark: string): string => String.raw`(?:${mark}[^${mark}\\]*(?:\\[^][^${mark}\\]*)*(?:${mark}|$))+`;

const RULES: Record<DialectName, Record<'comment' | 'string' | 'quoted', string>> = {
  postgres: {
    comment: String.raw`--[^\n]*|${BLOCK_COMMENT}`,
    string: String.raw`e${escapedBy("'")}|${quotedBy("'")}|(?<tag>\$(?:[\p{L}_][\p{L}\d_]*)?\$)[^]*?(?:\k<tag>|$)`,
    quoted: quotedBy('"'),
  },
  mysql: {
    comment: String.raw`(?:--(?=\s|$)|#)[^\n]*|${BLOCK_COMMENT}`,
    string: `${escapedBy("'")}|${escapedBy('"')}`,
    quoted: quotedBy('`'),
  },
  sqlite: {
    comment: String.raw`--[^\n]*|${BLOCK_COMMENT}`,
    string: quotedBy("'"),
    quoted: String.raw`${quotedBy('"')}|${quotedBy('`')}|\[[^\]]*\]`,
  },
};

const KINDS = ['comment', 'string', 'quoted', 'number', 'word', 'symbol'] as const;
const patterns = new Map<DialectName, RegExp>();

/** Cuts SQL into tokens, comments among them. White space is left out. */
export function scan(sql: string, dialect: DialectName): Token[] {
  let pattern = patterns.get(dialect);
  if (!pattern) {
    const rules = { ...RULES[dialect], number: NUMBER, word: WORD, symbol: String.raw`::|\S` };
    pattern = new RegExp(KINDS.map((kind) => `(?<${kind}>${rules[kind]})`).join('|'), 'giu');
    patterns.set(dialect, pattern);
  }
  return Array.from(sql.matchAll(pattern), (match) => ({
    kind: KINDS.find((kind) => match.groups![kind] !== undefined)!,
    text: match[0],
    start: match.index,
    end: match.index + match[0].length,
  }));
}

/** The tokens that mean something. */
export function tokenize(sql: string, dialect: DialectName): Token[] {
  return scan(sql, dialect).filter((token) => token.kind !== 'comment');
}

/** Whether a token is one of these keywords or symbols, which are given in upper case. */
export function is(token: Token | undefined, ...words: string[]): boolean {
  return (token?.kind === 'word' || token?.kind === 'symbol') && words.includes(token.text.toUpperCase());
}

/** A name without its quotes. */
export function unquote({ kind, text }: Token): string {
  if (kind !== 'quoted' && kind !== 'string') return text;
  return text[0] === '[' ? text.slice(1, -1) : text.slice(1, -1).replaceAll(text[0] + text[0], text[0]);
}

/** The index of the parenthesis that closes the one at `open`. */
export function closing(tokens: readonly Token[], open: number): number {
  for (let i = open, depth = 0; i < tokens.length; i++) {
    if (is(tokens[i], '(')) depth++;
    else if (is(tokens[i], ')') && --depth === 0) return i;
  }
  return tokens.length;
}

/** The tokens of an expression that may name a column, with that name in the letter case that `foldName` gives. */
export function columnTokens(tokens: readonly Token[], dialect: DialectName): { at: number; name: string }[] {
  return tokens.flatMap((token, at) => {
    if (token.kind !== 'word' && token.kind !== 'quoted') return [];
    if (is(tokens[at + 1], '(') || is(tokens[at - 1], '::', 'AS', 'COLLATE')) return [];
    return [{ at, name: token.kind === 'word' ? token.text.toLowerCase() : foldName(unquote(token), dialect) }];
  });
}

/** A column's name in the form in which the engine compares it. */
export function foldName(name: string, dialect: DialectName): string {
  return dialect === 'postgres' ? name : name.toLowerCase();
}

/** Whether an expression uses any of these columns. */
export function mentions(expression: string, columns: readonly string[], dialect: DialectName): boolean {
  if (columns.length === 0) return false;
  const used = columnTokens(tokenize(expression, dialect), dialect);
  return columns.some((column) => used.some(({ name }) => name === foldName(column, dialect)));
}

/** An expression with SQL in the place of some of its columns. */
export function replaceColumns(
  expression: string,
  replacements: ReadonlyMap<string, string>,
  dialect: DialectName,
  skip?: (tokens: readonly Token[], at: number) => boolean,
): string {
  if (replacements.size === 0) return expression;
  const folded = new Map([...replacements].map(([name, sql]) => [foldName(name, dialect), sql]));
  const tokens = tokenize(expression, dialect);
  return columnTokens(tokens, dialect).reduceRight((text, { at, name }) => {
    const sql = folded.get(name);
    if (sql === undefined || skip?.(tokens, at)) return text;
    return text.slice(0, tokens[at].start) + sql + text.slice(tokens[at].end);
  }, expression);
}
