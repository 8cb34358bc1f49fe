import type { DialectName } from '@mortise/sql';
import { closing, is, type Token, tokenize, unquote } from './tokens';

const ESCAPES: Record<string, string> = { 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' };

/** The text that a string token stands for. */
export function stringValue(token: Token, dialect: DialectName): string {
  const { text } = token;
  if (text[0] === '$') return text.slice(text.indexOf('$', 1) + 1, -(text.indexOf('$', 1) + 1));
  const isPrefixed = /^e/i.test(text);
  if (dialect !== 'mysql' && !isPrefixed) return unquote(token);
  const mark = text.at(-1)!;
  return text
    .slice(isPrefixed ? 2 : 1, -1)
    .replace(new RegExp(String.raw`\\(.)|${mark}${mark}`, 'gs'), (_, escaped?: string) =>
      escaped === undefined ? mark : (ESCAPES[escaped] ?? escaped),
    );
}

/** An expression's tokens, without parentheses around the whole or MySQL's names of character sets before strings. */
function bareTokens(sql: string, dialect: DialectName): Token[] {
  let tokens = tokenize(sql, dialect).filter(
    (token, i, all) => !(token.kind === 'word' && token.text.startsWith('_') && all[i + 1]?.kind === 'string'),
  );
  while (is(tokens[0], '(') && closing(tokens, 0) === tokens.length - 1) tokens = tokens.slice(1, -1);
  return tokens;
}

/** An expression without parentheses around the whole. */
export function unwrap(sql: string, dialect: DialectName): string {
  let tokens = tokenize(sql, dialect);
  while (is(tokens[0], '(') && closing(tokens, 0) === tokens.length - 1) tokens = tokens.slice(1, -1);
  return tokens.length === 0 ? sql : sql.slice(tokens[0].start, tokens.at(-1)!.end);
}

/** The value of a default that is a plain literal, perhaps cast, as text. TRUE is `1`. */
export function literalValue(sql: string, dialect: DialectName): string | undefined {
  let tokens = bareTokens(sql, dialect);
  const cast = tokens.findIndex((token) => is(token, '::'));
  if (cast >= 0) {
    if (!tokens.slice(cast + 1).every((token) => token.kind === 'word' || token.kind === 'quoted' || is(token, '.')))
      return undefined;
    tokens = tokens.slice(0, cast);
  }
  const [first, second] = tokens;
  if (tokens.length === 2 && is(first, '-', '+') && second.kind === 'number')
    return first.text.replace('+', '') + second.text;
  if (tokens.length !== 1) return undefined;
  if (first.kind === 'string') return stringValue(first, dialect);
  if (first.kind === 'number') return /^0x/i.test(first.text) ? undefined : first.text;
  if (is(first, 'TRUE', 'FALSE')) return is(first, 'TRUE') ? '1' : '0';
  // As a default, SQLite takes a name for the text that spells it.
  const isName = first.kind === 'quoted' || (first.kind === 'word' && !/^(current_|null$)/i.test(first.text));
  return dialect === 'sqlite' && isName ? unquote(first) : undefined;
}

/** A form of an expression that is the same however it is spaced, quoted or capitalised. */
export function spelling(sql: string, dialect: DialectName): string {
  return bareTokens(sql, dialect)
    .map((token) => {
      if (token.kind === 'string') return JSON.stringify(stringValue(token, dialect));
      return token.kind === 'quoted' && dialect === 'postgres' ? unquote(token) : unquote(token).toLowerCase();
    })
    .join(' ')
    .replace(/^current_timestamp \( \)$/, 'current_timestamp');
}
