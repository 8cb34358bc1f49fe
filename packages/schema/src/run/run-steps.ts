import { SchemaError } from '@mortise/core';
import type { Executor } from '@mortise/drivers';
import { REBUILT } from '../ddl/sqlite-ddl';
import type { SchemaStep } from '../step';
import { is, tokenize, unquote } from '../text/tokens';
import { run, select } from './statements';

interface Dependent {
  name: string;
  sql: string;
}

/**
 * Runs steps in order. A SQLite rebuild restates its table as it was where the steps were written, and another
 * database may have more. So the indexes and triggers that it does not restate are put back, and one that would lose
 * a column is refused.
 */
export async function runSteps(
  executor: Executor,
  steps: readonly SchemaStep[],
  onStep: (index: number) => void,
): Promise<void> {
  const words = steps.map(({ sql }) =>
    executor.dialect.name === 'sqlite' ? tokenize(sql.slice(0, 1000), 'sqlite') : [],
  );
  const isRestated = ({ name }: Dependent, from: number): boolean => {
    const end = words.findIndex((tokens, i) => i > from && is(tokens[0], 'DROP') && is(tokens[1], 'TABLE'));
    return words
      .slice(from, end < 0 ? undefined : end)
      .some(
        (tokens) =>
          is(tokens[0], 'CREATE') &&
          tokens
            .slice(2, 7)
            .find(
              (token, i) =>
                is(tokens[i + 1], 'INDEX', 'TRIGGER', 'EXISTS') && !is(token, 'IF') && unquote(token) === name,
            ),
      );
  };
  let lost: Dependent[] = [];
  for (const [i, { sql }] of steps.entries()) {
    onStep(i);
    const [verb, kind, name] = words[i];
    if (is(verb, 'DROP') && is(kind, 'TABLE') && name)
      lost = (await dependentsOfRebuilt(executor, unquote(name))).filter((item) => !isRestated(item, i));
    await run(executor, sql);
    if (is(verb, 'ALTER') && name && unquote(name) === REBUILT.name)
      for (const item of lost.splice(0)) await run(executor, item.sql);
  }
}

/** The indexes and triggers of a table that is about to be dropped, if that is to replace it with its rebuilt copy. */
async function dependentsOfRebuilt(executor: Executor, table: string): Promise<Dependent[]> {
  const columnsOf = async (name: string): Promise<string[]> =>
    (await select<{ name: string }>(executor, 'SELECT lower(name) AS name FROM pragma_table_xinfo(?)', [name])).map(
      (row) => row.name,
    );
  const kept = await columnsOf(REBUILT.name);
  if (kept.length === 0) return [];
  const missing = (await columnsOf(table)).find((name) => !kept.includes(name));
  if (missing !== undefined) {
    throw new SchemaError(
      `The rebuild would lose the column ${table}.${missing}, which the table did not have when these steps were written. Add it to ${REBUILT.name} and to the copy.`,
      'SCHEMA_CHANGE_FAILED',
    );
  }
  return select(
    executor,
    "SELECT name, sql FROM sqlite_master WHERE tbl_name = ? COLLATE NOCASE AND type IN ('index', 'trigger') AND sql IS NOT NULL",
    [table],
  );
}
