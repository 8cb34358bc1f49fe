import { QueryError } from '@mortise/core';
import type { Params } from '../connection';
import { isRead, isWrite, maskQuoted } from '../statement-text';

/** What the drivers do not all tell about a statement, read from its text. */
export interface StatementInfo {
  /** Without a closing semicolon or comment, so that it can be nested. */
  readonly sql: string;
  /** See `maskQuoted`. */
  readonly masked: string;
  /** A `script` is several statements, or a trigger with its body. */
  readonly kind: 'read' | 'write' | 'returning' | 'script' | 'other';
  readonly placeholders: number;
}

/** Classifies a statement. */
export function inspectStatement(text: string): StatementInfo {
  const whole = maskQuoted(text);
  let end = whole.length;
  while (end > 0 && /[\s;]/.test(whole[end - 1])) end--;
  const masked = whole.slice(0, end);
  return { sql: text.slice(0, end), masked, kind: kindOf(masked), placeholders: masked.split('?').length - 1 };
}

function kindOf(masked: string): StatementInfo['kind'] {
  if (masked === '' || masked.includes(';')) return 'script';
  if (isRead(masked)) return 'read';
  if (!isWrite(masked)) return 'other';
  return /\breturning\b/i.test(masked) ? 'returning' : 'write';
}

/** Refuses what some of the drivers would turn into NULL, or leave out, without a word. */
export function checkBinding({ kind, placeholders }: StatementInfo, params: Params): void {
  if (params.length !== placeholders) {
    throw new QueryError(`The statement has ${placeholders} placeholders, but got ${params.length} parameters.`);
  }
  if (kind === 'script' && placeholders > 0) {
    throw new QueryError('Several statements in one text cannot take parameters. Run them one at a time.');
  }
  for (let i = 0; i < params.length; i++) {
    const value = params[i];
    if (typeof value === 'bigint' ? BigInt.asIntN(64, value) !== value : Number.isNaN(value)) {
      throw new QueryError(`Parameter ${i + 1} is ${value}, which SQLite cannot store.`);
    }
  }
}
