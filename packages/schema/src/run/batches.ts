import type { Executor, Transactor } from '@mortise/drivers';
import type { Dialect } from '@mortise/sql';
import type { SchemaStep } from '../step';
import { is, tokenize } from '../text/tokens';
import { keepingReferences, withoutForeignKeys } from './sqlite-guard';
import { inTransaction } from './statements';

/** Steps that are committed together. */
export interface Batch {
  /** The place of its first step among all the steps, from 0. */
  readonly start: number;
  readonly steps: readonly SchemaStep[];
  /** Whether it runs in a transaction. If not, it is a single step. */
  readonly atomic: boolean;
}

const ROW_STATEMENTS = ['INSERT', 'UPDATE', 'DELETE', 'REPLACE', 'SELECT', 'WITH', 'SET'];

/** Whether a statement ends the transaction that it is sent in, as definitions do on MySQL. */
export function commitsItself(sql: string, dialect: Dialect): boolean {
  return !dialect.capabilities.transactionalDdl && !is(tokenize(sql, dialect.name)[0], ...ROW_STATEMENTS);
}

/** Cuts steps into as few transactions as the engine allows. */
export function batchesOf(steps: readonly SchemaStep[], dialect: Dialect): Batch[] {
  const batches: (Batch & { steps: SchemaStep[] })[] = [];
  steps.forEach((step, start) => {
    const atomic = !step.outsideTransaction && !commitsItself(step.sql, dialect);
    const last = batches.at(-1);
    if (atomic && last?.atomic) last.steps.push(step);
    else batches.push({ start, steps: [step], atomic });
  });
  return batches;
}

/** Whether any step drops a table. */
export function dropsTables(steps: readonly SchemaStep[]): boolean {
  return steps.some((step) => {
    const [first, second] = tokenize(step.sql, 'sqlite');
    return is(first, 'DROP') && is(second, 'TABLE');
  });
}

/** Runs `work` in a transaction. One that may drop tables is kept, on SQLite, from harming the rows of others. */
export function changeAtomically<T>(
  connection: Transactor,
  mayDropTables: boolean,
  work: (transaction: Executor) => Promise<T>,
): Promise<T> {
  if (connection.dialect.name !== 'sqlite' || !mayDropTables) return inTransaction(connection, work);
  return withoutForeignKeys(connection, () =>
    inTransaction(connection, (transaction) => keepingReferences(transaction, () => work(transaction))),
  );
}
