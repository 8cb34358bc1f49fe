import type { DialectName } from '@mortise/sql';
import { is, scan, type Token } from '../text/tokens';

/** A statement of a script, with the comments before it. */
export interface Statement {
  readonly sql: string;
  /** Its tokens, without comments. */
  readonly tokens: readonly Token[];
  readonly comments: readonly Token[];
}

const DELIMITER = /^delimiter[ \t]+(\S+)[ \t]*$/gim;

/** Whether a statement may hold a BEGIN … END body, whose semicolons do not end it. */
function mayHaveBody(tokens: readonly Token[]): boolean {
  if (is(tokens[0], 'BEGIN')) return is(tokens[1], 'NOT');
  const kind = tokens
    .slice(0, 16)
    .find((token) => is(token, 'TABLE', 'VIEW', 'INDEX', 'TRIGGER', 'PROCEDURE', 'FUNCTION', 'EVENT'));
  return is(tokens[0], 'CREATE') && is(kind, 'TRIGGER', 'PROCEDURE', 'FUNCTION', 'EVENT');
}

/** Whether a semicolon after these tokens ends the statement. */
function isComplete(tokens: readonly Token[]): boolean {
  const hasBody = mayHaveBody(tokens);
  let depth = 0;
  tokens.forEach((token, i) => {
    const [previous, next] = [tokens[i - 1], tokens[i + 1]];
    if (is(token, '(') || (hasBody && is(token, 'BEGIN') && !is(previous, '.', ',', '(', 'SET', 'OF'))) depth++;
    else if (is(token, ')')) depth--;
    // The END of a CASE expression follows no semicolon.
    else if (
      hasBody &&
      is(token, 'END') &&
      is(previous, ';', 'BEGIN', 'ATOMIC') &&
      !is(next, 'IF', 'LOOP', 'WHILE', 'REPEAT', 'CASE', 'FOR')
    )
      depth--;
  });
  return depth <= 0;
}

/** The places where MySQL's DELIMITER lines and the delimiters they set are, which end statements as semicolons do. */
function customEnds(script: string, tokens: readonly Token[]): { start: number; end: number; delimiter: string }[] {
  const isCode = (at: number): boolean =>
    !tokens.some(
      (token) => token.start <= at && at < token.end && ['comment', 'string', 'quoted'].includes(token.kind),
    );
  const lines = [...script.matchAll(DELIMITER)].filter((line) => isCode(line.index));
  return lines.flatMap(({ 0: text, 1: delimiter, index }, i) => {
    const ends = [{ start: index, end: index + text.length, delimiter }];
    const limit = delimiter === ';' ? 0 : (lines[i + 1]?.index ?? script.length);
    for (
      let at = script.indexOf(delimiter, ends[0].end);
      at >= 0 && at < limit;
      at = script.indexOf(delimiter, at + delimiter.length)
    ) {
      if (isCode(at)) ends.push({ start: at, end: at + delimiter.length, delimiter });
    }
    return ends;
  });
}

/** Cuts a script into statements. Comments after the last one are given as a statement without SQL. */
export function splitStatements(script: string, dialect: DialectName): Statement[] {
  const all = scan(script, dialect);
  const ends = dialect === 'mysql' ? customEnds(script, all) : [];
  const statements: Statement[] = [];
  let [tokens, comments]: Token[][] = [[], []];
  let [delimiter, resumeAt] = [';', 0];
  const finish = (limit = Infinity): void => {
    if (tokens.length === 0) return;
    statements.push({ sql: script.slice(tokens[0].start, Math.min(tokens.at(-1)!.end, limit)), tokens, comments });
    [tokens, comments] = [[], []];
  };
  for (const token of all) {
    if (ends.length > 0 && token.end > ends[0].start) {
      const end = ends.shift()!;
      // `END$$` is one word to the scanner.
      if (token.start < end.start) tokens.push(token);
      finish(end.start);
      [delimiter, resumeAt] = [end.delimiter, end.end];
    }
    if (token.start < resumeAt) continue;
    if (token.kind === 'comment' && !(dialect === 'mysql' && /^\/\*M?!/.test(token.text))) comments.push(token);
    else if (delimiter === ';' && is(token, ';') && isComplete(tokens)) finish();
    else tokens.push(token);
  }
  finish();
  return [...statements, { sql: '', tokens, comments }];
}
