import { didYouMean, MigrationError } from '@mortise/core';
import type { DialectName } from '@mortise/sql';
import type { SchemaStep } from '../step';
import { is, type Token } from '../text/tokens';
import { splitStatements } from './split-statements';

const DIRECTIVE = /^--\s*mortise:\s*(\S*)\s*(.*?)\s*$/is;
const DIRECTIVES = ['dialect', 'destructive', 'outside-transaction'];

/** Names from a mapping may hold line breaks, which would end a comment. */
const oneLine = (text: string): string => text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ');

/** Steps as a script that people can read and edit, and that `parseSteps` reads back. */
export function formatSteps(steps: readonly SchemaStep[]): string {
  return steps
    .map(({ sql, destructive, note, outsideTransaction }) => {
      const remark = destructive ? `mortise:destructive ${note ?? ''}`.trim() : note;
      const comments = [remark, outsideTransaction && 'mortise:outside-transaction'].flatMap((line) =>
        line ? `-- ${oneLine(line)}\n` : [],
      );
      return `${comments.join('')}${sql};\n`;
    })
    .join('\n');
}

export function formatFile(steps: readonly SchemaStep[], dialect: DialectName): string {
  return `-- mortise:dialect ${dialect}\n\n${formatSteps(steps)}`;
}

/** Statements that the engine refuses inside a transaction, or whose effect cannot be used there. */
function needsOwnCommit(tokens: readonly Token[], dialect: DialectName): boolean {
  if (is(tokens[0], 'VACUUM')) return true;
  if (dialect !== 'postgres') return false;
  if (is(tokens[0], 'CREATE', 'DROP', 'REINDEX')) return tokens.slice(1, 4).some((token) => is(token, 'CONCURRENTLY'));
  return (
    is(tokens[0], 'ALTER') &&
    is(tokens[1], 'TYPE') &&
    tokens.some((token, i) => is(token, 'ADD') && is(tokens[i + 1], 'VALUE'))
  );
}

function controlsTransaction([first, second, third]: readonly Token[]): boolean {
  if (is(first, 'ROLLBACK')) return !is(second, 'TO') && !is(third, 'TO');
  return (
    is(first, 'COMMIT', 'END') ||
    (is(first, 'BEGIN') && !is(second, 'NOT')) ||
    (is(first, 'START') && is(second, 'TRANSACTION'))
  );
}

/** The steps of a SQL migration file. */
export function parseSteps(text: string, dialect: DialectName, path: string): SchemaStep[] {
  const refuse = (token: Token, problem: string): never => {
    throw new MigrationError(
      `${path}, line ${text.slice(0, token.start).split('\n').length}: ${problem}`,
      'MIGRATION_FILE',
    );
  };
  return splitStatements(text, dialect).flatMap(({ sql, tokens, comments }) => {
    let step: SchemaStep = { sql, destructive: false };
    for (const comment of comments) {
      const [, written, argument] = DIRECTIVE.exec(comment.text) ?? [];
      const name = written?.toLowerCase();
      if (name === undefined) continue;
      if (!DIRECTIVES.includes(name))
        refuse(comment, `there is no directive "mortise:${name}".${didYouMean(name, DIRECTIVES)}`);
      if (name === 'dialect') {
        if (argument.toLowerCase() !== dialect)
          refuse(comment, `the migration is for ${argument}, but the database is ${dialect}. Keep a folder for each.`);
      } else if (name === 'destructive') step = { ...step, destructive: true, ...(argument && { note: argument }) };
      else step = { ...step, outsideTransaction: true };
    }
    if (controlsTransaction(tokens))
      refuse(tokens[0], `Mortise begins and commits the transaction itself. Remove this ${tokens[0].text}.`);
    if (sql === '') return [];
    return needsOwnCommit(tokens, dialect) ? { ...step, outsideTransaction: true } : step;
  });
}
