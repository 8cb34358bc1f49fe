import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import type { Bind } from './action';
import { addDiagram } from './commands/diagram';
import { addInit } from './commands/init';
import { addIntrospect } from './commands/introspect';
import { addMigration } from './commands/migration';
import { addSchema } from './commands/schema';
import { EXIT } from './exit';
import { Output, type Streams } from './output';
import { PACKAGE_ROOT, readManifest } from './project';

const EPILOGUE = `
The database is named by --url, or else by url in the config file, or else by DATABASE_URL.

Exit codes:
  0  done
  1  failed
  2  the command line is wrong, or names no config file or database
  3  a check found a difference`;

/** Runs the `mortise` command, and gives its exit code. */
export async function main(argv: readonly string[], streams: Streams): Promise<number> {
  const output = new Output(streams);
  // Known before parsing, so that an error in the command line is JSON too.
  output.json = argv.includes('--json');
  let exitCode: number = EXIT.ok;
  const bind: Bind = (run) =>
    async function () {
      exitCode = (await run({ options: this.optsWithGlobals(), args: this.args, output })) ?? EXIT.ok;
    };

  const program = new Command('mortise')
    .description('Schema tools for Mortise: migrations, drift checks, entities from a database, and diagrams.')
    .version(readManifest(join(PACKAGE_ROOT, 'package.json')).version!)
    .option('-c, --config <file>', 'the config file (default: mortise.config.ts, .js or .mjs)')
    .option('--url <url>', 'the database: postgres://…, mysql://… or sqlite:app.db')
    .option('--env <file>', 'the file of environment variables (default: .env)')
    .option('--json', 'print the result, or the error, as JSON')
    .addHelpText('after', EPILOGUE)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => streams.stdout.write(text),
      writeErr: (text) => streams.stderr.write(text),
      outputError() {},
    })
    .exitOverride();
  for (const add of [addInit, addMigration, addSchema, addIntrospect, addDiagram]) add(program, bind);

  try {
    await program.parseAsync(argv, { from: 'user' });
    return exitCode;
  } catch (error) {
    return report(error, output);
  }
}

function report(error: unknown, output: Output): number {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return EXIT.ok;
    // A mistyped option is quoted back with its value, which may be a URL.
    const message = error.message.replace(/^error: /, '').replace(/(:\/\/[^:/\s]*):\S*@/g, '$1:***@');
    if (error.code !== 'commander.help')
      output.error(`${message}\nFor the commands and their options, add --help.`, { code: 'USAGE' });
    return EXIT.usage;
  }
  const { code, message, stack, migration, step } = Object(error) as Error & {
    code?: unknown;
    migration?: string;
    step?: number;
  };
  // An error without a code is a fault in someone's code, and its stack says whose.
  const isExpected = typeof code === 'string';
  output.error((isExpected ? message : stack) ?? String(error), {
    code: isExpected ? code : 'UNEXPECTED',
    migration,
    step,
  });
  return code === 'USAGE' ? EXIT.usage : EXIT.failed;
}
