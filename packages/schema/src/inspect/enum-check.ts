import { ENUM_CHECK_SUFFIX } from '../model/from-mapping';
import type { Check } from '../model/model';
import { stringValue } from '../text/literals';
import { tokenize, unquote } from '../text/tokens';
import type { DialectName } from '@mortise/sql';

/** All that servers put around the values of `column IN (…)` when they spell it their own way. */
const FILLER = /^(::|[()[\],=]|in|any|array|text|character|varying|_utf8mb4|x|0x[\da-f]+)$/i;

/**
 * The column and values of a check that Mortise made for an enum, which it knows by name and by form.
 * `values` is `undefined` when MySQL does not show them as they are.
 */
export function readEnumCheck(
  { name, expression }: Check,
  dialect: DialectName,
): { column: string; values?: string[] } | undefined {
  if (!name?.endsWith(`_${ENUM_CHECK_SUFFIX}`)) return undefined;
  const tokens = tokenize(expression, dialect);
  const start = tokens.findIndex((token) => token.text !== '(');
  const rest = tokens.slice(start + 1);
  if (!rest.every((token) => token.kind === 'string' || FILLER.test(token.text))) return undefined;
  const values = rest.filter((token) => token.kind === 'string').map((token) => stringValue(token, dialect));
  const isExact = dialect !== 'mysql' || !rest.some(({ text }) => /^x$|^0x|\?/i.test(text));
  return { column: unquote(tokens[start]), values: isExact && values.length > 0 ? values : undefined };
}
