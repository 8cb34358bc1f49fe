import { SchemaError } from '@mortise/core';
import type { Executor, Transactor } from '@mortise/drivers';
import { messageOf } from '../message-of';
import type { SchemaStep } from '../step';
import { batchesOf, changeAtomically, dropsTables } from './batches';
import { runSteps } from './run-steps';

/** Runs steps in order: all or none of them, where the engine can. */
export async function applySteps(connection: Transactor, steps: readonly SchemaStep[]): Promise<void> {
  for (const batch of batchesOf(steps, connection.dialect)) {
    let current: SchemaStep | undefined;
    const work = async (executor: Executor): Promise<void> => {
      await runSteps(executor, batch.steps, (i) => (current = batch.steps[i]));
      current = undefined;
    };
    try {
      await (batch.atomic ? changeAtomically(connection, dropsTables(batch.steps), work) : work(connection));
    } catch (cause) {
      const state =
        batch.start === 0 ? 'Nothing was changed.' : `The first ${batch.start} of ${steps.length} steps stay applied.`;
      const statement = current ? `\nThe statement was: ${current.sql}` : '';
      throw new SchemaError(
        `Cannot change the schema: ${messageOf(cause)}${statement}\n${state}`,
        'SCHEMA_CHANGE_FAILED',
        {
          cause,
        },
      );
    }
  }
}
