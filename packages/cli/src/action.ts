import { type Command, InvalidArgumentError } from 'commander';
import type { Output } from './output';
import type { GlobalOptions } from './project';

/** What a command is run with. */
export interface Invocation<Options> {
  readonly options: Options & GlobalOptions;
  readonly args: readonly string[];
  readonly output: Output;
}

/** Makes a command's action from a function that may give an exit code. */
export type Bind = <Options>(
  run: (invocation: Invocation<Options>) => Promise<number | void>,
) => (this: Command) => Promise<void>;

/** Reads an option's value as a whole number of 1 or more. */
export function positiveInteger(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number of 1 or more.');
}
