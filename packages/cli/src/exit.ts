import { MortiseError } from '@mortise/orm';

/** What the process ends with. */
export const EXIT = { ok: 0, failed: 1, usage: 2, differs: 3 } as const;

/** The command was asked for something that it cannot do as asked. */
export function usageError(message: string): MortiseError {
  return new MortiseError(message, 'USAGE');
}
