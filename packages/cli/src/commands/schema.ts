import { type SchemaStep, schemaTools } from '@mortise/schema';
import type { Command } from 'commander';
import type { Bind, Invocation } from '../action';
import { EXIT } from '../exit';
import { counted } from '../output';
import { withOrm } from '../project';

async function printDiff({ options, output }: Invocation<unknown>): Promise<SchemaStep[]> {
  output.progress('Comparing the database with the mapping');
  const steps = await withOrm(options, 'entities', (orm) => orm.schema.diff());
  // Everything printed is SQL, so that it can be saved or piped.
  output.result({ steps }, [
    steps.length > 0
      ? schemaTools().formatSteps(steps).trimEnd()
      : ['-- The database agrees with the mapping.', 'green'],
  ]);
  return steps;
}

export function addSchema(program: Command, bind: Bind): void {
  const schema = program.command('schema').description('compare the database with the mapping');
  schema
    .command('diff')
    .description('print the SQL that would bring the database to the mapping; nothing is changed')
    .action(bind(async (invocation) => void (await printDiff(invocation))));
  schema
    .command('check')
    .description('the same, and exit with 3 if there is any: for CI')
    .action(
      bind(async (invocation) => {
        const steps = await printDiff(invocation);
        if (steps.length === 0) return EXIT.ok;
        invocation.output.notice(
          `The database differs from the mapping by ${counted(steps.length, 'step')}. Apply or write a migration.`,
        );
        return EXIT.differs;
      }),
    );
}
